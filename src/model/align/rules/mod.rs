//! The five rules that say which message a flow stands for. `docs/alignment.md` lists them.

mod inferred;
mod mapped;
mod meaning;
mod stated;

pub use inferred::infer;
pub use meaning::{Meaning, Meanings, Taken, Target};
pub use stated::stated;
