//! Every difference between two diagrams, once, at its cause.
//!
//! Messages and branches are set aside until the traces agree (`search`), and each of them is then told with the run
//! that shows why it is needed (`describe`). Choices and deadlocks, which traces do not show, are added to those.

mod accept;
mod aside;
mod choices;
mod deadlocks;
mod describe;
mod entry;
mod footprint;
mod grounds;
mod list;
mod position;
mod record;
mod search;
mod trial;
mod whereabouts;

pub use accept::{Acceptance, Accepted, accepted, set_aside, swap_accepted_gateways};
pub use deadlocks::{deadlocks, early_stop};
pub use entry::{BranchRef, Difference, DifferenceKind, Ground, Keys, Obstacle, Position, Way};
pub use list::{Differences, Known, list, trace_difference};
pub use record::record_also;
