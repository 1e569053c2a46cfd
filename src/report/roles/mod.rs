//! The result of `roles` for a terminal, for scripts and for CI systems.

mod json;
mod junit;
mod text;

pub use junit::junit;
pub use text::{LONE_BASIS, provisional, text};
