//! Slick.
