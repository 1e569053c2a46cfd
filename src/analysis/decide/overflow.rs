//! Refuting where a line of the network may be too short.
//!
//! Every run of the collaboration's net is then real, and some real runs are missing. So a trace that only the
//! collaboration has refutes every relation. So does one that only the choreography has, if no sender has waited at a
//! full line on the way there. Nothing can be proved to hold.

use itertools::Itertools;

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::Problem;
use super::reason::Reason;
use crate::analysis::explain::Evidence;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::walk::{self, Sets, Visit};
use crate::lts::equivalence::{Counterexample, Relation, Witness};
use crate::lts::{INITIAL, Label, State};
use crate::model::Overflow;
use crate::net::explore::{Cap, Progress, Search};
use crate::net::{Net, Place};

/// Short queues come first, since with long ones the silent steps alone may be too many to list.
const CAPS: [u32; 6] = [1, 2, 4, 8, 16, 32];
const MOST_STATES: usize = 200_000;

pub struct ShortLines(pub Overflow);

impl Method for ShortLines {
    fn name(&self) -> MethodName {
        MethodName::ShortLines
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        let mut shortest = None;
        _ = refute(problem, &mut shortest).or_stopped()?;
        let undecided = Conclusion::Undecided(Reason::Overflow(self.0.clone()));
        Ok(shortest.map_or(undecided, |evidence| Conclusion::Fails(Box::new(evidence))).for_all(open))
    }
}

fn refute(problem: &mut Problem<'_>, shortest: &mut Option<Evidence>) -> Result<()> {
    let (net, budget) = (&problem.setting.models[Side::COLLABORATION].net, problem.setting.budget.share(MOST_STATES));
    for cap in CAPS {
        let mut searches = problem.programs().map(|program| Search::new(program.clone(), Cap::Block(cap)));
        let mut is_listed = true;
        for search in &mut searches {
            is_listed &= matches!(search.run(budget.max_states, &budget)?, Progress::Complete);
        }
        problem.tally.states = searches.each_ref().map(Search::found);

        for side in [Side::COLLABORATION, Side::CHOREOGRAPHY] {
            let is_shorter =
                |trace: &Vec<_>| shortest.as_ref().is_none_or(|it| trace.len() < it.difference.trace.len());
            if let Some(trace) = extra_trace(searches.each_ref(), side, net, &budget)?.filter(is_shorter) {
                let systems = searches.each_ref().map(|search| &search.lts);
                let difference = Counterexample::confirmed(systems, side, trace, Witness::Trace)?;
                *shortest =
                    Some(Evidence { is_never_done: false, ..Evidence::gather(searches.each_ref(), difference) });
            }
        }

        // A trace of `cap` messages needs no longer queues, hidden messages aside.
        let is_short = shortest.as_ref().is_some_and(|found| found.difference.trace.len() <= cap as usize);
        if is_short || !is_listed || searches.iter().all(|search| search.cut.is_empty()) {
            break;
        }
    }
    Ok(())
}

/// A trace of `side` that the other lacks, along which no step of the other has been left out.
fn extra_trace(searches: PerSide<&Search>, side: Side, net: &Net, budget: &Budget) -> Result<Option<Vec<Label>>> {
    let (systems, other) = (searches.map(|search| &search.lts), searches[side.other()]);
    let is_mark = |&place| side == Side::CHOREOGRAPHY && matches!(net.places[place], Place::Overflow(_));
    let marks = other.program.places.iter().positions(is_mark).collect_vec();
    let lacks_a_step = |state: &State| {
        other.cut.binary_search(state).is_ok() || marks.iter().any(|&mark| other.counts(*state)[mark] > 0)
    };

    let visit = |sets: &Sets| match sets[side.other()].iter().any(lacks_a_step) {
        true => Ok(Visit::Skip),
        false => Ok(walk::extra_label(systems, sets, &[side]).map_or(Visit::Descend, Visit::Found)),
    };
    Ok(walk::walk(systems, [INITIAL; 2], budget, visit)?.map(|(trace, (_, last))| [trace, vec![last]].concat()))
}
