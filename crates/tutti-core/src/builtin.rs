//! What exists before any code is written: primitives, and the declarations that they mention.

pub mod decls;
mod notation;
mod primitives;
pub mod types;

pub use primitives::{Primitive, Sandboxing, primitive, primitives};
