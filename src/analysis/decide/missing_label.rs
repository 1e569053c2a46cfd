//! Refuting by a message that one side exchanges, and for which the other has no rule at all.
//!
//! The other side has no trace with that message, however many states it has. So a trace that leads to it refutes
//! every relation, and only the side that has it needs to be searched.

use rustc_hash::FxHashSet;

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::Problem;
use crate::analysis::explain::Evidence;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::equivalence::Relation;
use crate::lts::{Label, TAU};
use crate::net::explore::follow;

/// For following the trace on the side that lacks its end.
const MOST_STATES: usize = 50_000;

pub struct MissingLabel {
    /// Before that, it gives only a trace of one label, since other methods may find a shorter one than a longer.
    pub is_last_resort: bool,
}

impl Method for MissingLabel {
    fn name(&self) -> MethodName {
        MethodName::MissingLabel
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        if !problem.may_cut_short() && (!self.is_last_resort || problem.setting.engines.is_named) {
            return Ok(Conclusions::new());
        }
        let traces = Side::BOTH.into_iter().filter_map(|side| Some((side, to_missing_label(problem, side)?)));
        let shortest = traces.min_by_key(|(_, trace)| trace.len());
        let Some((side, mut trace)) = shortest.filter(|(_, trace)| self.is_last_resort || trace.len() == 1) else {
            return Ok(Conclusions::new());
        };

        // The two may part before the end of the trace.
        let other = &problem.searches[side.other()];
        let followed = follow(&other.program, &trace[..trace.len() - 1], &problem.setting.budget.share(MOST_STATES));
        if followed.is_longest {
            trace.truncate(followed.length + 1);
        }

        let mut evidence = Evidence::of_trace(problem.searches.each_ref(), side, trace);
        evidence.routes[side.other()].rules = followed.rules;
        Ok(Conclusion::Fails(Box::new(evidence)).for_all(open))
    }
}

/// A trace among the listed states of `side` that ends in a label which the other side has no rule for.
fn to_missing_label(problem: &Problem<'_>, side: Side) -> Option<Vec<Label>> {
    let known: FxHashSet<Label> = problem.programs()[side.other()].moves.iter().map(|step| step.label).collect();
    let is_missing = |label: Label| label != TAU && !known.contains(&label);
    let search = &problem.searches[side];
    // There are far fewer moves to look through than edges.
    search.program.moves.iter().find(|step| is_missing(step.label))?;
    let (source, last) = search.lts.transitions().find(|(_, edge)| is_missing(edge.label))?;
    let path = search.lts.path_to(source, search.found());
    Some(path.iter().map(|(_, edge)| edge.label).filter(|&label| label != TAU).chain([last.label]).collect())
}
