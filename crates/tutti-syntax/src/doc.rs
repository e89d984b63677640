//! The structure of documentation literals. Embedded code is held beside it, by [`CodeId`].

use tutti_core::Span;

use crate::tree::Ident;

/// The position of a piece of code among those of its literal.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct CodeId(pub usize);

#[derive(Debug)]
pub struct Block {
    pub kind: BlockKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum BlockKind {
    Section {
        title: Vec<Leaf>,
        blocks: Vec<Block>,
    },
    Eval(CodeId),
    /// `@typecheck` and a fence.
    Example(CodeId),
    Code {
        language: String,
        text: String,
    },
    List(List),
    Paragraph(Vec<Leaf>),
}

#[derive(Debug)]
pub struct List {
    /// `None` for bullets.
    pub first_number: Option<u64>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct Item {
    pub leaves: Vec<Leaf>,
    pub sublist: Option<List>,
}

#[derive(Debug)]
pub struct Leaf {
    pub kind: LeafKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum LeafKind {
    Word(String),
    /// Two or more leaves with no space between them.
    Group(Vec<Leaf>),
    Emphasis(Emphasis, Vec<Leaf>),
    /// Verbatim text on one line.
    Code(String),
    /// Verbatim text over several lines.
    Verbatim(String),
    Link(Link),
    NamedLink {
        text: Vec<Leaf>,
        target: Vec<Leaf>,
    },
    Transclusion(CodeId),
    Example(CodeId),
    Eval(CodeId),
    Source {
        folded: bool,
        elements: Vec<SourceElement>,
    },
    Signatures(Vec<Ident>),
    InlineSignature(Ident),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Emphasis {
    Bold,
    Italic,
    Strikethrough,
}

#[derive(Debug)]
pub enum Link {
    Term(Ident),
    Type(Ident),
}

#[derive(Debug)]
pub struct SourceElement {
    pub link: Link,
    pub annotations: Vec<Annotation>,
}

#[derive(Debug)]
pub enum Annotation {
    Term(Ident),
    Transclusion(CodeId),
}

/// A part of a `[: … :]` literal. Blobs and directives alternate, starting and ending with a blob.
#[derive(Debug)]
pub enum OldSegment {
    Blob(String),
    Directive(Directive, Ident),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Directive {
    Link,
    Source,
    Signature,
    Evaluate,
    Include,
}
