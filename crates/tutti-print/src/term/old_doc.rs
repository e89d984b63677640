//! Prints the old form of documentation, `[: … :]`.

use tutti_core::{Literal, Term, TermKind, builtin};

use super::{Purpose, TermPrinter};
use crate::Style;
use crate::layout::{Doc, cat};

/// The name and the one argument of a constructor of the old `Doc` type, or of `Link`.
fn construction(term: &Term) -> Option<(&'static str, &Term)> {
    let TermKind::App(head, argument) = term.kind() else { return None };
    let TermKind::Constructor(constructor) = head.kind() else { return None };
    let is_ours = [builtin::decls::old_doc(), builtin::decls::link()].contains(&constructor.decl);
    Some((builtin::decls::constructor_name(*constructor).filter(|_| is_ours)?.as_str(), argument))
}

fn blob(term: &Term) -> Option<&str> {
    match construction(term).map(|(name, argument)| (name, argument.kind()))? {
        ("Blob", TermKind::Literal(Literal::Text(text))) => Some(text),
        _ => None,
    }
}

impl TermPrinter<'_> {
    /// The text is written as it is stored, with no indentation, which reading it leaves alone.
    pub(super) fn old_doc(&mut self, term: &Term) -> Option<Doc> {
        let ("Join", list) = construction(term)? else { return None };
        let TermKind::List(segments) = list.kind() else { return None };
        let alternates = segments.len() % 2 == 1
            && segments.iter().zip(0..).all(|(s, i)| blob(s).is_some() == (i % 2 == 0));
        if self.purpose == Purpose::Source && !alternates {
            return None;
        }
        let mut parts: Vec<Doc> =
            segments.iter().map(|segment| self.segment(segment)).collect::<Option<_>>()?;
        let ends_line = segments.last().and_then(blob).is_some_and(|text| text.ends_with('\n'));
        parts.push(if ends_line { ":]" } else { " :]" }.into());
        Some(cat!["[: ", Doc::concat(parts)])
    }

    fn segment(&mut self, segment: &Term) -> Option<Doc> {
        if let Some(text) = blob(segment) {
            let escaped = text.replace('@', "\\@").replace(":]", "\\:]");
            let lines = escaped.split('\n').map(|line| Doc::styled(line.to_owned(), Style::Prose));
            return Some(Doc::join(lines, Doc::raw_line()));
        }
        let (directive, target) = match construction(segment) {
            Some(("Link", link)) => ("@", construction(link)?.1),
            Some(("Source", link)) => ("@[source] ", construction(link)?.1),
            Some(("Signature", link)) => ("@[signature] ", link),
            Some(("Evaluate", link)) => ("@[evaluate] ", link),
            Some(("Join", _)) if self.purpose == Purpose::Value => {
                let TermKind::List(inner) = construction(segment)?.1.kind() else { return None };
                return inner
                    .iter()
                    .map(|part| tutti_core::deep(|| self.segment(part)))
                    .collect::<Option<Vec<_>>>()
                    .map(Doc::concat);
            }
            _ => return self.name_of(segment)?.plain().map(|name| cat!["@[include] ", name.as_str()]),
        };
        let name = match target.kind() {
            TermKind::TermLink(referent) => self.referent(*referent),
            TermKind::TypeLink(reference) => self.type_reference(*reference),
            _ => return None,
        };
        Some(cat![directive, name])
    }
}
