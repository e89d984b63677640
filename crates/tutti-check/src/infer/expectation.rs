//! Why a term is expected to have a type. Only error messages look at this.

use tutti_core::{Span, Term};

#[derive(Clone, Copy)]
pub(super) enum Why<'a> {
    /// Inference made the type up, or a recursive use did.
    Usage,
    Signature(Span),
    /// Counted from 1.
    Argument {
        function: &'a Term,
        position: usize,
    },
    Condition,
    Operand,
    Guard,
    /// It must agree with an earlier branch, element or case.
    Sibling {
        kind: Sibling,
        first: Span,
    },
    Statement,
    Handled {
        handler: Span,
    },
    /// The term is a pattern.
    Scrutinee(Span),
}

#[derive(Clone, Copy)]
pub(super) enum Sibling {
    Branch,
    Element,
    Case,
}

/// Where abilities were wanted that are not available.
#[derive(Clone, Copy)]
pub(super) enum Boundary<'a> {
    Function(Why<'a>),
    RecursiveGroup,
    TopLevel,
    Handler(Span),
}
