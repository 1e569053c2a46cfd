//! Whether one party plays its role, given partners that follow the choreography. Nothing here makes a sentence.
//!
//! The role's [`view`] of the choreography and the party's process, [`alone`], are put [`beside`] each other as one net.
//! [`faults`] reads the faults off its states, [`judge`] says how far to look, and [`story`] tells each fault as a run.
//! Where there are too many states to list, [`wide`] finds the same faults on decision diagrams.

mod alone;
mod beside;
mod faults;
mod judge;
mod story;
mod view;
mod wide;

pub use alone::PartyInRole;
pub use faults::FaultKind;
pub use judge::{RoleJudgement, judge};
pub use story::Fault;
