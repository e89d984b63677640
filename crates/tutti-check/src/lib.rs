//! Unison surface trees to typed, hashed definitions.
//!
//! [`resolve`] parses, desugars and binds names; [`typecheck`] infers kinds and types, checks
//! coverage and hashes. Both carry on after an error, and see a codebase only through traits.
//!
//! Internal to tutti: this API may change in any release.

mod file;

pub use file::*;
