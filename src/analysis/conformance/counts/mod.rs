//! Asking a question once for each value of the counts that the files leave open, and making one answer of those.
//!
//! What fails at some value fails. What holds at every value that was tried holds up to there, and the report says so.

mod check;
mod merge;
mod roles;
mod soundness;

pub use check::judge;
pub use roles::judge_roles;
pub use soundness::{SoundnessQuery, examine};
