//! What is kept of two searches once they have shown a difference: enough to tell it without them.

use std::sync::Arc;

use itertools::Itertools;

use super::story::{FailureKind, kind_of};
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::{Counterexample, Witness};
use crate::lts::{Edge, INITIAL, Label, Lts, Path, State, TAU};
use crate::net::RuleId;
use crate::net::explore::{Omitted, Program, Search};
use crate::net::symbolic::SymbolicCounterexample;

#[derive(Clone, Debug)]
pub struct Evidence {
    pub difference: Counterexample,
    /// The run of each side.
    pub routes: PerSide<Route>,
    /// What each side may do next, in any run along the shared trace.
    pub allowed: PerSide<Vec<Label>>,
    /// What each side can still do next at the end of its own run.
    pub remaining: PerSide<Vec<Label>>,
    /// The collaboration can never do the last label of the trace, in any run.
    pub is_never_done: bool,
}

/// A run of a reduced program.
#[derive(Clone, Debug)]
pub struct Route {
    pub rules: Vec<RuleId>,
    pub omitted: Arc<Omitted>,
    /// Where only one independent part was explored, its rules. The rest of the net stands still.
    pub part: Option<Vec<RuleId>>,
}

impl Route {
    pub fn along(search: &Search, path: &Path) -> Self {
        Self::of(&search.program, search.rules_along(path))
    }

    /// `rules` are those of the program's moves.
    pub fn of(program: &Program, rules: Vec<RuleId>) -> Self {
        Self { rules, omitted: program.omitted.clone(), part: None }
    }

    /// A run of the net itself, with nothing left out.
    pub fn in_full(rules: Vec<RuleId>) -> Self {
        Self { rules, omitted: Arc::default(), part: None }
    }
}

impl Evidence {
    pub fn gather(searches: PerSide<&Search>, difference: Counterexample) -> Self {
        let paths = Side::BOTH.map(|side| {
            let lts = &searches[side].lts;
            let is_witness = side == difference.side;
            let trace = if is_witness { &difference.trace } else { difference.shared_trace() };
            let mut path = lts
                .path_along(trace, |state| !is_witness || difference.states.binary_search(&state).is_ok())
                .unwrap_or_default();
            // Where nothing visible can follow, silent steps lead on to where everybody has stopped.
            if !(is_witness && matches!(difference.witness, Witness::Trace)) && menu(lts, end(&path)).is_empty() {
                path.extend(to_standstill(lts, end(&path)));
            }
            path
        });

        let collaboration = &searches[Side::Right];
        let is_whole = collaboration.cut.is_empty() && collaboration.is_complete();
        Self {
            routes: Side::BOTH.map(|side| Route::along(searches[side], &paths[side])),
            allowed: searches.map(|search| search.lts.offers(&search.lts.after(difference.shared_trace()))),
            remaining: Side::BOTH.map(|side| menu(&searches[side].lts, end(&paths[side]))),
            is_never_done: is_whole
                && matches!(difference.witness, Witness::Trace)
                && !collaboration.lts.transitions().any(|(_, edge)| Some(&edge.label) == difference.trace.last()),
            difference,
        }
    }

    pub fn on_diagrams(programs: PerSide<&Program>, difference: SymbolicCounterexample) -> Self {
        let SymbolicCounterexample { side, trace, witness, runs, allowed, remaining, is_never_done } = difference;
        Self {
            difference: Counterexample { side, trace, witness, states: Vec::new() },
            routes: Side::BOTH.map(|side| Route::of(programs[side], runs[side].clone())),
            allowed,
            remaining,
            is_never_done: is_never_done && side == Side::CHOREOGRAPHY,
        }
    }

    /// For a trace that is known to be only in `side`, where the other side's states along it are not all listed.
    pub fn of_trace(searches: PerSide<&Search>, side: Side, trace: Vec<Label>) -> Self {
        let states = searches[side].lts.after(&trace);
        debug_assert!(!states.is_empty(), "the side has the trace");
        Self::gather(searches, Counterexample { side, trace, witness: Witness::Trace, states })
    }

    /// What kind of failure it shows, by what its side can still do.
    pub fn kind(&self) -> FailureKind {
        kind_of(&self.difference, !self.remaining[self.difference.side].is_empty())
    }

    /// Says that the searches were of one part. `elsewhere` is what the other parts of each side can begin with.
    pub fn within_part(&mut self, rules: PerSide<Vec<RuleId>>, elsewhere: &PerSide<Vec<Label>>) {
        for (side, rules) in rules.into_iter().enumerate() {
            self.routes[side].part = Some(rules);
            self.allowed[side] = self.allowed[side].iter().chain(&elsewhere[side]).copied().unique().collect();
        }
    }
}

pub fn menu(lts: &Lts, state: State) -> Vec<Label> {
    lts.offers(&lts.closure([state]))
}

fn end(path: &Path) -> State {
    path.last().map_or(INITIAL, |(_, edge)| edge.target)
}

/// A shortest silent path to a state with no step, or none.
fn to_standstill(lts: &Lts, start: State) -> Path {
    let mut ways = rustc_hash::FxHashMap::default();
    let mut queue = std::collections::VecDeque::from([start]);
    while let Some(state) = queue.pop_front() {
        if lts.is_expanded(state) && lts.edges(state).is_empty() {
            let mut path: Path =
                std::iter::successors(ways.get(&state).copied(), |(source, _)| ways.get(source).copied()).collect();
            path.reverse();
            return path;
        }
        for target in lts.targets(state, TAU).filter(|&target| target != start) {
            ways.entry(target).or_insert_with(|| {
                queue.push_back(target);
                (state, Edge { label: TAU, target })
            });
        }
    }
    Path::new()
}
