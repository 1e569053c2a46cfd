//! Writing results whole or not at all, and never over an author's work.

mod content;
#[cfg(not(target_family = "wasm"))]
mod guard;
mod identity;
mod kept;
pub mod seal;
mod write;

pub use content::{Content, is_diagram};
#[cfg(not(target_family = "wasm"))]
pub use guard::Guard;
pub use identity::is_same_file;
pub use kept::is_log;
pub use write::{Claim, Interruptible, write_file, write_to};
