//! What an evaluation sees of the world around it.

use tutti_core::{Cancel, Definitions, Term};

/// How many bytes of values and stack an evaluation may hold, unless its host says otherwise.
pub const DEFAULT_MEMORY_LIMIT: usize = 1536 << 20;

/// The surroundings of one evaluation. Start from [`Host::new`] and override what differs.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub definitions: &'a dyn Definitions,
    pub cancel: &'a Cancel,
    pub console: Console<'a>,
    /// What `getArgs` returns.
    pub arguments: &'a [String],
    pub sandbox: Sandbox,
    /// Prints a value for `Debug.trace` and `Debug.toText`: plain, and 50 columns wide.
    pub show: &'a dyn Fn(&Term) -> String,
    pub memory_limit: usize,
}

/// Where the standard streams lead.
#[derive(Clone, Copy)]
pub enum Console<'a> {
    /// To those of this process.
    Process,
    /// Output goes to the callback, and input is empty.
    Captured(&'a dyn Fn(Stream, &[u8])),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stream {
    Output,
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sandbox {
    /// For watches, `run` and `io.test`.
    Off,
    /// For `display` and documents: a primitive that reaches outside the program fails when called.
    On,
}

impl<'a> Host<'a> {
    pub fn new(definitions: &'a dyn Definitions, cancel: &'a Cancel) -> Host<'a> {
        Host {
            definitions,
            cancel,
            console: Console::Process,
            arguments: &[],
            sandbox: Sandbox::Off,
            show: &|term| format!("{term:?}"),
            memory_limit: DEFAULT_MEMORY_LIMIT,
        }
    }
}
