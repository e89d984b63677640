//! Reading from lists. Flat ones are served in line; ropes go through [`List`].

use super::cursor::read;
use super::{Cursor, Fuel, Vm, fail_before, go, jump};
use crate::seq::List;
use crate::signal::Outcome;
use crate::value::slice::{Buffer, item};
use crate::value::{Kind, Raw, Tag, Value};

/// List, target, element, rest.
pub(super) unsafe fn split<const FRONT: bool, const SHARED: bool>(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    let list = at.get(0);
    let (buffer, length) = (list.pointer::<Buffer>(), list.tag.length());
    if list.tag == Tag::immediate(Kind::List) {
        return jump(at.jump(1), vm, fuel);
    }
    if !list.tag.is_boxed(Kind::List) || length == 1 && !SHARED && (*buffer).owners == 1 {
        return split_slowly::<FRONT, SHARED>(at, vm, fuel);
    }
    let position = if FRONT { list.tag.start() } else { list.tag.start() + length - 1 };
    let element = read(item(buffer, position));
    // The only owner moves the element out, so that the element may have only one owner too.
    if FRONT && !SHARED && (*buffer).owners == 1 && (*buffer).start == position {
        (*buffer).start += 1;
    } else if !FRONT && !SHARED && (*buffer).owners == 1 && (*buffer).end == position + 1 {
        (*buffer).end -= 1;
    } else {
        element.retained();
    }
    at.set(2, element);
    if length == 1 {
        (*buffer).owners -= usize::from(!SHARED);
        at.set(3, Raw { tag: Tag::immediate(Kind::List), bits: 0 });
    } else {
        (*buffer).owners += usize::from(SHARED);
        let tag = list.tag.word() - Tag::LENGTH_UNIT + if FRONT { Tag::START_UNIT } else { 0 };
        at.set(3, Raw { tag: Tag::from_word(tag), ..list });
    }
    go(at.after(4), vm, fuel);
}

#[inline(never)]
unsafe fn split_slowly<const FRONT: bool, const SHARED: bool>(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    #[inline(never)]
    unsafe fn work(at: Cursor, front: bool, shared: bool) -> Outcome<()> {
        let list = List::from_value(at.get(0).retained().owned())?;
        if !shared {
            at.get(0).owned();
        }
        let last = list.len() - 1;
        at.set(2, list.get(if front { 0 } else { last }).cloned().unwrap_or_default().into_raw());
        at.set(3, Value::from(if front { list.skip(1) } else { list.take(last) }).into_raw());
        Ok(())
    }
    match work(at, FRONT, SHARED) {
        Ok(()) => go(at.after(4), vm, fuel),
        Err(signal) => fail_before(at, vm, signal),
    }
}

/// List, target, element, index.
pub(super) unsafe fn index(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    let (list, index) = (at.get(0), (*at.slot(3)).bits);
    if !list.tag.is(Kind::List) {
        return index_slowly(at, vm, fuel);
    }
    if index >= list.tag.length().into() {
        return jump(at.jump(1), vm, fuel);
    }
    at.set(2, read(item(list.pointer(), list.tag.start() + index as u32)).retained());
    go(at.after(4), vm, fuel);
}

#[inline(never)]
unsafe fn index_slowly(at: Cursor, vm: &mut Vm, fuel: Fuel) {
    #[inline(never)]
    unsafe fn work(at: Cursor) -> Option<bool> {
        let list = &*at.slot(0).cast::<Value>();
        let Some(element) = List::element_of(list, at.get(3).bits as usize) else {
            return List::of(list).map(|_| false);
        };
        at.set(2, element.clone().into_raw());
        Some(true)
    }
    match work(at) {
        Some(true) => go(at.after(4), vm, fuel),
        Some(false) => jump(at.jump(1), vm, fuel),
        None => super::trap(at, vm, fuel),
    }
}
