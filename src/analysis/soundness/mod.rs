//! The properties of a diagram by itself. Nothing here knows of files or output formats, or makes a sentence.
//!
//! `explore` keeps bisimilarity, which tells nothing of tokens on flows or of silent elements. So this module has a
//! search of its own, on the whole net: `stubborn` says which rules it tries, `search` makes it, and `inquiry` decides
//! which searches are needed. `crowded`, `endings` and `dead` turn what they have seen into flaws.

mod crowded;
mod dead;
mod effects;
mod elements;
mod endings;
mod examine;
mod fate;
mod flaw;
mod inquiry;
mod marking;
mod origins;
mod property;
mod run;
mod search;
mod sightings;
mod stubborn;
mod sweep;

pub use examine::{composed, examine};
pub use flaw::{Crowding, Flaw, FlawKind, Judgement, Judgements, Obstacle};
pub use property::Property;
