//! `Map.get` and `Map.insert` of the standard library, in Rust.
//!
//! They stand in for the definitions with these very hashes, and from a sound tree build the very
//! same one. A library that defines them otherwise just runs its own code.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::sync::LazyLock;

use tutti_core::{Hash, Id, deep};

use super::Native;
use crate::compare;
use crate::signal::{Outcome, Signal};
use crate::value::{Kind, Shape, Value};

const GET_HASH: &str =
    "i6fk7i8b437g3mobpico6st7nakk20gq3402k5h0t6r59e66tb575c34s1pgtqjbb0c554eaehp389e9svvrabf2fhc2bad0rtivuro";
const INSERT_HASH: &str =
    "9h493dm3e8t40t8hjipapm6av3iilghbo54qpcpb0ub8kqufn8g9r7fq6k1kpnp5tic6mmkuv349bo6goirqftt6jsfoshkhqi79qj0";

/// Runs `$work` with `$order` comparing `$key` to another: in line for the usual kinds of key.
macro_rules! with_order {
    ($key:expr, $cancel:expr, |$order:ident| $work:expr) => {{
        let in_general = |other: &Value| compare::order($key, other, $cancel);
        if let Some(text) = $key.as_items::<u8>().filter(|_| $key.tag().is(Kind::Ascii)) {
            let $order = |other: &Value| match other.as_items().filter(|_| other.tag().is(Kind::Ascii)) {
                Some(other) => Ok(compare::bytes(text, other)),
                None => in_general(other),
            };
            $work
        } else {
            let $order = |other: &Value| compare::scalars($key, other).map_or_else(|| in_general(other), Ok);
            $work
        }
    }};
}

static GET: Native = define_native!("Map.get", runtime, |key: Value, map: Value| {
    let found = with_order!(&key, runtime.host.cancel, |order| get(&map, order)?);
    runtime.last_found = found.map(|(_, path)| (key.word(), path));
    found.map(|(value, _)| value.clone())
});

static INSERT: Native = define_native!("Map.insert", runtime, |key: Value, value: Value, map: Value| {
    let (mut map, entry) = (map, [&key, &value]);
    let hint = runtime.last_found.take().filter(|last| last.0 == key.word());
    with_order!(&key, runtime.host.cancel, |order| match hint {
        Some((_, path)) if path.leads_to_key(&map, order)? => path.replace(entry, &mut map),
        _ => _ = insert(entry, &mut map, 0, order)?,
    });
    map
});

/// The turns from the root to a node, a bit for each, below a leading one.
///
/// An insertion often follows a look-up of the same key, and then need not compare its way down again.
#[derive(Clone, Copy)]
pub(crate) struct Path(u64);

impl Path {
    /// The index of the field to follow at each node.
    fn turns(self) -> impl Iterator<Item = usize> {
        (0..self.0.checked_ilog2().unwrap_or(0))
            .rev()
            .map(move |bit| Side::Left as usize + (self.0 >> bit & 1) as usize)
    }

    fn leads_to_key(self, tree: &Value, order: impl Order) -> Outcome<bool> {
        let end = self.turns().try_fold(tree, |tree, turn| Some(&node(tree)?[turn]));
        end.and_then(node).map_or(Ok(false), |[_, here, ..]| Ok(order(here)? == Equal))
    }

    fn replace(self, [key, value]: [&Value; 2], tree: &mut Value) {
        let end = self.turns().try_fold(tree, |tree, turn| Some(&mut tree.fields_mut::<5>()?[turn]));
        if let Some([_, here, old, _, _]) = end.and_then(Value::fields_mut) {
            (*here, *old) = (key.clone(), value.clone());
        }
    }
}

/// Compares the key that is sought to another.
trait Order: Fn(&Value) -> Outcome<Ordering> + Copy {}
impl<F: Fn(&Value) -> Outcome<Ordering> + Copy> Order for F {}

/// The primitive that does what this definition does.
pub(crate) fn replacement(id: Id) -> Option<&'static Native> {
    static HASHES: LazyLock<[Option<Hash>; 2]> =
        LazyLock::new(|| [GET_HASH, INSERT_HASH].map(Hash::from_base32));
    HASHES.iter().zip([&GET, &INSERT]).find(|(hash, _)| **hash == Some(id.hash)).map(|(_, native)| native)
}

const BIN: u16 = 1;
/// No balanced tree is this deep, but a program can build one that is not balanced.
const UNUSUAL_DEPTH: usize = 64;

/// The size, key, value, left and right of a `Bin`.
#[inline]
fn node(tree: &Value) -> Option<&[Value; 5]> {
    tree.as_data()?.1.try_into().ok()
}

#[inline]
fn size(tree: &Value) -> u64 {
    node(tree).map_or(0, |[size, ..]| size.word())
}

fn get(mut tree: &Value, order: impl Order) -> Outcome<Option<(&Value, Path)>> {
    let mut path = 1;
    while let Some([_, here, value, left, right]) = node(tree) {
        (tree, path) = match order(here)? {
            Equal => return Ok(Some((value, Path(path)))),
            Less => (left, path << 1),
            Greater => (right, path << 1 | 1),
        };
    }
    Ok(None)
}

/// Changes the nodes that nothing else holds in place, and copies the others. Says whether the key is new.
fn insert([key, value]: [&Value; 2], tree: &mut Value, depth: usize, order: impl Order) -> Outcome<bool> {
    let Some([count, here, old, left, right]) = tree.fields_mut() else {
        let ty = tree.tag().shape().ok_or_else(Signal::wrong_type)?.ty();
        let fields = [1u64.into(), key.clone(), value.clone(), tree.clone(), tree.clone()];
        *tree = Value::data(Shape::new(ty, BIN, 5), fields);
        return Ok(true);
    };
    let side = match order(here)? {
        Equal => {
            (*here, *old) = (key.clone(), value.clone());
            return Ok(false);
        }
        Less => &mut *left,
        Greater => &mut *right,
    };
    let mut descend = || insert([key, value], side, depth + 1, order);
    if !if depth < UNUSUAL_DEPTH { descend()? } else { deep(descend)? } {
        return Ok(false);
    }
    let (lefts, rights) = (size(left), size(right));
    let both = lefts.wrapping_add(rights);
    *count = both.wrapping_add(1).into();
    if both > 1 && rights > lefts.wrapping_mul(3) {
        rotate(tree, Side::Right);
    } else if both > 1 && lefts > rights.wrapping_mul(3) {
        rotate(tree, Side::Left);
    }
    Ok(true)
}

/// As the index of a field.
#[derive(Clone, Copy)]
enum Side {
    Left = 3,
    Right = 4,
}

impl Side {
    fn opposite(self) -> Side {
        match self {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
        }
    }
}

/// Moves weight away from the heavy side, by one rotation or two.
fn rotate(tree: &mut Value, heavy: Side) -> Option<()> {
    let child = &mut tree.fields_mut::<5>()?[heavy as usize];
    let (inner, outer) =
        node(child).map(|fields| (&fields[heavy.opposite() as usize], &fields[heavy as usize]))?;
    if node(inner).is_some() && size(inner) >= size(outer).wrapping_mul(2) {
        lift(child, heavy.opposite());
    }
    lift(tree, heavy)
}

/// Makes the child on this side the root.
fn lift(tree: &mut Value, side: Side) -> Option<()> {
    let recount = |fields: &mut [Value; 5]| {
        fields[0] = size(&fields[3]).wrapping_add(size(&fields[4])).wrapping_add(1).into()
    };
    let root = tree.fields_mut()?;
    let mut lifted = std::mem::take(&mut root[side as usize]);
    let child = lifted.fields_mut()?;
    root[side as usize] = std::mem::take(&mut child[side.opposite() as usize]);
    recount(root);
    child[side.opposite() as usize] = std::mem::take(tree);
    recount(child);
    *tree = lifted;
    Some(())
}
