//! Each kind of result as a [`Sheet`](super::sheet::Sheet), one in each file.

mod check;
mod common;
mod matches;
mod mending;
mod premises;
mod projection;
mod repair;
mod requirements;
mod roles;
mod soundness;
mod table;
mod versions;

pub use projection::showing_generated;
pub use table::MatchTable;
