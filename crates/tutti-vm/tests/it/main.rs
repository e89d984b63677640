//! The evaluator, tested with programs in Unison.

mod code;
mod concurrency;
mod evaluation;
mod failures;
mod generated;
mod handlers;
mod harness;
mod library;
mod limits;
mod primitives;
mod system;
