//! Rules to a transition system: reductions, packed states and limits. Nothing here knows of element kinds.

mod branches;
mod capped;
mod company;
mod confluence;
mod count;
mod follow;
mod fuse;
mod machine;
mod postpone;
mod private;
mod program;
mod prospect;
mod pump;
mod reduce;
mod safety;
mod search;
mod slice;
mod split;
mod stages;
mod store;

pub use capped::Capped;
pub use company::Company;
pub use follow::follow;
pub use machine::Cap;
pub use postpone::postpone_choices;
pub use program::{Counter, Move, MoveId, Omitted, Preserved, Program};
pub use prospect::{may_ever_fire, may_fire};
pub use pump::Pump;
pub use safety::safe_places;
pub use search::{Progress, Search};
pub use split::split;
pub use stages::{Enclosure, rising_caps};
