//! Unison source text to surface trees.
//!
//! Internal to tutti: this API may change in any release.
