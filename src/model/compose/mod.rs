//! Well-composedness, processes to a collaboration, and a choreography to processes. Nothing here knows of states.

mod across;
mod assemble;
mod entry_point;
mod files;
mod loose_end;
mod member;
mod project;
mod wiring;

pub use assemble::{assemble, finish};
pub use entry_point::{admit_entry_points, entry_point, has_no_partner};
pub use files::Merger;
pub use loose_end::{Lack, LooseEnd, Spelled};
pub use member::{Member, Members, join};
pub use project::{
    Branching, ChoiceBranch, END, Handover, LocalStep, LocalView, NextInBranch, Purpose, Script, ScriptStep, VertexId,
    coordinate, find_role, project,
};
pub use wiring::{wire, wire_by_meaning, wire_for};

/// Pairs such that each sender and each receiver is in one. Flows of one name share a queue, so no more are needed.
fn covering<'a, T>(senders: &'a [T], receivers: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> {
    senders.iter().cycle().zip(receivers.iter().cycle()).take(senders.len().max(receivers.len()))
}
