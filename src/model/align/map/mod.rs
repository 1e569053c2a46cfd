//! The map file, in which a user says what stands for what.

mod extend;
mod file;

pub use extend::{Addition, Table};
pub use file::{DOUBT_MARK, Entry, Map, VERSION};
