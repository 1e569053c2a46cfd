//! A run along a given trace, in a system that is too large to list.

use index_vec::IndexVec;
use itertools::Itertools;

use super::machine::Cap;
use super::program::{Counter, Move, Program};
use super::search::{Progress, Search};
use crate::base::budget::Budget;
use crate::lts::{Label, TAU};
use crate::net::{PlaceId, RuleId};

const FIRST_STAGE: usize = 256;

pub struct Followed {
    /// A real run, with the first `length` labels of the trace.
    pub rules: Vec<RuleId>,
    pub length: usize,
    /// No run follows more of the trace.
    pub is_longest: bool,
}

/// Searches only the runs whose visible steps keep to `trace`, as far as the budget allows.
pub fn follow(program: &Program, trace: &[Label], budget: &Budget) -> Followed {
    // A run along the trace reads no more messages than the trace has, hidden ones aside.
    let cap = u32::try_from(trace.len()).unwrap_or(u32::MAX).saturating_add(1);
    let mut search = Search::new(kept_to(program, trace), Cap::Block(cap));
    let is_followed = |search: &Search| Ok(search.lts.path_along(trace, |_| true).is_some());
    let progress = search.run_in_stages([FIRST_STAGE, budget.max_states], budget, is_followed);

    let along = |length: usize| search.lts.path_along(&trace[..length], |_| true);
    let length = (0..=trace.len()).collect_vec().partition_point(|&length| along(length).is_some()) - 1;
    let is_exhausted = matches!(progress, Ok(Progress::Complete)) && search.cut.is_empty();
    let rules = search.rules_along(&along(length).unwrap_or_default());
    Followed { rules, length, is_longest: is_exhausted || length == trace.len() }
}

/// The program with one more token, which each visible step moves on by one position of the trace.
fn kept_to(program: &Program, trace: &[Label]) -> Program {
    let mut places = program.places.clone();
    // The positions stand for no place of the net, and nothing asks which they are.
    let positions: Vec<Counter> = (0..=trace.len()).map(|_| places.push(PlaceId::new(0))).collect();
    let by_label = program.moves.iter().into_group_map_by(|step| step.label);
    let with_label = |label: Label| by_label.get(&label).into_iter().flatten().copied();

    let mut moves: IndexVec<_, Move> = with_label(TAU).cloned().collect();
    for (index, &label) in trace.iter().enumerate() {
        for mut step in with_label(label).cloned() {
            step.consume.push(positions[index]);
            step.produce.push((positions[index + 1], 1));
            moves.push(step);
        }
    }
    let initial = program.initial.iter().copied().chain([(positions[0], 1)]).collect();
    Program { places, moves, initial, labels: program.labels.clone(), omitted: program.omitted.clone() }
}
