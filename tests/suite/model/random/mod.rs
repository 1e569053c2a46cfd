//! Seeded random pairs.

mod protocols;
mod rewriting;
mod topics;

pub use protocols::{any_pair, conforming_pair, small_pair, with_a_slip};
pub use rewriting::{pair_about, with_merged_tasks};
pub use topics::Topic;
