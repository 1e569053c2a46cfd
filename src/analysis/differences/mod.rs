//! Every difference between two diagrams, once, at its cause.
//!
//! Messages and branches are set aside until the traces agree (`search`), and each of them is then told with the run
//! that shows why it is needed (`describe`). Choices and deadlocks, which traces do not show, are added to those.
//! What an entry says of the other diagram is established on that as it is `drawn`. Last, `gather` makes one entry of
//! all that has one cause. `changes` tells the same search's result for two versions of one diagram.

mod accept;
mod aside;
mod changes;
mod choices;
mod dead_parts;
mod deadlocks;
mod describe;
mod drawn;
mod early_end;
mod entry;
mod footprint;
mod gather;
mod grounds;
mod list;
mod no_flow;
mod record;
mod search;
mod surroundings;
mod trial;
mod whereabouts;
mod wide;

pub use accept::{Acceptance, Accepted, accepted, set_aside, swap_accepted_gateways};
pub use changes::{Changed, VersionChange, changes};
pub use deadlocks::{deadlocks, early_stop};
pub use entry::{
    BranchRef, Clue, DeadPart, Difference, DifferenceKind, Ground, Keys, Misplacement, Obstacle, Parting, Refusal, Way,
};
pub use list::{Differences, Known, list, trace_difference};
pub use record::record_also;
