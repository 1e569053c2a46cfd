//! Seeded random pairs.

mod choreographies;
mod nests;
mod protocols;
mod rewriting;
mod topics;

pub use choreographies::any_choreography;
pub use nests::nested_process;
pub use protocols::{any_pair, conforming_pair, small_pair, with_a_slip};
pub use rewriting::{pair_about, with_merged_tasks};
pub use topics::Topic;
