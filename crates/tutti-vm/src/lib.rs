//! The bytecode machine that evaluates tutti's definitions.
//!
//! Internal to tutti: this API may change in any release.

mod failure;
mod host;
mod machine;

pub use failure::{Cause, Failure};
pub use host::{Console, DEFAULT_MEMORY_LIMIT, Host, Sandbox, Stream};
pub use machine::{Evaluated, Machine};
