//! Recursion that cannot overflow the stack.

const RED_ZONE: usize = 192 * 1024;
const SEGMENT: usize = 4 * 1024 * 1024;

/// Runs `step`, on a new stack segment if the current one is nearly full.
///
/// Every function that recurses over a tree that came from input wraps its body in this.
#[inline]
pub fn deep<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, step)
}
