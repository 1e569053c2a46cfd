//! Rules to rules. Nothing after a pass knows that it was there.
//!
//! The reductions, which keep a net's behaviour, are passes over its program, and are in `explore`.

mod hide;

pub use hide::hide;
