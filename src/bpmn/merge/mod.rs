//! Carries what an author changed in the modeller over to the file's own text. `apply` has the argument.

mod apply;
mod invented;
mod pairing;
mod plan;
mod splice;
mod start_tag;
#[cfg(test)]
mod tests;
mod versions;

pub use apply::{merge, merge_trees};
