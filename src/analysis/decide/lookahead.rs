//! Comparing traces while the systems still grow. It can only refute.
//!
//! The walk goes on only from sets of states that have all been expanded, so what each side offers after a trace is
//! exact. A trace that only one side has refutes every relation.

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::{Listing, Problem, SMALL};
use crate::base::budget::Stoppable;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::equivalence::{Counterexample, Relation, Witness, walk};

pub struct Lookahead {
    /// How many sets of states it may visit, while more states are still to come.
    pub effort: usize,
}

impl Method for Lookahead {
    fn name(&self) -> MethodName {
        MethodName::Lookahead
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        let effort = match problem.listing {
            Listing::Paused { side, .. } if problem.is_at_limit() && !problem.setting.engines.is_named => {
                problem.searches[side].found().max(SMALL)
            }
            Listing::Paused { .. } if problem.may_cut_short() => self.effort,
            _ => return Ok(Conclusions::new()),
        };

        let searches = problem.searches.each_ref();
        let systems = searches.map(|search| &search.lts);
        let found = walk::extra_trace(systems, &Side::BOTH, &problem.setting.budget.share(effort)).or_stopped()?;
        let Ok(Some((side, trace))) = found else { return Ok(Conclusions::new()) };
        let difference = Counterexample::confirmed(systems, side, trace, Witness::Trace)?;
        Ok(Conclusion::fails(searches, difference).for_all(open))
    }
}
