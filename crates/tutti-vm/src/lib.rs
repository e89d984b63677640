//! The bytecode machine that evaluates tutti's definitions.
//!
//! Internal to tutti: this API may change in any release.
