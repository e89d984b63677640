//! Unison definitions, values and documents to text.
//!
//! Internal to tutti: this API may change in any release.
