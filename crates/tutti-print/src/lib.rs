//! Unison definitions, values and documents to text.
//!
//! A printed definition parses back to the same hash, at every width. It is laid out as ucm lays it
//! out, except where ucm's text would mean something else. The author's comments and local names
//! come back; parentheses, `use` lines and line breaks are the printer's own.
//!
//! Internal to tutti: this API may change in any release.

mod declaration;
mod document;
mod layout;
mod literal;
mod naming;
mod printer;
mod slick;
mod styled;
mod term;
mod ty;

pub use document::{Document, Evaluate, Link, Links};
pub use naming::Shortening;
pub use printer::{Form, Identifiers, Printer};
pub use styled::{Style, Styled};
