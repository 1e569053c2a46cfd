//! Searches for the messages and the edits that make a collaboration conform. Each candidate is tried, never argued.
//!
//! `projection` finds the messages for skeleton processes, and `proposal` the edits for an author's own file; `search`
//! says how.

mod advice;
mod candidates;
mod change;
mod distance;
mod drawn_view;
mod edit;
mod projection;
mod proposal;
mod prune;
mod reshape;
mod search;
mod survey;
mod transplant;
mod trial;
mod walk;
mod workshop;

pub use advice::{Advice, Promise};
pub use change::{Change, ChangeKind, Landmark, Place, Whereabouts};
pub use projection::{Obstacle, coordinate, unrealisable};
pub use proposal::{Proposal, Reach, propose};
pub use trial::{Effort, Reading};
