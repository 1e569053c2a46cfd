//! The result of `soundness` for a terminal, for scripts and for CI systems. Several are those of several networks.

mod json;
mod junit;
mod table;
mod text;

pub use json::json_of_all;
pub use junit::junit;
pub use table::{Table, in_groups, text_of_all};
pub use text::text;
