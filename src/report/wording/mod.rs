//! Findings to sentences. No other module makes one about a result, and no code reads one.

mod approximation;
mod assumption;
mod element;
mod note;
mod phrase;
mod reading;
mod reason;
mod story;
mod verdict;

pub use assumption::grouped;
pub use element::actor;
pub use phrase::{Voice, Worded, counted, sentence};
pub use reading::once_for_each_cause;
pub use verdict::{failure_title, headline, question, side_name, summary};
