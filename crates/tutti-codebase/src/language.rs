//! The one seam between the codebase and a source language: text to definitions, and back.
//!
//! Everything else deals in core trees and names, whatever language they were written in.

use std::path::Path;

use tutti_check::{CheckedFile, Environment, UniqueIds};
use tutti_core::{Cancelled, Language, Sources, Type};
use tutti_print::{Form, Printer, Styled};
use tutti_store::Presented;

use crate::Definition;

/// Whether a file is one to load when it is saved, or when its folder is given.
pub fn is_source_file(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !is_hidden
        && path
            .extension()
            .is_some_and(|extension| Language::ALL.iter().any(|own| extension == own.extension()))
}

/// The file for code in `language`: `scratch` itself, if that is in the language.
pub fn file_for(language: Language, scratch: &str) -> String {
    if Language::of_file(scratch) == language {
        scratch.into()
    } else {
        format!("scratch.{}", language.extension())
    }
}

/// A comment that is not kept with the definition that follows it.
pub fn remark(language: Language, text: &str) -> String {
    format!("{} tutti: {text}", language.comment_marker())
}

pub fn check(
    sources: &Sources,
    environment: &Environment,
    ids: &UniqueIds,
) -> Result<CheckedFile, Cancelled> {
    tutti_check::check(sources, environment, ids)
}

/// The source of a definition, signature and comments included.
pub fn print_definition(printer: &Printer, definition: &Definition, form: Form) -> Styled {
    match &definition.presented {
        Presented::Term(term) => printer.term_definition(definition.name, definition.id, term, form),
        Presented::Decl(decl) => printer.declaration(definition.name, definition.id, decl),
    }
}

/// A type, on one line.
pub fn print_type(printer: &Printer, ty: &Type) -> Styled {
    printer.ty(ty)
}
