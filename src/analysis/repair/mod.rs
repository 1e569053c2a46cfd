//! Searches for the messages and the edits that make a collaboration conform. Each candidate is tried, never argued.
//!
//! `projection` finds the messages for skeleton processes, and `proposal` the edits for an author's own file; `search`
//! says how, and `harm` what no edit may do.

mod advice;
mod blank;
mod candidates;
mod change;
mod coordinated;
mod distance;
mod drawn_view;
mod edit;
mod evaluator;
mod harm;
mod original;
mod precedence;
mod projection;
mod proposal;
mod prune;
mod reshape;
mod search;
mod topology;
mod trial;
mod walk;

pub use advice::{Advice, Promise};
pub use blank::Blank;
pub use change::{Change, ChangeKind, Landmark, Location, RelativePosition};
pub use harm::{Dependency, Harm};
pub use projection::{Unrealisable, coordinate, unrealisable};
pub use proposal::{Reach, Repair, propose};
pub use trial::{ReadCandidate, SearchLimits};
