//! End-to-end tests, which drive the `tutti` binary as a person or a script would.

mod browser;
mod command_line;
mod crafted;
mod executables;
mod export;
mod formatting;
mod harness;
mod hashes;
mod import;
mod language;
mod library;
mod limits;
mod lsp;
mod manual;
mod programs;
mod prompt;
mod reliability;
mod saved_files;
mod sharing;
mod shells;
mod slick;
mod source_errors;
mod terminal;
mod transcripts;
mod type_errors;
mod workflows;
