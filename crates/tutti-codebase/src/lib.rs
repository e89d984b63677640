//! Every operation on a tutti codebase, as a function that returns data.
//!
//! A [`Codebase`] is one person's place in a store: the current branch, the loaded scratch file and
//! the evaluator. Each module adds the operations of one topic. None of them talks to a terminal.
//!
//! Internal to tutti: this API may change in any release.

pub mod analysis;
pub mod branches;
pub mod browse;
mod codebase;
pub mod coherence;
mod definition;
pub mod delete;
pub mod diff;
mod error;
pub mod evaluate;
pub mod executable;
pub mod export;
pub mod format;
pub mod history;
pub mod import;
pub mod inspect;
pub mod language;
mod library;
pub mod merge;
pub mod name_index;
mod naming;
mod progress;
mod propagate;
mod query;
pub mod rename;
pub mod rewrite;
pub mod round_trip;
pub mod scratch;
pub mod search;
pub mod sharing;
pub mod slick;
pub mod source;
mod stand_ins;
pub mod testing;
pub mod text_file;
mod time_limit;
pub mod todo;
mod transaction;
pub mod undo;
pub mod update;
pub mod upgrade;
mod versions;
pub mod worklist;

pub use codebase::{Codebase, Identifiers, Location, Output, Settings, Template};
pub use definition::Definition;
pub use error::{Error, Result};
pub use naming::{Item, Kind, Naming, Problem};
pub use progress::{Progress, Stage};
pub use query::Query;
pub use transaction::Transaction;
pub use tutti_core::builtin::decls::Bundle;
pub use {tutti_check as check, tutti_print as print, tutti_store as store, tutti_vm as vm};
