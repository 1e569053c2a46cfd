//! Rules to a transition system: reductions, packed states and limits. Nothing here knows of element kinds.

mod confluence;
mod fuse;
mod growth;
mod machine;
mod program;
mod search;
mod split;
mod store;

pub use growth::Growth;
pub use machine::Cap;
pub use program::{Counter, Keep, Move, Program};
pub use search::{Progress, Search};
pub use split::split;
