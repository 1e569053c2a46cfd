//! The map file, in which a user says what stands for what.

mod edit;
mod file;
mod justification;
mod lines;
#[cfg(test)]
mod tests;

pub use edit::{Addition, MapText, Table};
pub use file::{DOUBT_MARK, Map, MapEntry, VERSION};
pub use justification::{Justification, Record};
