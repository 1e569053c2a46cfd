//! Trying a collaboration in memory: how near it comes to the choreography, and what its runs leave behind.
//!
//! A trial only steers a search. Whatever comes of the search is checked again, as a file.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::distance::{Distance, Yardstick};
use crate::bpmn::Diagram;
use crate::budget::Budget;
use crate::engine::{Relation, builtin, quotient, walk};
use crate::error::{ErrorKind, Result};
use crate::explore::{Cap, Move, Preserved, Program, Progress, Search};
use crate::lts::{Lts, State};
use crate::model::Model;
use crate::net::{Action, Place, PlaceId};
use crate::side::Side;

/// Queues that grow for ever are cut off here, which is enough to see what else is wrong.
const CAP: Cap = Cap::Block(2);
/// After this many states, and then each time that there are four times as many, a search looks for a wrong trace.
const FIRST_STAGE: usize = 512;
/// What one rule costs to read and translate, in states.
const WORK_PER_RULE: usize = 4;

/// A collaboration as a check would read it.
pub struct Reading {
    /// The choreography's, and the collaboration's.
    pub models: [Model; 2],
    /// Loose ends and unsettled names, any of which keeps a check from its verdict.
    pub open_ends: usize,
}

/// Lines a collaboration up with the choreography, under the map, the network and all else that the user chose.
pub type Reader<'a> = dyn Fn(Diagram) -> Result<Reading> + Sync + 'a;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    pub open_ends: usize,
    /// Only what the relations in question see. It is 0 exactly if they hold on the states that were listed.
    pub distance: Distance,
    /// A queue or a flow fills for ever, so only a part of the states was listed.
    pub is_unbounded: bool,
    pub leftovers: BTreeSet<Leftover>,
    /// Flows that hold two tokens at once, and receives that never happen.
    pub blemishes: usize,
    pub states: usize,
}

/// What a run can come to, other than a clean end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Leftover {
    /// A token stays before the element with this id.
    Waiting(String),
    /// A message of the flow with this id stays in its queue.
    Unread(String),
    /// It can no longer end.
    Endless,
}

impl Standing {
    pub fn conforms(&self) -> bool {
        self.open_ends == 0 && self.distance == Distance::default() && !self.is_unbounded
    }

    pub fn is_as_good_as(&self, other: &Self) -> bool {
        self.open_ends <= other.open_ends
            && self.distance.steps <= other.distance.steps
            && self.distance.menus <= other.distance.menus
            && self.is_unbounded <= other.is_unbounded
            && self.blemishes <= other.blemishes
            && self.leftovers.is_subset(&other.leftovers)
    }
}

pub struct Trials<'a> {
    read: &'a Reader<'a>,
    relations: &'a [Relation],
    /// With the most states of one trial.
    pub budget: Budget,
    choreography: Lts,
    minimal: Lts,
    yardstick: Yardstick,
    /// In states. Unlike time, it is the same in every run.
    work: AtomicUsize,
}

impl<'a> Trials<'a> {
    /// None if the choreography is too large to try anything against it.
    pub fn new(
        choreography: &Model,
        read: &'a Reader<'a>,
        relations: &'a [Relation],
        budget: Budget,
    ) -> Result<Option<Self>> {
        let mut search = start(choreography, Cap::None);
        if !matches!(search.run(budget.max_states, &budget)?, Progress::Complete) {
            return Ok(None);
        }
        let minimal = quotient::minimal(&search.lts, &budget)?;
        let Some(yardstick) = Yardstick::of(&minimal, &budget)? else {
            return Ok(None);
        };
        let work = AtomicUsize::new(search.found());
        Ok(Some(Self { read, relations, budget, choreography: search.lts, minimal, yardstick, work }))
    }

    pub fn work(&self) -> usize {
        self.work.load(Ordering::Relaxed)
    }

    /// None if it is no valid diagram, has too many states, or does worse than `bar`.
    pub fn run(&self, collaboration: Result<Diagram>, bar: Option<&Standing>) -> Result<Option<Standing>> {
        match collaboration.and_then(self.read).and_then(|reading| self.standing(&reading, bar)) {
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            Err(_) => self.budget.check().map(|()| None),
            standing => standing,
        }
    }

    pub fn standing(&self, reading: &Reading, bar: Option<&Standing>) -> Result<Option<Standing>> {
        let [choreography, model] = &reading.models;
        self.spend(WORK_PER_RULE * (choreography.net.rules.len() + model.net.rules.len()));
        let Some((search, is_unbounded)) = self.explore(model, bar)? else { return Ok(None) };

        let mut standing = Standing {
            open_ends: reading.open_ends,
            distance: Distance::default(),
            is_unbounded,
            leftovers: leftovers(model, &search),
            blemishes: blemishes(model, &search),
            states: search.found(),
        };
        let clears_bar = |standing: &Standing| bar.is_none_or(|bar| standing.is_as_good_as(bar));
        if !clears_bar(&standing) {
            return Ok(None);
        }

        let Some(distance) = self.distance(&search.lts)? else { return Ok(None) };
        standing.distance = distance;
        Ok(Some(standing).filter(clears_bar))
    }

    fn spend(&self, work: usize) {
        self.work.fetch_add(work, Ordering::Relaxed);
    }

    /// The states, and whether they had to be capped.
    fn explore(&self, model: &Model, bar: Option<&Standing>) -> Result<Option<(Search, bool)>> {
        let may_be_unbounded = bar.is_none_or(|bar| bar.is_unbounded);
        let must_keep_traces = bar.is_some_and(|bar| bar.distance.steps == 0);

        for cap in [Cap::None].into_iter().chain(may_be_unbounded.then_some(CAP)) {
            let mut search = start(model, cap);
            let mut states = FIRST_STAGE;
            let progress = loop {
                let progress = search.run(states.min(self.budget.max_states), &self.budget)?;
                let is_settled = !matches!(progress, Progress::Paused) || states >= self.budget.max_states;
                if is_settled || (must_keep_traces && self.has_extra_trace(&search.lts)) {
                    break progress;
                }
                states *= 4;
            };
            self.spend(search.found());

            match progress {
                Progress::Complete => return Ok(Some((search, cap == CAP))),
                Progress::Paused => break,
                Progress::Infinite(_) => {}
            }
        }
        Ok(None)
    }

    /// Parties that run free have far more states, and the first of them show it.
    fn has_extra_trace(&self, begun: &Lts) -> bool {
        let budget = self.budget.share(begun.state_count());
        matches!(walk::extra_trace([&self.minimal, begun], &[Side::COLLABORATION], &budget), Ok(Some(_)))
    }

    fn distance(&self, lts: &Lts) -> Result<Option<Distance>> {
        let minimal = quotient::minimal(lts, &self.budget)?;
        let measured = Yardstick::of(&minimal, &self.budget)?;
        let Some(mut distance) = measured.and_then(|measured| self.yardstick.distance(&measured, &self.budget)) else {
            return Ok(None);
        };
        if !self.relations.contains(&Relation::Bbc) {
            distance.menus = 0;
        }

        // Equal menus are not quite a bisimulation, and say nothing of failures. Those are lost in minimising.
        if distance == Distance::default() && self.relations != [Relation::Tbc] {
            let sees_failures = self.relations.contains(&Relation::Failures);
            let systems = if sees_failures { [&self.choreography, lts] } else { [&self.minimal, &minimal] };
            let answers = builtin::decide(systems, self.relations, &self.budget)?;
            distance.menus = answers.iter().filter(|answer| answer.holds() != Some(true)).count();
        }
        Ok(Some(distance))
    }
}

fn start(model: &Model, cap: Cap) -> Search {
    Search::new(Program::reduced(&model.net, Preserved { divergence: true, leftovers: true }), cap)
}

fn leftovers(model: &Model, search: &Search) -> BTreeSet<Leftover> {
    let (lts, diagram) = (&search.lts, &model.diagram);
    let cut: FxHashSet<State> = search.cut.iter().copied().collect();
    let ends = lts.states().filter(|state| lts.edges(*state).is_empty() && !cut.contains(state)).collect_vec();

    let leftover = |place: PlaceId| match model.net.places[place] {
        Place::Queue(flow) => Some(Leftover::Unread(diagram.message_flows[flow].origin.id.clone())),
        Place::Flow(flow) => Some(Leftover::Waiting(diagram.nodes[diagram.flows[flow].target].origin.id.clone())),
        place => Some(Leftover::Waiting(diagram.nodes[place.node().filter(|_| place.is_token())?].origin.id.clone())),
    };
    let marked = ends.iter().flat_map(|&state| search.marked(state)).unique();
    let mut leftovers: BTreeSet<Leftover> = marked.filter_map(leftover).collect();

    let can_end = lts.can_reach(ends.into_iter().chain(cut), |_| true);
    leftovers.extend(can_end.iter().any(|can| !can).then_some(Leftover::Endless));
    leftovers
}

fn blemishes(model: &Model, search: &Search) -> usize {
    let (net, program) = (&model.net, &search.program);
    let crowded = search.places_reaching(2).into_iter().filter(|&place| net.places[place].is_token()).count();

    // A receive that fires by itself is in no race, so it happens if the run comes to an end.
    let automatic = net.rules.iter().zip(program.automatic.iter()).filter(|(_, is_automatic)| **is_automatic);
    let mut happening: FxHashSet<_> = automatic.map(|(rule, _)| rule.node).collect();
    let receives = |step: &&Move| matches!(net.rules[step.rule].action, Action::Receive(_));
    let mut unseen = program.moves.iter().filter(receives).collect_vec();
    for state in search.lts.states() {
        unseen.retain(|step| !happening.contains(&net.rules[step.rule].node));
        if unseen.is_empty() {
            break;
        }
        let counts = search.counts(state);
        let enabled = unseen.iter().filter(|step| step.consume.iter().all(|&place| counts[place] > 0));
        happening.extend(enabled.map(|step| net.rules[step.rule].node));
    }

    let dead = unseen.iter().map(|step| net.rules[step.rule].node).filter(|node| !happening.contains(node));
    crowded + dead.unique().count()
}
