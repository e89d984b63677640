//! Abilities.

use crate::harness::{Program, check};

const ABILITIES: &str = r#"
structural ability State s where
  get : s
  put : s -> ()
structural ability Emit a where emit : a -> ()
structural ability Choose where choose : Boolean
structural ability Stop where stop : Text -> a

state : s -> Request (State s) a -> (s, a)
state s = cases
  { get -> k } -> handle k s with state s
  { put new -> k } -> handle k () with state new
  { a } -> (s, a)

collect : [a] -> Request (Emit a) r -> [a]
collect acc = cases
  { emit a -> k } -> handle k () with collect (acc :+ a)
  { _ } -> acc

both : Request Choose a -> [a]
both = cases
  { choose -> k } -> (handle k true with both) ++ (handle k false with both)
  { a } -> [a]

stopped : Request Stop Text -> Text
stopped = cases
  { stop why -> _ } -> why
  { a } -> a

countdown : '{State Nat} ()
countdown _ = if Nat.eq get 0 then () else
  put (get - 1)
  countdown ()
"#;

#[test]
fn requests_reach_the_nearest_handler_of_their_ability() {
    check(&format!(
        r#"{ABILITIES}
ticks : '{{State Nat, Emit Text}} ()
ticks _ = repeat 3 (_ -> let
  emit (Nat.toText get)
  put (get + 1)) ()
relabel : Request (Emit Text) r ->{{Emit Text}} r
relabel = cases
  {{ emit t -> k }} ->
    emit (t ++ "!")
    handle k () with relabel
  {{ r }} -> r
> handle (handle !ticks with collect []) with state 5 -- => (8, ["5", "6", "7"])
> handle (handle !ticks with state 5) with collect [] -- => ["5", "6", "7"]
> handle (handle (handle !ticks with state 0) with relabel) with collect [] -- => ["0!", "1!", "2!"]
> handle (handle get with state "inner") with state "outer" -- => ("outer", ("inner", "inner"))
"#
    ));
}

#[test]
fn a_continuation_can_be_resumed_many_times_or_never() {
    check(&format!(
        r#"{ABILITIES}
word : '{{Choose, State Text}} ()
word _ = repeat 2 (_ -> put (get ++ (if choose then "a" else "b"))) ()
dive : Nat ->{{Stop}} Text
dive n = if Nat.eq n 0 then stop "bottom" else
  held = Nat.toText n
  dive (n - 1) ++ held
> handle (handle !word with state "") with both -- => [("aa", ()), ("ab", ()), ("ba", ()), ("bb", ())]
> handle (handle !word with both) with state "" -- => ("bb", [(), (), (), ()])
> handle dive 10000 with stopped -- => "bottom"
> handle (handle (if choose then dive 3 else "fine") with stopped) with both -- => ["bottom", "fine"]
"#
    ));
}

#[test]
fn a_continuation_outlives_its_handler() {
    check(&format!(
        r#"{ABILITIES}
structural type Step = Done | Next Nat ('{{Emit Nat}} ())
step : '{{Emit Nat}} () -> Step
step s = handle !s with cases
  {{ emit n -> k }} -> Next n k
  {{ _ }} -> Done
numbers = do
  emit 1
  emit 2
  emit 3
> match step numbers with
    Next _ rest -> (handle (let (!rest); !rest) with collect [], handle !rest with collect [])
    Done -> ([], []) -- => ([2, 3, 2, 3], [2, 3])
> step numbers -- => Next 1 (bug "<Continuation>")
"#
    ));
}

#[test]
fn a_request_that_is_passed_on_does_not_run_twice() {
    let program = Program::new(&format!(
        r#"{ABILITIES}
skipZero : Request (Emit Nat) r -> [Nat]
skipZero = cases
  {{ emit 0 -> k }} -> handle k () with skipZero
  other -> collect [] other
main = do handle (let emit 0; emit (Debug.watch "once" 1); emit 0) with skipZero
"#
    ));
    assert_eq!(program.describe(program.run("main")), "[1, 0]");
    assert_eq!(*program.output.borrow(), "once\n");
}

#[test]
fn handler_loops_run_in_constant_memory() {
    let mut program = Program::new(&format!(
        r#"{ABILITIES}
wrapped : Nat -> '{{State Nat}} a -> a
wrapped s action = handle !action with cases
  {{ get -> k }} -> wrapped s (do k s)
  {{ put new -> k }} -> wrapped new (do k ())
  {{ a }} -> a
main = do (handle !countdown with state 300000, wrapped 300000 countdown)
"#
    ));
    program.memory_limit = 1 << 20;
    assert_eq!(program.describe(program.run("main")), "((0, ()), ())");
}
