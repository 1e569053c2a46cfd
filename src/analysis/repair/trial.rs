//! Trying a collaboration in memory: how near it comes to the choreography, and what its runs leave behind.
//!
//! A trial only steers a search. Whatever comes of the search is checked again, as a file.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::distance::{Determinised, Discrepancy, DiscrepancyKind, Distance};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::{Diagram, Node, NodeId, ParticipantId};
use crate::lts::equivalence::{Relation, builtin, quotient, walk};
use crate::lts::{Label, Lts, State};
use crate::model::Model;
use crate::model::align::{MessageId, RoleId};
use crate::net::explore::{Cap, Move, Preserved, Program, Progress, Search};
use crate::net::{Action, Delivery, Place, PlaceId};

/// Queues that grow for ever are cut off here, which is enough to see what else is wrong.
const CAP: Cap = Cap::Block(2);
/// After this many states, and then each time that there are four times as many, a search looks for a wrong trace.
const FIRST_STAGE: usize = 512;
/// What one rule costs to read and translate, in states.
const WORK_PER_RULE: usize = 4;

/// A collaboration as a check would read it.
#[derive(Clone)]
pub struct ReadCandidate {
    /// With the accepted differences set aside.
    pub models: [Model; 2],
    /// The collaboration with all its branches, if any are set aside.
    pub drawn: Option<Model>,
    /// Loose ends and unsettled names, any of which keeps a check from its verdict.
    pub open_ends: usize,
    /// The label of each message of the choreography, as a script numbers them.
    pub labels: IndexVec<MessageId, Label>,
    /// The pool that plays each role.
    pub pools: IndexVec<RoleId, Option<ParticipantId>>,
}

impl ReadCandidate {
    pub fn collaboration(&self) -> &Model {
        &self.models[Side::COLLABORATION]
    }
}

/// What a search may spend. It counts states, which unlike seconds are the same in every run.
#[derive(Clone, Copy)]
pub struct SearchLimits {
    /// In one trial.
    pub most_states: usize,
    pub most_work: usize,
    /// For a second search, which finds out what harm a repair would do where there is none without.
    pub most_work_to_explain: usize,
}

/// Lines a collaboration up with the choreography, under the map, the network and all else that the user chose.
pub type CandidateReader<'a> = dyn Fn(Diagram) -> Result<ReadCandidate> + Sync + 'a;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Score {
    pub open_ends: usize,
    /// Only what the relations in question see. It is 0 exactly if they hold on the states that were listed.
    pub distance: Distance,
    /// A queue or a flow fills for ever, so only a part of the states was listed.
    pub is_unbounded: bool,
    pub leftovers: BTreeSet<BadEnding>,
    /// Flows that hold two tokens at once, and receives that never happen.
    pub soundness_faults: usize,
    /// Where the two systems part first.
    pub discrepancies: Vec<Discrepancy>,
}

/// What a run can come to, other than a clean end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BadEnding {
    /// A token stays before the element with this id.
    Waiting(String),
    /// The same, in a pool that has had no part in the run.
    Idle(String),
    /// A message of the flow with this id stays in its queue.
    Unread(String),
    /// No run ends without a deadlock or an unread message.
    Certain,
    /// The run can no longer end.
    Endless,
}

impl Score {
    /// For a collaboration with too many states to list. Whatever can be measured is better.
    pub fn unknown(open_ends: usize) -> Self {
        let distance = Distance { steps: usize::MAX, ready_sets: 0 };
        Self {
            open_ends,
            distance,
            is_unbounded: true,
            leftovers: BTreeSet::new(),
            soundness_faults: 0,
            discrepancies: Vec::new(),
        }
    }

    pub fn is_unknown(&self) -> bool {
        self.distance.steps == usize::MAX
    }

    pub fn conforms(&self) -> bool {
        self.open_ends == 0 && self.distance == Distance::default() && !self.is_unbounded
    }

    pub fn is_as_good_as(&self, other: &Self) -> bool {
        self.open_ends <= other.open_ends
            && self.distance.steps <= other.distance.steps
            && self.distance.ready_sets <= other.distance.ready_sets
            && self.is_unbounded <= other.is_unbounded
            && self.soundness_faults <= other.soundness_faults
            && self.leftovers.is_subset(&other.leftovers)
    }
}

pub struct Trials<'a> {
    read: &'a CandidateReader<'a>,
    relations: &'a [Relation],
    /// With the most states of one trial.
    pub budget: Budget,
    choreography: Lts,
    minimal: Lts,
    determinised: Determinised,
    work: AtomicUsize,
    most_work: usize,
}

impl<'a> Trials<'a> {
    /// None if the choreography is too large to try anything against it.
    pub fn new(
        choreography: &Model,
        read: &'a CandidateReader<'a>,
        relations: &'a [Relation],
        limits: SearchLimits,
        mut budget: Budget,
    ) -> Result<Option<Self>> {
        budget.max_states = budget.max_states.min(limits.most_states);
        let mut search = start(choreography, Cap::None);
        if !matches!(search.run(budget.max_states, &budget)?, Progress::Complete) {
            return Ok(None);
        }
        let minimal = quotient::minimal(&search.lts, &budget)?;
        let Some(determinised) = Determinised::of(&minimal, &budget)? else {
            return Ok(None);
        };
        let work = AtomicUsize::new(search.found());
        Ok(Some(Self {
            read,
            relations,
            budget,
            choreography: search.lts,
            minimal,
            determinised,
            work,
            most_work: limits.most_work,
        }))
    }

    pub fn work(&self) -> usize {
        self.work.load(Ordering::Relaxed)
    }

    pub fn work_left(&self) -> usize {
        self.most_work.saturating_sub(self.work())
    }

    pub fn is_spent(&self) -> bool {
        self.work_left() == 0
    }

    /// None if it is no valid diagram.
    pub fn read(&self, collaboration: Result<Diagram>) -> Result<Option<ReadCandidate>> {
        let reading = self.unless_at_fault(collaboration.and_then(self.read).map(Some))?;
        self.spend(reading.iter().flat_map(|it| &it.models).map(|model| WORK_PER_RULE * model.net.rules.len()).sum());
        Ok(reading)
    }

    /// None if it has too many states, or does worse than `bar`.
    pub fn score(&self, reading: &ReadCandidate, bar: Option<&Score>) -> Result<Option<Score>> {
        self.unless_at_fault(self.measure(reading, bar))
    }

    /// What is wrong with one candidate ends no search.
    fn unless_at_fault<T>(&self, outcome: Result<Option<T>>) -> Result<Option<T>> {
        outcome.unless_cancelled()?.or_else(|_| self.budget.check().map(|()| None))
    }

    fn measure(&self, reading: &ReadCandidate, bar: Option<&Score>) -> Result<Option<Score>> {
        let model = &*keeping_losses(reading.collaboration());
        let Some((search, is_unbounded)) = self.explore(model, bar)? else { return Ok(None) };

        // Setting a branch aside hides the deadlocks behind it.
        let leftovers = match reading.drawn.as_ref().map(keeping_losses) {
            Some(drawn) => self.explore(&drawn, None)?.map(|(search, _)| leftovers(&drawn, &search)),
            None => Some(leftovers(model, &search)),
        };
        let Some(leftovers) = leftovers else { return Ok(None) };

        let mut score = Score {
            open_ends: reading.open_ends,
            distance: Distance::default(),
            is_unbounded,
            leftovers,
            soundness_faults: soundness_faults(model, &search),
            discrepancies: Vec::new(),
        };
        let clears_bar = |score: &Score| bar.is_none_or(|bar| score.is_as_good_as(bar));
        if !clears_bar(&score) {
            return Ok(None);
        }

        let Some(measured) = self.distance(&search.lts)? else { return Ok(None) };
        (score.distance, score.discrepancies) = measured;
        Ok(Some(score).filter(clears_bar))
    }

    pub fn spend(&self, work: usize) {
        self.work.fetch_add(work, Ordering::Relaxed);
    }

    /// The states, and whether they had to be capped.
    fn explore(&self, model: &Model, bar: Option<&Score>) -> Result<Option<(Search, bool)>> {
        let may_be_unbounded = bar.is_none_or(|bar| bar.is_unbounded);
        let must_keep_traces = bar.is_some_and(|bar| bar.distance.steps == 0);

        for cap in [Cap::None].into_iter().chain(may_be_unbounded.then_some(CAP)) {
            let mut search = start(model, cap);
            let is_worse =
                |begun: &Search| Ok(must_keep_traces && !begun.is_complete() && self.has_extra_trace(&begun.lts));
            let progress = search.run_in_stages([FIRST_STAGE, self.budget.max_states], &self.budget, is_worse)?;
            self.spend(search.found());

            match progress {
                Progress::Complete => return Ok(Some((search, cap == CAP || model.overflow.is_some()))),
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

    fn distance(&self, lts: &Lts) -> Result<Option<(Distance, Vec<Discrepancy>)>> {
        let minimal = quotient::minimal(lts, &self.budget)?;
        let measured = Determinised::of(&minimal, &self.budget)?;
        let measured = measured.and_then(|measured| self.determinised.distance(&measured, &self.budget));
        let Some((mut distance, mut discrepancies)) = measured else {
            return Ok(None);
        };
        if !self.relations.contains(&Relation::Bbc) {
            distance.ready_sets = 0;
        }
        discrepancies
            .retain(|discrepancy| discrepancy.kind != DiscrepancyKind::Choice || self.relations != [Relation::Tbc]);

        // Equal ready sets are not quite a bisimulation, and say nothing of failures. Those are lost in minimising.
        if distance == Distance::default() && self.relations != [Relation::Tbc] {
            let sees_failures = self.relations.contains(&Relation::Failures);
            let systems = if sees_failures { [&self.choreography, lts] } else { [&self.minimal, &minimal] };
            let answers = builtin::decide(systems, self.relations, &self.budget)?;
            distance.ready_sets = answers.iter().filter(|answer| answer.holds() != Some(true)).count();
        }
        Ok(Some((distance, discrepancies)))
    }
}

/// A message that the network loses stays behind in a queue of its own, and so counts as unread.
fn keeping_losses(model: &Model) -> Cow<'_, Model> {
    if model.net.rules.iter().all(|rule| rule.delivery != Some(Delivery::Lost)) {
        return Cow::Borrowed(model);
    }
    let mut net = model.net.clone();
    for rule in net.rules.iter_mut().filter(|rule| rule.delivery == Some(Delivery::Lost)) {
        let Action::Send(flows) = &rule.action else { continue };
        let lost = flows.iter().map(|&flow| net.places.push(Place::Queue(flow))).collect_vec();
        rule.clear.extend(&lost);
        rule.produce.extend(lost);
    }
    Cow::Owned(model.with_net(net))
}

fn start(model: &Model, cap: Cap) -> Search {
    Search::new(Program::reduced(&model.net, Preserved { divergence: true, leftovers: true }), cap)
}

fn leftovers(model: &Model, search: &Search) -> BTreeSet<BadEnding> {
    let (lts, diagram) = (&search.lts, &model.diagram);
    let overflows = |&state: &State| {
        search.marked(state).iter().any(|&place| matches!(model.net.places[place], Place::Overflow(_)))
    };
    let full = lts.states().filter(|_| model.overflow.is_some()).filter(overflows);
    let cut: FxHashSet<State> = search.cut.iter().copied().chain(full).collect();
    let ends = lts.states().filter(|state| lts.edges(*state).is_empty() && !cut.contains(state)).collect_vec();

    let (untouched, id) = (before_any_message(diagram), |node: NodeId| diagram.nodes[node].origin.id.clone());
    let waiting =
        |node| if untouched.contains(&node) { BadEnding::Idle(id(node)) } else { BadEnding::Waiting(id(node)) };
    let leftover = |place: PlaceId| match model.net.places[place] {
        Place::Queue(flow) => Some(BadEnding::Unread(diagram.message_flows[flow].origin.id.clone())),
        Place::Flow(flow) => Some(waiting(diagram.flows[flow].target)),
        place => place.node().filter(|_| place.is_token()).map(waiting),
    };
    let marked = ends.iter().flat_map(|&state| search.marked(state)).unique();
    let mut leftovers: BTreeSet<BadEnding> = marked.filter_map(leftover).collect();

    let is_tidy = |&state: &State| {
        search.marked(state).into_iter().filter_map(leftover).all(|it| matches!(it, BadEnding::Idle(_)))
    };
    leftovers.extend((cut.is_empty() && !ends.is_empty() && !ends.iter().any(is_tidy)).then_some(BadEnding::Certain));

    let can_end = lts.can_reach(ends.into_iter().chain(cut), |_| true);
    leftovers.extend(can_end.iter().any(|can| !can).then_some(BadEnding::Endless));
    leftovers
}

/// The nodes that a pool can come to only before it has exchanged anything.
fn before_any_message(diagram: &Diagram) -> FxHashSet<NodeId> {
    let endpoints = diagram.nodes_at_flows();
    let mut pending = endpoints.iter().flat_map(|&endpoint| diagram.successors(endpoint)).collect_vec();
    let mut untouched: FxHashSet<NodeId> = diagram.nodes.indices().collect();
    while let Some(node) = pending.pop() {
        if untouched.remove(&node) {
            let Node { children, boundary_events, .. } = &diagram.nodes[node];
            pending.extend(diagram.successors(node).chain(children.iter().chain(boundary_events).copied()));
        }
    }
    untouched
}

fn soundness_faults(model: &Model, search: &Search) -> usize {
    let (net, program) = (&model.net, &search.program);
    let crowded = search.places_reaching(2).into_iter().filter(|&place| net.places[place].is_token()).count();

    // A receive that fires by itself is in no race, so it happens if the run comes to an end.
    let mut happening: FxHashSet<_> = program.omitted.automatic.iter().map(|&rule| net.rules[rule].node).collect();
    let receives = |step: &&Move| matches!(net.rules[step.rule].action, Action::Receive(_));
    let mut unseen = program.moves.iter().filter(receives).collect_vec();
    for state in search.lts.states() {
        unseen.retain(|step| !happening.contains(&net.rules[step.rule].node));
        if unseen.is_empty() {
            break;
        }
        let counts = search.counts(state);
        let enabled = unseen.iter().filter(|step| step.is_enabled(|place| counts[place] > 0));
        happening.extend(enabled.map(|step| net.rules[step.rule].node));
    }

    let dead = unseen.iter().map(|step| net.rules[step.rule].node).filter(|node| !happening.contains(node));
    crowded + dead.unique().count()
}
