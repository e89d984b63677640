//! Unison surface trees to typed, hashed definitions.
//!
//! [`resolve`] parses, desugars and binds names; [`typecheck`] infers kinds and types, checks
//! coverage and hashes. Both carry on after an error, and see a codebase only through traits.
//!
//! Internal to tutti: this API may change in any release.

mod comments;
mod coverage;
mod file;
mod holes;
mod infer;
mod kinds;
pub mod rewrite;
mod slick;
mod solver;
mod subtyping;
mod typecheck;

pub use comments::attach_comments;
pub use file::*;
pub use slick::{Expressions, resolve_slick};
pub use subtyping::{is_io_test, is_runnable, is_subtype};
pub use typecheck::{Environment, typecheck, typecheck_with_locals};
