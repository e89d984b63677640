//! Checking that every definition, once printed, reads back as itself.

use rustc_hash::FxHashSet;
use tutti_check::UniqueIds;
use tutti_core::{Component, Definitions, Id, Name, Sources};
use tutti_print::{Form, Shortening};
use tutti_store::{Entity, Scope, Sort, View};

use crate::naming::best_name;
use crate::source::FILE_WIDTH;
use crate::{Codebase, Definition, Result, language};

#[derive(Default)]
pub struct RoundTrip {
    pub checked: usize,
    /// Definitions that cannot be written down, because something that they use has no name.
    pub skipped: Vec<Name>,
    pub failures: Vec<RoundTripFailure>,
}

pub struct RoundTripFailure {
    pub name: Name,
    pub cause: String,
    pub source: String,
}

impl Codebase {
    /// Covers the current namespace, libraries included, one cycle at a time.
    pub fn round_trip(&self) -> Result<RoundTrip> {
        self.settings.progress.begin("printing and reading back");
        let view = self.view()?;
        let (all, mut seen, mut report) =
            (view.walk(Scope::Everything)?, FxHashSet::default(), RoundTrip::default());
        for (done, (name, binding)) in all.iter().enumerate() {
            self.settings.progress.count(done, all.len());
            let Some(id) = binding.entity.id().filter(|id| seen.insert(id.hash)) else { continue };
            match cycle(&view, id, binding.entity.sort(), *name)? {
                Some(members) => {
                    report.checked += members.len();
                    report.failures.extend(self.read_back(&view, &members)?);
                }
                None => report.skipped.push(*name),
            }
        }
        Ok(report)
    }

    fn read_back(&self, view: &View, members: &[Definition]) -> Result<Option<RoundTripFailure>> {
        let naming = self.naming(view);
        let print = |member: &Definition| {
            let printer =
                naming.printer().bias(&[member.name]).width(FILE_WIDTH).shortening(Shortening::Editing);
            language::print_definition(&printer, member, Form::Definition).text + "\n\n"
        };
        let source: String = members.iter().map(print).collect();
        let sources =
            Sources::single(format!("printed.{}", members[0].language().extension()), source.as_str());
        let checked = language::check(&sources, &self.environment(view), &UniqueIds::random())?;
        if let Some(error) = checked.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            let cause = naming.printer().message(&error.title);
            return Ok(Some(RoundTripFailure { name: members[0].name, cause, source }));
        }
        let read = Definition::all_in(&checked);
        let differs = |member: &&Definition| {
            !read.iter().any(|own| own.name == member.name && own.entity() == member.entity())
        };
        let cause = "it reads back with another hash".to_owned();
        Ok(members.iter().find(differs).map(|member| RoundTripFailure { name: member.name, cause, source }))
    }
}

/// The members of the component of `id`, unless one of them or something they use has no name.
fn cycle(view: &View, id: Id, sort: Sort, near: Name) -> Result<Option<Vec<Definition>>> {
    let size = match view.component(id.hash)?.as_deref() {
        Some(Component::Terms(terms)) => terms.len(),
        Some(Component::Decls(decls)) => decls.len(),
        None => 0,
    };
    let mut members = Vec::new();
    for id in (0..size as u32).map(|index| Id { index, ..id }) {
        let entity = if sort == Sort::Type { Entity::Type(id.into()) } else { Entity::Term(id.into()) };
        let name = best_name(view, entity, Some(near));
        let Some((name, binding)) = view.names_of(entity).into_iter().find(|found| Some(found.0) == name)
        else {
            return Ok(None);
        };
        let is_syntax = |id: Option<Id>| {
            [tutti_core::builtin::decls::unit(), tutti_core::builtin::decls::tuple()].map(Some).contains(&id)
        };
        let is_nameless = |used: &tutti_core::Dependency| {
            view.names_of((*used).into()).is_empty() && !is_syntax(used.reference().id())
        };
        if view.dependencies(entity)?.iter().any(is_nameless) {
            return Ok(None);
        }
        members.extend(Definition::stored(view, name, &binding)?);
    }
    Ok(Some(members))
}
