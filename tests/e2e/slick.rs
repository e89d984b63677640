//! Slick: its loop, its files, and its definitions in a codebase.

mod codebase;
mod printing;
mod rules;

use crate::harness::{Run, Sandbox};

/// Saves `source` as `scratch.sl`, and runs `update` on it.
fn update(sandbox: &Sandbox, source: &str) -> Run {
    sandbox.write("scratch.sl", source);
    sandbox.run("update scratch.sl")
}

/// Pipes lines to the `slick>` loop.
fn converse(sandbox: &Sandbox, lines: &str) -> Run {
    sandbox.run_with_input(&["slick"], lines)
}
