//! The entry points: terms in, terms out.

use std::marker::PhantomData;
use std::rc::Rc;

use tutti_core::Term;

use crate::{Cause, Failure, Host};

/// Keeps compiled code and evaluated constants by hash, from one evaluation to the next.
///
/// Making one is cheap. It stays on the thread that made it.
#[derive(Default)]
pub struct Machine(PhantomData<Rc<()>>);

/// A value, turned back into a term.
#[derive(Clone, Debug)]
pub struct Evaluated {
    pub term: Term,
    /// Part of it has no source form and stands as `bug "<MVar>"` or the like: warn, and do not cache it.
    pub opaque: bool,
}

impl Machine {
    pub fn new() -> Machine {
        Machine::default()
    }

    /// Evaluates a closed term that typechecks. Threads that it starts end with it.
    pub fn evaluate(&mut self, _term: &Term, _host: &Host) -> Result<Evaluated, Failure> {
        Err(Cause::Fault("this build cannot evaluate".into()).into())
    }

    /// Runs a delayed computation: a main function or an IO test.
    pub fn run(&mut self, program: &Term, host: &Host) -> Result<Evaluated, Failure> {
        self.evaluate(&program.clone().apply([Term::unit()]), host)
    }

    /// Evaluates a pure test, having refused it if it could reach outside the program.
    pub fn test(&mut self, test: &Term, host: &Host) -> Result<Evaluated, Failure> {
        self.evaluate(test, host)
    }
}
