//! End-to-end tests, which drive the `tutti` binary as a person or a script would.

mod command_line;
mod executables;
mod harness;
mod manual;
mod prompt;
mod reliability;
mod saved_files;
mod terminal;
mod transcripts;
mod workflows;
