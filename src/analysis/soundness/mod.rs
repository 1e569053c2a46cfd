//! The properties of a diagram by itself, and the one analysis of how runs end, which `completion` shares.
//!
//! `explore` keeps bisimilarity, which tells nothing of tokens on flows or of silent elements. So this module has a
//! search of its own, on the whole net: `stubborn` says which rules it tries, `search` makes it, and `inquiry` decides
//! which searches are needed, and when to ask `diagrams`. `crowded`, `endings` and `dead` turn what they have seen into flaws. Whether a flaw counts
//! can depend on the run that led to it, which `witness` asks, `idle` and `late` define, and `ruling` weighs.
//! `causes` says which flaws only follow from others.

mod causes;
mod crowded;
mod dead;
mod diagrams;
mod effects;
mod elements;
mod endings;
mod examine;
mod flaw;
mod idle;
mod inquiry;
mod late;
mod leftovers;
mod marking;
mod origins;
mod property;
mod ruling;
pub mod run;
mod search;
mod sightings;
mod stubborn;
mod sweep;
mod unpromised;
pub mod witness;

pub use causes::{Cause, causes};
pub use examine::{Examined, Question, composed, examine, examine_completion};
pub use flaw::{Crowding, Flaw, FlawKind, Judgement, Judgements, WhyDead};
pub use property::Property;
pub use unpromised::{Unpromised, unpromised};
