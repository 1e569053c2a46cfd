//! The finding and the bookkeeping behind `chorcheck verify` and `make verify`.

mod checks;
mod command;
mod find;
mod flags;
mod job;
pub mod lists;
mod outcome;
mod pair;
mod results;
mod runner;
mod summary;
mod table;

pub use find::{FoundModels, Unpaired};
pub use flags::Flags;
pub use job::Job;
pub use pair::{FilePair, name_of};
pub use results::Results;
pub use runner::Runner;
pub use summary::RunSummary;
