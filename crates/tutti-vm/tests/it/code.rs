//! The instructions of hot loops. A change here is a change in speed: look before accepting it.

use insta::assert_snapshot;
use tutti_vm::Machine;

use crate::harness::Program;

fn instructions(source: &str, name: &str) -> String {
    let program = Program::new(source);
    program.with_host(|host| Machine::new().disassemble(program.id(name).into(), host)).expect("it compiles")
}

#[test]
fn a_tail_recursive_sum_is_a_loop_on_registers() {
    let source = "sum i total = if Nat.eq i 0 then total else sum (i - 1) (total + i * i)";
    assert_snapshot!(instructions(source, "sum"), @"");
}

#[test]
fn a_fold_is_specialised_to_its_function() {
    let source = "
fold f z = cases
  [] -> z
  x +: rest -> fold f (f z x) rest
weigh factor xs = fold (total x -> if Nat.gt x 0 && Nat.lt x 9 then total + x * factor else total) 0 xs";
    assert_snapshot!(instructions(source, "weigh"), @"");
}

#[test]
fn a_state_handler_allocates_nothing() {
    let source = "
structural ability Counter where next : Nat
count : Nat -> Request Counter a -> a
count n = cases
  { next -> k } -> handle k n with count (n + 1)
  { a } -> a";
    assert_snapshot!(instructions(source, "count"), @"");
}
