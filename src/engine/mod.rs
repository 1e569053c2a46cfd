//! Two transition systems to a verdict and raw evidence. Nothing here knows of BPMN.

pub mod bounds;
mod branching;
pub mod builtin;
mod cadp;
mod counterexample;
pub mod doctor;
mod engines;
mod leash;
mod mcrl2;
mod menus;
mod partition;
pub mod quotient;
mod refinement;
mod tool;
pub mod walk;
mod workspace;

use serde::{Deserialize, Serialize};

pub use counterexample::{Counterexample, Witness};
pub use engines::{Engines, Run, SYMBOLIC, SymbolicUse, disagreement};

use crate::error::{Error, ErrorKind, Result};
pub use crate::side::Side;

/// A way in which two systems can be the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Relation {
    /// Trace-based conformance: weak trace equivalence.
    Tbc,
    /// Bisimulation-based conformance: weak bisimilarity.
    Bbc,
    /// Stable-failures equivalence.
    Failures,
}

impl Relation {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Tbc => "TBC",
            Self::Bbc => "BBC",
            Self::Failures => "Failures",
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Tbc => "tbc",
            Self::Bbc => "bbc",
            Self::Failures => "failures",
        }
    }
}

/// What compares the two systems.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// mCRL2 where it is installed and answers quickly on small systems, else the built-in engine.
    #[default]
    Auto,
    /// Needs nothing installed.
    Builtin,
    /// mCRL2's `ltscompare`.
    Mcrl2,
    /// CADP's `bisimulator`.
    Cadp,
    /// Every installed engine. They must agree.
    All,
    /// Decision diagrams alone. The built-in engine turns to them by itself where they pay.
    Symbolic,
}

/// What is known of one relation.
#[derive(Clone, Debug)]
pub enum Answer {
    Holds,
    Fails(Counterexample),
    /// A limit was reached.
    Undecided(Error),
}

impl Answer {
    pub fn holds(&self) -> Option<bool> {
        (!matches!(self, Self::Undecided(_))).then_some(matches!(self, Self::Holds))
    }

    /// A limit leaves the relation undecided. Any other error stays one.
    pub fn of(search: Result<Option<Counterexample>>) -> Result<Self> {
        match search {
            Ok(difference) => Ok(difference.map_or(Self::Holds, Self::Fails)),
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Self::Undecided(error)),
            Err(error) => Err(error),
        }
    }
}
