//! What a diagram means: its token rules, its network, its names lined up, and its processes composed.

pub mod align;
pub mod compose;
pub mod passes;
pub mod semantics;
mod translated;

pub use translated::*;
