//! What a picture of a transition system shows: its states, or those around one run, with its counterexample and its
//! deadlocks.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::check::check_diagrams;
use super::generate::{System, explore};
use super::inputs::Inputs;
use super::options::Options;
use super::result::Failure;
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::Reduction;
use crate::analysis::explain::{self, FailureKind};
use crate::analysis::soundness::{self, FlawKind, Question};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::{Document, Wanted};
use crate::bridge::Engines;
use crate::lts::equivalence::Relation;
use crate::lts::{INITIAL, Lts, Path, State, last_steps};
use crate::model::Model;
use crate::net::explore::Search;

/// Among more states than this, a run cannot be followed by eye.
const MOST_WITH_RUN: usize = 60;
const MOST_WITHOUT_RUN: usize = 500;
/// Of a longer run, the end is shown.
const MOST_STEPS: usize = 100;
/// How many other successors are shown for each state of the run.
const MOST_BESIDE: usize = 2;
/// How many states without a step are replayed, to tell a deadlock from a proper end.
const MOST_ENDS: usize = 500;

pub struct SystemPicture {
    pub system: System,
    /// Each comes after a predecessor, unless it is the first.
    pub shown: Vec<State>,
    /// The counterexample, or else a way to a deadlock, or nothing.
    pub run: Option<Path>,
    pub refutation: Option<Refutation>,
    pub deadlocks: FxHashSet<State>,
    /// The reduction has made one state of all that have no step, so a deadlock may be a proper end as well.
    pub merges_ends: bool,
}

pub struct Refutation {
    pub relations: Vec<Relation>,
    /// The last label of the counterexample, if only the other diagram has it.
    pub lacks: Option<String>,
}

impl SystemPicture {
    pub fn is_excerpt(&self) -> bool {
        self.shown.len() < self.system.states()
    }

    /// The states of the run, in its order.
    pub fn passed(&self) -> impl Iterator<Item = State> {
        self.run.iter().flat_map(states_of)
    }
}

fn states_of(run: &Path) -> impl Iterator<Item = State> {
    std::iter::once(INITIAL).chain(run.iter().map(|(_, edge)| edge.target))
}

/// `documents` has the file of the model, and the one that it is checked against, if any.
pub fn picture_system(
    model: &Model,
    documents: (Document, Option<Document>),
    options: &Options,
    budget: &Budget,
) -> Result<SystemPicture> {
    let search = explore(model, options, budget)?;
    let merges_ends = options.reduce == Some(Reduction::Branching);
    let mut deadlocks = if merges_ends { Vec::new() } else { deadlocks(model, &search, budget)? };
    let system = System::of(model, search, options, budget)?;
    let lts = &system.lts;
    if merges_ends && has_deadlock(model, budget)? {
        deadlocks.extend(lts.states().filter(|&state| lts.edges(state).is_empty()));
    }

    let counterexample = counterexample(model.side(), documents, options, budget)?;
    let followed = counterexample.and_then(|(relations, failure)| follow(lts, model.side(), &failure, relations));
    let (run, refutation) = followed.unzip();
    let run = run.or_else(|| deadlocks.first().map(|&state| lts.path_to(state, lts.state_count())));

    let shown = match (&run, lts.state_count()) {
        (_, ..=MOST_WITH_RUN) | (None, ..=MOST_WITHOUT_RUN) => lts.states().collect(),
        (None, _) => lts.states().take(MOST_WITH_RUN).collect(),
        (Some(run), _) => around(lts, run),
    };
    Ok(SystemPicture { system, shown, run, refutation, deadlocks: deadlocks.into_iter().collect(), merges_ends })
}

fn has_deadlock(model: &Model, budget: &Budget) -> Result<bool> {
    let question = Question { model, accepted: &AcceptedFindings::default(), budget };
    let (endings, _) = soundness::examine_completion(question, &FxHashSet::default(), &[])?;
    Ok(endings.standing().any(|flaw| matches!(flaw.kind, FlawKind::Deadlock(_))))
}

/// The nearest first. A state that a bound has cut short is none.
fn deadlocks(model: &Model, search: &Search, budget: &Budget) -> Result<Vec<State>> {
    let (lts, mut found) = (&search.lts, Vec::new());
    let ways = lts.ways_in(search.found());
    let ends = lts.states().filter(|state| lts.edges(*state).is_empty() && search.cut.binary_search(state).is_err());
    for state in ends.take(MOST_ENDS) {
        budget.check()?;
        let route = explain::Route::along(search, &last_steps(&ways, state, usize::MAX));
        let waiting = explain::waiting(model, &explain::Replay::of(&model.net, &route));
        found.extend(waiting.iter().any(|one| !one.is_idle || state == INITIAL).then_some(state));
    }
    Ok(found)
}

/// The first that a check of the two diagrams gives.
fn counterexample(
    side: Side,
    (own, against): (Document, Option<Document>),
    options: &Options,
    budget: &Budget,
) -> Result<Option<(Vec<Relation>, Failure)>> {
    let own = Arc::new(own);
    let is_aligned = (options.map.is_some() || options.align) && own.offers(Wanted::Choreography);
    let Some(other) = against.map(Arc::new).or_else(|| is_aligned.then(|| own.clone())) else { return Ok(None) };
    let inputs = Inputs::of(if side == Side::CHOREOGRAPHY { [own, other] } else { [other, own] }, options)?;

    let options = Options { allow_open: true, reduce: None, bound: None, ..options.clone() };
    let (report, _) = check_diagrams(inputs.diagrams, inputs.loose_ends, &Engines::builtin(), &options, budget)?;
    Ok(report.counterexamples().into_iter().next().map(|(relations, failure)| (relations, failure.clone())))
}

/// As far as this side has the counterexample. None if a bound has cut it off.
fn follow(lts: &Lts, side: Side, failure: &Failure, relations: Vec<Relation>) -> Option<(Path, Refutation)> {
    let mut trace = failure.trace.clone();
    let lacks = trace.pop_if(|_| failure.kind == FailureKind::Trace && failure.only_in != side);
    let labels = trace.iter().map(|name| lts.labels.position(|known| known == name)).collect::<Option<Vec<_>>>()?;

    let ends_stuck = failure.kind == FailureKind::Deadlock && failure.only_in == side;
    let to_an_end = ends_stuck.then(|| lts.path_along(&labels, |state| lts.edges(state).is_empty())).flatten();
    let path = to_an_end.or_else(|| lts.path_along(&labels, |_| true))?;
    Some((path, Refutation { relations, lacks }))
}

/// The states of the run, and then a few that are one step off it.
fn around(lts: &Lts, run: &Path) -> Vec<State> {
    let passed = states_of(run).tail(MOST_STEPS).unique().collect_vec();
    let beside = passed.iter().flat_map(|&state| {
        // Visible steps say more than silent ones, whose label is the lowest.
        let others = lts.edges(state).iter().sorted_by_key(|edge| edge.label).rev().map(|edge| edge.target);
        others.filter(|target| !passed.contains(target)).unique().take(MOST_BESIDE)
    });
    passed.iter().copied().chain(beside).unique().collect()
}
