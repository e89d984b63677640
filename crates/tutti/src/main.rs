//! The `tutti` program: a command line, a prompt and transcripts over one set of commands.

mod arguments;
mod cli;
mod command;
mod commands;
mod completions;
mod executable;
mod files;
mod listen;
mod live;
mod lsp;
mod prompt;
mod render;
mod report;
mod shell;
mod terminal;
mod text;
mod transcript;
mod ui;

fn main() -> std::process::ExitCode {
    tutti_codebase::executable::Executable::carried().map_or_else(cli::main, executable::main)
}
