//! What a person reads for each kind of type, ability, kind and coverage error.

use crate::source_errors::snapshots;

// Types.
snapshots! { "type_errors";
    against_signature: "age : Nat\nage = \"ten\"",
    wrong_argument: "total = Nat.increment \"one\"",
    wrong_operand: "a = 1 Nat.+ 2.0",
    inner_difference: "names : [(Nat, Text)]\nnames = List.indexed [\"a\"]",
    too_many_arguments: "a = Nat.increment 1 2",
    too_few_arguments: "a : Nat\na = Nat.drop 1",
    too_many_parameters: "f : Nat -> Nat\nf a b = a",
    not_a_function: "a = 3 4",
    condition: "a = if 1 then 2 else 3",
    branches: "a = if true then 2 else \"three\"",
    boolean_operand: "a = true && 1",
    list_elements: "a = [1, \"two\"]",
    case_bodies: "f = cases\n  0 -> \"none\"\n  n -> n",
    guard: "f = cases\n  n | Nat.increment n -> 1\n  _ -> 0",
    pattern_type: "f : Nat -> Nat\nf = cases\n  Some n -> n\n  _ -> 0",
    pattern_arity: "f = cases\n  Some a b -> a\n  None -> 0",
    pattern_of_unknown_length: "f = cases\n  front ++ back -> front",
    rigid_variable: "same : a -> b\nsame value = value",
    not_polymorphic_enough: "both : (forall a. a -> a) -> (Nat, Text)\nboth f = (f 1, f \"a\")\na = both Nat.increment",
    infinite_type: "omega f = f f",
    unused_value: "a =\n  Nat.increment 1\n  2",
    missing_result: "a =\n  b = 1",
    unguarded_cycle: "a = b Nat.+ 1\nb = a Nat.+ 1",
    unforced_computation: "main = do\n  line = readLine\n  printLine line",
    test_of_wrong_type: "test> sums = 1 + 1 == 2",
}

// Abilities.
snapshots! { "type_errors";
    forbidden_by_signature: "total : [Nat] ->{} Nat\ntotal ns =\n  printLine \"adding\"\n  Nat.sum ns",
    one_ability_missing: "main : '{IO} ()\nmain = do printLine \"hi\"",
    forbidden_by_parameter: "main = do fork do printLine \"hi\"",
    ability_at_top_level: "a = printLine \"hi\"",
    ability_in_watch: "> emit 1",
    one_ability_two_ways: "a = do\n  emit 1\n  emit \"two\"",
    not_a_handler: "a = handle 1 with Nat.increment",
    operation_of_another_ability: "h : Request Abort a -> Nat\nh = cases\n  { emit _ -> _ } -> 1\n  { _ } -> 0",
}

// Kinds.
snapshots! { "type_errors";
    missing_type_argument: "f : Optional -> Nat\nf _ = 1",
    extra_type_argument: "f : Nat Text -> Nat\nf _ = 1",
    type_as_ability: "f : () ->{Nat} ()\nf _ = ()",
    ability_as_type: "type Job = Job Abort",
    infinite_kind: "type Knot f = Knot (f f)",
}

// Coverage.
snapshots! { "type_errors";
    missing_constructors: "type Light = Red | Amber | Green\nf = cases Light.Red -> 1",
    missing_nested: "f = cases\n  (Some true, []) -> 1\n  (None, _) -> 2",
    missing_numbers: "f = cases\n  0 -> 1\n  1 -> 1",
    missing_guard: "f = cases n | n > 0 -> 1",
    missing_operation: "h : Request (Store Nat) a -> Nat\nh = cases\n  { Store.get -> _ } -> 1\n  { _ } -> 0",
    redundant_case: "f = cases\n  _ -> 1\n  0 -> 2",
}

// Names that types have to decide.
snapshots! { "type_errors";
    unknown_name: "count = 1\na = Nat.increment cuont",
    out_of_scope: "f n =\n  g = inner -> inner\n  inner",
    wrong_qualifier: "a = Nat.toUppercase \"a\"",
    ambiguous_name: "f a = isEven a",
    ambiguity_behind_others: "a.cutoff = +1\nb.cutoff = +2\nf n = isEven (n + cutoff)",
    no_candidate_fits: "a = isEven \"four\"",
    typed_hole: "a : [Text]\na = List.map _show [1]",
}

// Independent errors come together, and what only follows from one is left out.
snapshots! { "type_errors";
    several_at_once: "a : Nat\na = \"x\"\nb = missing\nc = cases Some n -> n\nd = (1",
    none_that_follows: "a = missing\nb = a + 1\nc = toText b ++ \"!\"\n> c",
    no_ambiguity_that_follows: "Box.insert = missing\na = insert 1 Set.empty",
    two_in_one_block: "f n =\n  a = Nat.increment \"x\"\n  b = Text.size 3\n  a Nat.+ b",
}
