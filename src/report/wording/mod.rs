//! Findings to sentences. No other module makes one about a result, and no code reads one.

mod approximation;
mod assumption;
mod change;
mod difference;
mod element;
mod harm;
mod names;
mod network;
mod note;
mod outlook;
mod phrase;
pub mod portrait;
mod reading;
mod reason;
pub mod role;
pub mod soundness;
mod story;
mod verdict;

pub use assumption::grouped;
pub use change::{edit_title, how_to_fix, purpose};
pub use difference::{remedy, title};
pub use element::actor;
pub use names::Names;
pub use outlook::outlook;
pub use phrase::{Voice, Worded, counted, sentence};
pub use reading::once_for_each_cause;
pub use verdict::{agreement, answer, failure_title, headline, side_name, summary};
