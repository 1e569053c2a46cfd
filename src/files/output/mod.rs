//! Writing results whole or not at all, and never over an author's work.

mod content;
mod guard;
mod identity;
mod kept;
mod write;

pub use content::{Content, is_diagram};
pub use guard::Guard;
pub use kept::is_log;
pub use write::{Interruptible, write_file, write_to};
