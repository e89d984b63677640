//! The bytecode machine that evaluates tutti's definitions.
//!
//! A term is lowered to a middle form (`lower`, `ir`), improved there (`optimize`), turned into
//! register instructions (`codegen`) and interpreted (`exec`), one function at a time, on its first
//! call. `unsafe` is confined to `value`, `function` and `exec`.
//!
//! Internal to tutti: this API may change in any release.

mod codegen;
mod compare;
mod decompile;
mod exec;
mod failure;
mod function;
mod host;
mod ir;
mod lower;
mod machine;
mod optimize;
mod primitives;
mod program;
mod runtime;
mod scheduler;
mod seq;
mod signal;
mod value;

pub use failure::{Cause, Failure};
pub use host::{Console, DEFAULT_MEMORY_LIMIT, Host, Sandbox, Stream};
pub use machine::{Evaluated, Library, Machine};
pub use primitives::{Support, support};
