//! Slick's types, as they are encoded in core types, and their notation.

mod encode;
mod graph;
mod notation;

pub(crate) use graph::{Clash, Graph, MAX_SIZE, Node, Ty};
pub use notation::show_type;
use tutti_core::{Reference, Type, TypeKind, TypeVar};

const INT: &str = "Slick.Int";
const STRING: &str = "Slick.String";
const RECORD: &str = "Slick.Record";
const VARIANT: &str = "Slick.Variant";
const RECURSIVE: &str = "Slick.Recursive";
const EMPTY: &str = "Slick.Empty";
const PRESENT: &str = "Slick.Present";
const ABSENT: &str = "Slick.Absent";
/// A label is part of a primitive's name, since variables' names are not hashed.
const LABEL: &str = "Slick.label.";

/// One node of an encoded type.
enum TypeForm<'t> {
    Int,
    String,
    Variable(TypeVar),
    Function(&'t Type, &'t Type),
    Record(&'t Type),
    Variant(&'t Type),
    Recursive(TypeVar, &'t Type),
    /// A label, what is known of it, and the rest of the row.
    Row(&'static str, &'t Type, &'t Type),
    Empty,
    Present(&'t Type),
    Absent,
}

fn constant(name: &str) -> Type {
    Type::reference(Reference::builtin(name))
}

impl<'t> TypeForm<'t> {
    fn of(ty: &'t Type) -> Option<TypeForm<'t>> {
        let (head, arguments) = ty.spine();
        let name = match head.kind() {
            TypeKind::Var(var) => return Some(TypeForm::Variable(*var)),
            TypeKind::Arrow(input, output) => return Some(TypeForm::Function(input, output)),
            TypeKind::Ref(Reference::Builtin(name)) => name.as_str(),
            _ => return None,
        };
        Some(match (name, &arguments[..]) {
            (INT, []) => TypeForm::Int,
            (STRING, []) => TypeForm::String,
            (EMPTY, []) => TypeForm::Empty,
            (ABSENT, []) => TypeForm::Absent,
            (RECORD, [row]) => TypeForm::Record(row),
            (VARIANT, [row]) => TypeForm::Variant(row),
            (PRESENT, [inner]) => TypeForm::Present(inner),
            (RECURSIVE, [binder]) if let TypeKind::Forall(var, body) = binder.kind() => {
                TypeForm::Recursive(*var, body)
            }
            (_, [field, rest]) => TypeForm::Row(name.strip_prefix(LABEL)?, field, rest),
            _ => return None,
        })
    }
}
