//! Durable storage for tutti's definitions, names and history.
//!
//! Internal to tutti: this API may change in any release.
