//! Rules that hold over any sequence of operations.

mod failing_disk;
mod operations;
mod printing;
mod properties;
