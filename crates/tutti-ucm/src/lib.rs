//! Reads the SQLite codebases that ucm writes, as core trees. It never writes to one.
//!
//! Nothing in the file is trusted: whatever does not decode, or does not have the hash that it is
//! filed under, is [`UcmError::Damaged`]. Nothing here knows tutti's own store.
//!
//! Internal to tutti: this API may change in any release.

mod branches;
mod component;
mod cursor;
mod database;
mod error;
mod namespace;
mod term;
mod ty;
mod variables;

pub use branches::{Contents, UcmBranch};
pub use component::StoredComponent;
pub use database::{Causal, CausalId, Database, ObjectId};
pub use error::{Result, UcmError};
pub use namespace::{Member, Namespace, Subspace};
