//! The pipeline, as a few calls. Nothing here knows of terminals or HTTP.

mod advise;
mod assumption;
mod build;
mod check;
mod combinations;
mod compare;
mod counts;
mod elsewhere;
mod files;
mod generate;
mod inputs;
mod judge;
mod matching;
mod mending;
mod options;
mod portrait;
mod premises;
mod prepare;
mod projecting;
mod result;
mod roles;
mod roles_result;
mod soundness;
mod trying;
mod verdict;

pub use assumption::{Assumed, Assumption};
pub use build::{compose, lay_out};
pub use check::{check, check_diagrams, check_sources};
pub use compare::compare;
pub use elsewhere::HoldsUnder;
pub use files::Files;
pub use generate::{Overflowing, System, Unlisted, generate, model_for, model_in_pair, model_of};
pub use inputs::{Inputs, propose};
pub use matching::{Combination, Matches, find_matches};
pub use mending::{Mended, WhyUnmended, fix};
pub use options::Options;
pub use portrait::{Portrait, portray};
pub use premises::Premises;
pub use roles::check_roles;
pub use roles_result::{RoleOutcome, RolesReport};
pub use soundness::{SoundnessReport, SoundnessTable, one_model, soundness, soundness_under};

pub use crate::analysis::decide::Reduction;
pub use projecting::{AddedMessage, Projected, Shortfall, coordinate, project};
pub use result::{Drawn, Failure, Outcome, Report, Verdict};
