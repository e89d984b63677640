//! The usual cases of the hottest primitives, written to need no call and no allocation.

use super::arrays::Array;
use super::general::Ref;
use crate::compare;
use crate::exec::{Shortcut, ShortcutHandler};
use crate::value::{Char, Kind, Value};

macro_rules! shortcuts {
    ($($($name:literal)|+ => |$($arg:ident),*| $body:expr;)*) => {
        pub(crate) fn find(name: &str) -> Option<ShortcutHandler> {
            match name {
                $($($name)|+ => {
                    const ARITY: usize = [$(stringify!($arg)),*].len();
                    struct Usual;
                    impl Shortcut<ARITY> for Usual {
                        #[inline(always)]
                        fn attempt([$($arg),*]: [&Value; ARITY]) -> Option<Value> {
                            $body
                        }
                    }
                    Some(ShortcutHandler::of::<ARITY, Usual>())
                })*
                _ => None,
            }
        }
    };
}

shortcuts! {
    "List.size" => |list| length(list, Kind::List);
    "Text.size" => |text| length(text, Kind::Ascii);
    "Bytes.size" => |bytes| length(bytes, Kind::Bytes);
    "Text.take" => |count, text| text.window(Kind::Ascii, 0, count.word());
    "Text.drop" => |count, text| text.window(Kind::Ascii, count.word(), u64::MAX);
    "Bytes.take" => |count, bytes| bytes.window(Kind::Bytes, 0, count.word());
    "Bytes.drop" => |count, bytes| bytes.window(Kind::Bytes, count.word(), u64::MAX);
    "Text.firstChar" => |text| byte(text, Kind::Ascii, 0).map(|code| Char(code).into());
    "Bytes.byteAt" => |index, bytes| byte(bytes, Kind::Bytes, index.word()).map(Value::from);
    "Universal.compare" => |a, b| compare::scalars(a, b).map(|order| (order as i64).into());
    "Ref.read" => |cell| Some(cell.downcast::<Ref>()?.0.try_borrow().ok()?.clone());
    "Ref.write" => |cell, new| cell.downcast::<Ref>()?.0.try_borrow_mut().ok()?.overwrite(new).then_some(Value::UNIT);
    "MutableArray.read" | "ImmutableArray.read" => |array, index| {
        array.downcast::<Array<Value>>()?.cells().try_borrow().ok()?.get(index.word() as usize).cloned()
    };
    "MutableArray.write" => |array, index, new| {
        let mut cells = array.downcast::<Array<Value>>()?.cells().try_borrow_mut().ok()?;
        if cells.get_mut(index.word() as usize)?.overwrite(new) { Some(Value::UNIT) } else { None }
    };
}

#[inline(always)]
fn length(value: &Value, kind: Kind) -> Option<Value> {
    value.tag().is(kind).then(|| u64::from(value.tag().length()).into())
}

#[inline(always)]
fn byte(value: &Value, kind: Kind, index: u64) -> Option<u64> {
    value.as_items::<u8>().filter(|_| value.tag().is(kind))?.get(index as usize).map(|&byte| byte.into())
}
