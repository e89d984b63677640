//! Installing what comes with tutti: the primitives, and the library `lib.base`.

use std::collections::BTreeMap;

use tutti_core::Name;
use tutti_core::builtin::{self, decls::Bundle};
use tutti_store::{Address, Binding, Edits, Entity, Path, Sort, Store};

use crate::{Codebase, Result};

impl Codebase {
    /// Names the primitives and the declarations of `bundle` below `path`, keeping what is there.
    pub fn merge_builtins(&mut self, path: Path, bundle: Bundle) -> Result<()> {
        self.transact(|_, transaction| {
            let (root, mut names) = (transaction.root_view()?, BTreeMap::<(Name, Sort), Vec<Binding>>::new());
            for (name, entity) in builtins(&transaction.store, bundle)? {
                let (name, sort) = (path.qualify(name), entity.sort());
                names
                    .entry((name, sort))
                    .or_insert_with(|| root.bindings_of_sort(name, sort))
                    .push(entity.into());
            }
            let mut edits = Edits::default();
            names.into_iter().for_each(|((name, sort), bindings)| edits.set(name, sort, bindings));
            transaction.apply(&edits).map(drop)
        })
    }
}

/// Stages the definitions, and gives their names.
fn builtins(draft: &Store, bundle: Bundle) -> Result<Vec<(Name, Entity)>> {
    let mut names: Vec<_> =
        builtin::types::ALL.iter().map(|ty| (ty.name(), Entity::Type(ty.reference()))).collect();
    for primitive in builtin::primitives() {
        names.extend(primitive.names().map(|name| (name, Entity::Term(primitive.reference().into()))));
    }
    for declared in builtin::decls::all().iter().filter(|declared| declared.bundle() <= bundle) {
        let (name, id, decl) = (declared.name(), declared.id(), declared.decl());
        draft.require(id)?;
        names.push((name, Entity::Type(id.into())));
        names.extend(
            decl.referents(id).map(|(referent, written)| (name.join(written.name), Entity::Term(referent))),
        );
    }
    Ok(names)
}

/// A root that holds nothing but `lib.base`.
pub(crate) fn root_with_base(draft: &Store) -> Result<Address> {
    let (base, mut edits) = (Name::new("lib.base"), Edits::default());
    builtins(draft, Bundle::Io)?.into_iter().for_each(|(name, entity)| edits.bind(base.join(name), entity));
    Ok(draft.edit(Address::EMPTY, &edits)?)
}
