//! Searches for the messages and the edits that make a collaboration conform. Each candidate is tried, never argued.
//!
//! `projection` finds the messages for skeleton processes, and `proposal` the edits for an author's own file; `search`
//! says how, and `harm` what no edit may do.

mod advice;
mod blank;
mod candidates;
mod change;
mod distance;
mod drawn_view;
mod edit;
mod harm;
mod precedence;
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
pub use blank::Blank;
pub use change::{Change, ChangeKind, Landmark, Place, Whereabouts};
pub use harm::{Dependency, Harm};
pub use projection::{Obstacle, coordinate, unrealisable};
pub use proposal::{Proposal, Reach, propose};
pub use trial::{Effort, Reading};
