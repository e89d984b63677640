//! Threads and what they share.

use crate::harness::check_main;

#[test]
fn a_busy_thread_is_preempted_and_can_catch_being_killed() {
    check_main(
        r#"
spin t = spin (Text.take 2 (t ++ "x"))
main = do
  (started, result) = (!Promise.new, !Promise.new)
  thread = forkComp do Promise.write result (faultOf do spin (Debug.watch "" (if Promise.write started () then "a" else "b")))
  Promise.read started
  orRaise (kill.impl thread)
  Promise.read result
"#,
        r#""thread killed""#,
    );
}

#[test]
fn an_mvar_serves_waiters_in_order() {
    check_main(
        r#"
main = do
  box = MVar.new "full"
  writer t = forkComp do put.impl box t
  _ = (writer "a", writer "b", writer "c")
  orRaise (delay.impl 1000)
  taken = repeat 3 (all -> all :+ orRaise (take.impl box)) []
  (taken, orRaise (swap.impl box "z"), tryTake box, isEmpty box)
"#,
        r#"(["full", "a", "b"], "c", Some "z", true)"#,
    );
}

#[test]
fn a_deadlock_is_a_fault() {
    check_main(
        "main = do faultOf do take.impl !MVar.newEmpty",
        r#""deadlock: every thread is waiting for another""#,
    );
}

#[test]
fn transactions_are_atomic_even_when_preempted() {
    check_main(
        r#"
slowly n = repeat 30000 Nat.increment n - 29999
main = do
  (counter, done) = (TVar.newIO 0, TVar.newIO 0)
  worker = do
    repeat 5 (_ -> atomically do TVar.write counter (slowly (TVar.read counter))) ()
    atomically do TVar.write done (TVar.read done + 1)
  _ = (forkComp worker, forkComp worker, forkComp worker)
  atomically do if Nat.lt (TVar.read done) 3 then !retry else TVar.read counter
"#,
        "15",
    );
}

#[test]
fn a_fault_undoes_a_transaction() {
    check_main(
        r#"
main = do
  cell = TVar.newIO "before"
  fault = faultOf do atomically do
    TVar.write cell "after"
    bug 1
  (fault, atomically do TVar.read cell)
"#,
        r#"("builtin.bug", "before")"#,
    );
}

#[test]
fn compare_and_swap_wants_the_very_same_value() {
    check_main(
        r#"
main = do
  cell = IO.ref (Text.repeat 2 "not a scalar")
  (first, second) = (readForCas cell, readForCas cell)
  (cas cell first (Text.repeat 2 "not a scalar"), cas cell second "late", Text.size (Ref.read cell))
"#,
        "(true, false, 24)",
    );
}
