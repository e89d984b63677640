//! Every operation on a tutti codebase, as a function that returns data.
//!
//! Internal to tutti: this API may change in any release.
