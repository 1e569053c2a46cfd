//! What a method is, and what it can find.

use serde::Serialize;

use super::problem::Problem;
use super::reason::Reason;
use crate::analysis::explain::Evidence;
use crate::base::error::Result;
use crate::base::side::PerSide;
use crate::lts::equivalence::{Counterexample, Relation};
use crate::net::explore::Search;

/// One way to decide. It settles some relations, and leaves the rest to the methods after it.
pub trait Method: Sync {
    fn name(&self) -> MethodName;

    /// Findings for some of the `open` relations: for none, where the method does not apply. A relation that it finds
    /// undecided is closed too, so that is only for what no later method can help with.
    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions>;
}

pub type Conclusions = Vec<(Relation, Conclusion)>;

/// As the JSON and `--verbose` have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MethodName {
    Explicit,
    Split,
    Lookahead,
    Bracket,
    MissingLabel,
    Symbolic,
    ShortLines,
    /// The search for differences or for deadlocks has found the run.
    OtherSearch,
    /// The search for how runs end, which decides `completion`.
    Endings,
    /// The two differ only in choices and deadlocks that the map accepts.
    Accepted,
}

#[derive(Clone, Debug)]
pub enum Conclusion {
    Holds,
    Fails(Box<Evidence>),
    Undecided(Reason),
}

impl Conclusion {
    pub fn fails(searches: PerSide<&Search>, difference: Counterexample) -> Self {
        Self::Fails(Box::new(Evidence::gather(searches, difference)))
    }

    pub fn holds(&self) -> Option<bool> {
        (!matches!(self, Self::Undecided(_))).then_some(matches!(self, Self::Holds))
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        if let Self::Fails(evidence) = self { Some(evidence) } else { None }
    }

    /// The same finding for each of `relations`.
    pub fn for_all(self, relations: &[Relation]) -> Conclusions {
        relations.iter().map(|&relation| (relation, self.clone())).collect()
    }
}
