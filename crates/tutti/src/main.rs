//! The `tutti` program: a command line, a prompt and transcripts over one set of commands.

mod arguments;
mod cli;
mod command;
mod commands;
mod executable;
mod files;
mod prompt;
mod render;
mod report;
mod shell;
mod terminal;
mod text;
mod transcript;

fn main() -> std::process::ExitCode {
    tutti_codebase::executable::Executable::carried().map_or_else(cli::main, executable::main)
}
