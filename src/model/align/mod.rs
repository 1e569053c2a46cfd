//! Which flow of a collaboration stands for which message of a choreography. Nothing here knows of states.
//!
//! [`rules`] gives each flow the message that a map file or the names state, and [`guess`] proposes the rest. A guess
//! becomes an entry of the map, so a check with `--align` and one with the proposed file are the same check.

mod alignment;
mod apart;
mod application;
mod basis;
mod catalog;
mod connect;
mod contradictions;
mod decisions;
mod guess;
mod leftovers;
mod loose;
mod map;
mod namesake;
mod outside;
mod pair;
mod parties;
mod proposal;
mod rules;
mod versions;

pub use alignment::{
    Alignment, Doubt, DoubtKind, Hidden, Match, NameAssumption, WhyHidden, WithoutFlow, align, own_labels,
};
pub use apart::{Apart, Guessing, apart};
pub use application::{Application, Open};
pub use basis::{Basis, Certainty, GuessGround, Resemblance};
pub use catalog::{Catalog, Message, MessageId};
pub use connect::implied_flows;
pub use guess::words::{says_only, share_a_word};
pub use leftovers::{Hint, Leftover, Unclear};
pub use map::{Addition, DOUBT_MARK, Justification, Map, MapEntry, MapText, Record, Table, VERSION};
pub use outside::{Undrawn, UndrawnKind, absent_roles, omissions, undrawn_pools, with_flows_to_borders};
pub use parties::{Parties, RoleId, by_name as parties_by_name};
pub use proposal::{Outsider, Proposal, ProposedLine, WhyOutside, propose};
pub use versions::{AlignedVersions, lone_party};
