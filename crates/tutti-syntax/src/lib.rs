//! Unison source text to surface trees.
//!
//! Text becomes [`Token`]s in a hand-written lexer, a layout pass turns indentation into block
//! tokens, and a grammar reads one top-level item at a time, so that a broken item leaves the others
//! parsed. Nothing here knows what a name refers to.
//!
//! Internal to tutti: this API may change in any release.

mod dated;
pub mod doc;
mod edition;
mod grammar;
mod items;
mod layout;
mod lexer;
mod parse;
mod precedence;
mod recovery;
mod token;
pub mod tree;

pub use dated::Dated;
pub use edition::Edition;
pub use layout::{MAX_NESTING, Stanza, stanzas};
pub use lexer::{Lexed, MAX_DOC_NESTING, lex};
pub use parse::{Parsed, parse_expression, parse_file, parse_type};
pub use precedence::group_operators;
pub use token::{Code, CodeForm, DocToken, Keyword, Token, TokenKind};

use tutti_core::{Diagnostic, ErrorClass, Message, Span};

/// After this many errors a file is taken for something other than source code.
const MAX_FAULTS: usize = 100;

fn syntax_error(span: Span, title: impl Into<Message>) -> Diagnostic {
    Diagnostic::error(ErrorClass::Syntax, span, title)
}
