//! The one seam between the codebase and a source language: text to definitions, and back.
//!
//! Everything else deals in core trees and names, whatever language they were written in.

use std::path::Path;

use tutti_check::{CheckedFile, Environment, UniqueIds};
use tutti_core::{Cancel, Cancelled, Language, Sources, Type, TypeKind};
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
    let term = match &definition.presented {
        Presented::Term(term) => term,
        Presented::Decl(decl) => return printer.declaration(definition.name, definition.id, decl),
    };
    let print = |form| printer.term_definition(definition.name, definition.id, term, form);
    let keeps_type = |text: &Styled| gives_type(printer, &text.text, &term.ty);
    let signed = print(form);
    // Unison has no principal types: a definition may not check against the very type inferred for it.
    if form == Form::Definition
        && term.language() == Language::Unison
        && is_delicate(&term.ty)
        && !keeps_type(&signed)
    {
        return Some(print(Form::Inferred)).filter(keeps_type).unwrap_or(signed);
    }
    signed
}

/// Whether abilities are more than a fixed set on each of a function's own arrows.
fn is_delicate(ty: &Type) -> bool {
    let mut is_delicate = false;
    ty.walk(&mut |node| {
        is_delicate |= match node.kind() {
            TypeKind::Row(members) => members.iter().any(|member| matches!(member.kind(), TypeKind::Var(_))),
            TypeKind::App(_, part) | TypeKind::Arrow(part, _) => {
                matches!(part.kind(), TypeKind::Arrow(..) | TypeKind::Row(_) | TypeKind::Forall(..))
            }
            _ => false,
        }
    });
    is_delicate
}

fn gives_type(printer: &Printer, source: &str, ty: &Type) -> bool {
    let (names, definitions) = printer.surroundings();
    let environment = Environment { names, definitions, cancel: &Cancel::default() };
    check(&Sources::single("printed.u", source), &environment, &UniqueIds::seeded(0))
        .is_ok_and(|file| file.terms.last().is_some_and(|term| term.definition.ty.digest() == ty.digest()))
}

/// A type, on one line.
pub fn print_type(printer: &Printer, ty: &Type) -> Styled {
    printer.ty(ty)
}
