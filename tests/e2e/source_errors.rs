//! What a person reads for each kind of syntax and name error.

use crate::harness::Sandbox;

pub fn report(source: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("scratch.u", format!("{source}\n"));
    let run = sandbox.run("check scratch.u").exits(1);
    run.stdout + &run.stderr
}

macro_rules! snapshots {
    ($folder:literal; $($kind:ident: $source:expr,)*) => {$(
        #[test]
        fn $kind() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false, snapshot_path => concat!("snapshots/", $folder) }, {
                insta::assert_snapshot!(stringify!($kind), $crate::source_errors::report($source));
            });
        }
    )*};
}
pub(crate) use snapshots;

// Characters and literals.
snapshots! { "source_errors";
    curly_quotes: "greeting = “hello”",
    no_break_space: "total =\u{a0}1",
    mixed_indentation: "total =\n    a = 1\n\ta + 1",
    stray_character: "gap = 3 – 1",
    unclosed_text: "a = \"one\nb = \"two\"",
    unclosed_raw_text: "a = \"\"\"\n  one",
    unclosed_comment: "a = 1 {- note",
    bad_escape: r#"path = "C:\users""#,
    code_point_too_large: r#"a = "\x110000""#,
    integer_out_of_range: "a = 18446744073709551616\nb = -9223372036854775809",
    malformed_numbers: "a = 1.\nb = 2e\nc = 0b12\nd = 1__0",
    malformed_bytes: "a = 0xsabc\nb = 0xsxy",
    malformed_hash: "# a comment\na = 1",
    reserved_segment: "user.type = 1",
    bad_backticks: "a = 3 `Nat.drop` 1\nb = do 1\nc = `",
    unknown_edition: "-- edition: 2020\na = 1",
}

// Layout and grammar.
snapshots! { "source_errors";
    unclosed_bracket: "a = [1, (2 + 3]\nb = (4",
    unopened_bracket: "a = 1 + 2)",
    stray_comma: "a = max 1, 2",
    missing_then: "a = if true 1 else 2",
    missing_else: "a = if true then 1",
    missing_with: "a = match 1\nb = handle 2",
    missing_arrow: "f = cases\n  0 -> 1\n  n",
    missing_operand: "a = 1 +\nb = * 2",
    empty_body: "f n =\ng = 1",
    only_use: "a =\n  use Nat +",
    misaligned_line: "a =\n    b = 1\n  b",
    guard_after_plain_case: "f = cases\n  n -> 1\n    | n > 1 -> 2",
    expression_at_top_level: "a = 1\nprintLine \"hi\"",
    pattern_as_parameter: "first (a, _) = a",
    lambda_after_operator: "a = 1 |> n -> n",
    backslash_lambda: "a = List.map (\\n -> n)",
    annotation_without_parentheses: "a = do 1 : Nat\nb = 0xs\nc = do",
    equals_in_expression: "a n = if (n + 1 = 2) then 1 else 0",
    lambda_without_let: "a = List.map (n ->\n  m = n + 1\n  m) [1]",
    operator_without_parentheses: "<+> : Nat -> Nat -> Nat\na <+> b = a\nc = 1 <+> 2",
    reserved_word_as_name: "f type = 1",
    declaration_in_block: "a =\n  b = 1\n  type T = T\n  b",
    signature_alone: "a : Nat",
    signature_of_another_name: "total : Nat\ntotl = 1",
    absolute_definition: ".a = 1",
    hash_in_definition: "a#abc = 1",
    float_pattern: "f = cases\n  0.5 -> 1\n  _ -> 2",
    uneven_cases: "f = cases\n  0, 0 -> 1\n  n -> 2",
    empty_watch: ">",
    second_namespace: "namespace a\nnamespace b",
}

// Documentation.
snapshots! { "source_errors";
    doc_unclosed: "a = {{ words",
    doc_unclosed_emphasis: "a = {{ an _underscore }}",
    doc_incomplete_link: "a = {{ see [1] }}",
    doc_mixed_list: "a = {{\n* one\n2. two\n}}",
    doc_empty_heading: "a = {{\n#\n\ntext\n}}",
    doc_empty_code: "a = {{ `` `` }}",
    doc_only_a_separator: "a = {{ {{ ; }} }}",
    doc_bad_fence: "a = {{\n``` sh ls\n```\n}}",
    doc_broken_code: "a = {{ @eval{1 +} }}",
    doc_type_in_signature: "a = {{ @signature{type Nat} }}",
    doc_without_subject: "a = 1\n{{ trailing }}",
    old_doc_faults: "a = [: me @ home :]\nb = [: words",
}

// Names.
snapshots! { "source_errors";
    duplicate_term: "a = 1\na = 2",
    duplicate_type: "type T = A\ntype T = B",
    duplicate_constructor: "type T = A | A",
    duplicate_accessor: "type P = { x : Nat }\nP.x = 1",
    duplicate_local: "a =\n  n = 1\n  n = n + 1\n  n",
    unknown_type: "f : Optoinal Nat -> Nat\nf _ = 1",
    unknown_type_in_declaration: "type Engine = Diesel\ntype Car = Car Enigne",
    undeclared_type_variable: "type Box = Box a",
    ambiguous_type: "type a.T = A\ntype b.T = B\nf : T -> Nat\nf _ = 1",
    unknown_constructor: "f = cases\n  Smoe n -> n\n  None -> 0",
    ambiguous_constructor: "type A = Leaf\ntype B = Leaf\nf = cases Leaf -> 1",
    operation_as_constructor: "ability Tick where tick : Nat -> ()\nf = cases tick n -> n",
    unknown_operation: "ability Tick where tick : ()\nf = cases { tikc -> k } -> 1",
    unknown_hash: "a = #vvvvvvvvvv",
    wrong_hash: "a = Nat.increment#vvvv",
    link_to_unsaved_term: "fresh = 1\na = termLink fresh",
}
