//! Searches for the messages and the edits that make a collaboration conform. Each candidate is tried, never argued.

mod distance;
mod projection;
mod prune;
mod trial;

pub use projection::{Obstacle, coordinate};
pub use trial::Reading;
