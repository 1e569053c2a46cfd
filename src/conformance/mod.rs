//! The pipeline, as a few calls. Nothing here knows of terminals or HTTP.

mod advise;
mod build;
mod check;
mod combinations;
mod compare;
mod decide;
mod generate;
mod infinite;
mod inputs;
mod matching;
mod options;
mod result;

pub use build::{compose, lay_out, project};
pub use check::{check, check_diagrams};
pub use compare::compare;
pub use generate::{System, generate, model_for};
pub use inputs::{Inputs, propose};
pub use matching::{Combination, Matches, find_matches};
pub use options::{Options, Reduction};
pub use result::{Assumption, Failure, Outcome, Report, Verdict};
