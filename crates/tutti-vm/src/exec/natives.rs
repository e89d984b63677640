//! Calling primitives that are written in Rust, and shortcuts for the commonest cases of a few.

use std::marker::PhantomData;

use super::cursor::invoke::{ARGS, CALLEE, COUNT, RESULT};
use super::{Cursor, Fuel, Handler, Vm, go};
use crate::codegen::Operand;
use crate::primitives::{Native, internal};
use crate::value::slice::{Buffer, item};
use crate::value::{Kind, Raw, Tag, Value};

/// The arguments of a primitive, still in their registers.
pub(crate) struct Arguments<'a> {
    at: Cursor,
    frame: PhantomData<&'a mut Value>,
}

impl Arguments<'_> {
    /// All of them. `N` must be the primitive's arity.
    #[inline(always)]
    pub fn take<const N: usize>(self) -> [Value; N] {
        unsafe {
            assert!(self.at.unit(COUNT) as usize == N);
            std::array::from_fn(|index| self.at.take(ARGS + index).owned())
        }
    }
}

pub(super) fn handler_for(native: &Native, args: &[Operand]) -> Handler {
    match args {
        [Operand::Move(_), _] if native.is(&internal::SNOC) => snoc,
        [_] if native.is(&internal::SIZE) => size,
        _ => call,
    }
}

#[inline(never)]
unsafe fn call(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    if run(at, vm) {
        go(at.landing(at.unit(COUNT) as usize), vm, fuel);
    }
}

/// Says whether the thread goes on. It is apart from the handler because its locals would keep that from jumping.
#[inline(never)]
unsafe fn run(at: Cursor, vm: &mut Vm) -> bool {
    let native = &*(at.wide(CALLEE) as *const Native);
    match (native.run)(vm.runtime, Arguments { at, frame: PhantomData }) {
        Ok(result) => at.set(RESULT, result.into_raw()),
        Err(signal) => {
            vm.stop_waiting(at.link(at.unit(COUNT) as usize), signal);
            return false;
        }
    }
    true
}

unsafe fn snoc(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    let list = at.get(ARGS);
    let (buffer, end) = (list.pointer::<Buffer>(), list.tag.start() + list.tag.length());
    if !list.tag.is_boxed(Kind::List)
        || (*buffer).owners != 1
        || (*buffer).end != end
        || (*buffer).capacity == end
    {
        return call(at, vm, fuel);
    }
    item::<Raw>(buffer, end).write(at.take(ARGS + 1));
    (*buffer).end = end + 1;
    at.set(RESULT, Raw { tag: Tag::from_word(list.tag.word() + Tag::LENGTH_UNIT), ..list });
    go(at.landing(2), vm, fuel);
}

unsafe fn size(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    let (list, is_shared) = at.peek(ARGS);
    if !list.tag.is_boxed(Kind::List) || !is_shared && *list.owners() == 1 {
        return call(at, vm, fuel);
    }
    *list.owners() -= usize::from(!is_shared);
    at.set(RESULT, Value::from(u64::from(list.tag.length())).into_raw());
    go(at.landing(1), vm, fuel);
}
