//! Each kind of result as a [`Sheet`](super::sheet::Sheet).

mod check;
mod matches;
mod mending;
mod pair;
mod projection;
mod repair;
mod roles;
mod soundness;

pub use check::of_report;
pub use matches::of_matches;
pub use mending::of_mended;
pub use projection::of_projection;
pub use roles::of_roles;
pub use soundness::{of_soundness, of_soundness_under_all};
