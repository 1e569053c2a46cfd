//! Deciding whether two transition systems are equivalent, with evidence where they are not.

pub mod bounds;
mod branching;
pub mod builtin;
mod counterexample;
mod partition;
pub mod quotient;
mod ready_sets;
mod refinement;
pub mod walk;

use serde::{Deserialize, Serialize};

pub use counterexample::{Counterexample, Witness};

use crate::base::budget::{StopReason, Stoppable};
use crate::base::error::Result;

/// What a collaboration can be held to. The first three are ways in which two systems can be the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Relation {
    /// Trace-based conformance: weak trace equivalence.
    Tbc,
    /// Bisimulation-based conformance: weak bisimilarity.
    Bbc,
    /// Stable-failures equivalence.
    Failures,
    /// Every run can end well: no deadlock, and no message of the choreography left unread.
    Completion,
    /// For two versions: every trace of the new one is one of the old.
    Inclusion,
    /// For two versions of a lone process: the partners of the old one can go on as they are.
    Replaces,
}

impl Relation {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Tbc => "TBC",
            Self::Bbc => "BBC",
            other => other.name(),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Tbc => "tbc",
            Self::Bbc => "bbc",
            Self::Failures => "failures",
            Self::Completion => "completion",
            Self::Inclusion => "inclusion",
            Self::Replaces => "replaces",
        }
    }
}

/// What is known of one relation.
#[derive(Clone, Debug)]
pub enum Answer {
    Holds,
    Fails(Counterexample),
    /// A limit was reached.
    Undecided(StopReason),
}

impl Answer {
    pub fn holds(&self) -> Option<bool> {
        (!matches!(self, Self::Undecided(_))).then_some(matches!(self, Self::Holds))
    }

    /// A limit leaves the relation undecided. Any other error stays one.
    pub fn of(search: Result<Option<Counterexample>>) -> Result<Self> {
        Ok(search.or_stopped()?.map_or_else(Self::Undecided, |difference| difference.map_or(Self::Holds, Self::Fails)))
    }
}
