//! The answer to any question that is asked of diagrams.

use serde::{Deserialize, Serialize};

/// `Holds` and `Fails` are proved, under the report's assumptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The two are related.
    Holds,
    /// There is a counterexample.
    Fails,
    /// Neither could be shown.
    Undecided,
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Undecided => "undecided",
        }
    }

    /// What is said of a relation or a property that has it.
    pub(crate) fn predicate(self) -> &'static str {
        if self == Self::Undecided { "is undecided" } else { self.word() }
    }

    pub(crate) fn of(holds: Option<bool>) -> Self {
        holds.map_or(Self::Undecided, |holds| if holds { Self::Holds } else { Self::Fails })
    }
}
