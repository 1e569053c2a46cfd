//! Findings to sentences. No other module makes one about a result, and no code reads one.

mod application;
mod approximation;
mod assumption;
pub mod cause;
mod change;
mod difference;
mod element;
mod flags;
mod harm;
pub mod legend;
pub mod mending;
mod message;
mod names;
mod network;
mod phrase;
pub mod premises;
pub mod projection;
mod reading;
mod reason;
pub mod requirement;
pub mod role;
pub mod soundness;
mod story;
mod verdict;
pub mod versions;

pub use assumption::grouped;
pub use change::{edit_title, purpose};
pub use difference::{remedy, title};
pub use element::actor;
pub use flags::with_flag;
pub use names::Names;
pub use phrase::{Voice, Worded, are, counted, sentence};
pub use reading::once_for_each_cause;
pub use verdict::{answer, failure_title, headline, side_name, summary};
