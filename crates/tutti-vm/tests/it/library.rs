//! Functions of the standard library that run as Rust, against their definitions.

use std::sync::Arc;

use tutti_core::{Component, Definitions, Hash, Id, Name, Names, Referent, TermDefinition};
use tutti_vm::Machine;

use crate::harness::Program;

const SOURCE: &str = r#"
keys = List.map (n -> Nat.mod (n * n * 7919) 1009) (List.range 0 700) ++ List.range 2000 2200 ++ List.reverse (List.range 1500 1700)
snapshots insert = List.scanLeft (map key -> insert key (Nat.toText (Map.size map)) map) Map.empty keys
unshared insert = List.foldLeft (map key -> insert (Nat.toText key) key map) Map.empty keys
counted get insert =
  count map key = insert (Nat.mod key 97) (Optional.getOrElse 0 (get (Nat.mod key 97) map) + 1) map
  crossed map key = insert key (Optional.getOrElse 0 (get key (Map.singleton key 5))) map
  List.scanLeft count Map.empty keys ++ List.scanLeft crossed Map.empty keys
lopsided = List.foldLeft (map n -> Map.internal.Bin (n + 1) n n map Map.internal.Tip) Map.empty (List.range 1 50000)
lookups get = (map -> List.map (key -> get (Nat.toText key) map) (List.range 0 2300)) (unshared Map.insert)
main = do
  [ snapshots Map.insert === snapshots definedInsert
  , unshared Map.insert === unshared definedInsert
  , Map.insert 0 0 lopsided === definedInsert 0 0 lopsided
  , counted Map.get Map.insert === counted definedGet definedInsert
  , lookups Map.get === lookups definedGet
  ]
"#;

#[test]
fn native_maps_build_the_same_trees() {
    let (mut names, mut definitions) = (tutti_base::base().names(), tutti_base::base().definitions());
    let mut originals = Vec::new();
    // A copy under another hash is not recognised, so it runs as it is written.
    for (name, alias, byte) in [("Map.get", "definedGet", 1), ("Map.insert", "definedInsert", 2)] {
        let original = names.terms_named(Name::new("data").join(Name::new(name)))[0];
        let copy = Id { hash: Hash::from_bytes([byte; Hash::BYTES]), index: 0 };
        let id = original.dependency().reference().id().expect("a stored term");
        let mut definition = TermDefinition::clone(&definitions.term(id).expect("a definition"));
        definition
            .map_references(&mut |term| if term == original { copy.into() } else { term }, &mut |ty| ty);
        definitions.insert(copy.hash, Component::Terms(vec![Arc::new(definition)]));
        names.insert_term(Name::new(alias), copy.into());
        originals.push((name, original, Referent::from(copy)));
    }
    let program = Program::with_library(SOURCE, names, definitions);
    let code = |function| program.with_host(|host| Machine::new().disassemble(function, host)).expect("code");
    for (name, original, copy) in originals {
        assert!(
            code(original).contains(name),
            "`{name}` is now {original}: check the Rust version, and update its hash"
        );
        assert!(!code(copy).contains(name));
    }
    assert_eq!(program.describe(program.run("main")), "[true, true, true, true, true]");
    assert_eq!(Machine::memory_in_use(), 0);
}
