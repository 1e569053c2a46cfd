//! Proving on decision diagrams before states are listed in vain. `symbolic/mod.rs` has the argument. It can only prove.
//!
//! This method is for a model whose parallel branches are seen to have too many states for the first stage of listing. If the two
//! sides differ, it leaves all open, since listing gives shorter counterexamples.

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::Problem;
use super::symbolic::{STEPS_PER_STATE, attempt};
use crate::base::error::Result;
use crate::lts::equivalence::Relation;
use crate::net::symbolic::{Effort, SymbolicGoal};

/// Diagrams that suit a model need so many steps for each place: to count its states, and in all.
const STEPS_TO_COUNT_PER_PLACE: u64 = 256;
const STEPS_PER_PLACE: u64 = 1024;

pub struct EarlyProof;

impl Method for EarlyProof {
    fn name(&self) -> MethodName {
        MethodName::Symbolic
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        if !problem.is_wide {
            return Ok(Conclusions::new());
        }

        let places: u64 = problem.programs().iter().map(|program| program.places.len() as u64).sum();
        let effort = Effort::new(places * STEPS_TO_COUNT_PER_PLACE, STEPS_PER_STATE, places * STEPS_PER_PLACE);
        let findings = attempt(problem, open, SymbolicGoal::Proof, effort)?.findings;
        debug_assert!(findings.iter().all(|(_, finding)| matches!(finding, Conclusion::Holds)));
        Ok(findings)
    }
}
