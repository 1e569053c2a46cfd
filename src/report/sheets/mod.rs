//! Each kind of result as a [`Sheet`](super::sheet::Sheet).

mod check;
mod matches;

pub use check::of_report;
pub use matches::of_matches;
