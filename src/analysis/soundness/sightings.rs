//! What the searches of one net have seen, each with a run that leads there. All of it is real, however far they got.

use std::collections::{BTreeMap, VecDeque};

use index_vec::{IndexVec, index_vec};
use itertools::{Either, Itertools};
use rustc_hash::FxHashSet;

use super::effects::Effects;
use super::elements::flow_at;
use super::leftovers::{self, Leftovers};
use super::marking::Marking;
use super::property::Property;
use super::witness::WitnessRun;
use crate::bpmn::NodeId;
use crate::lts::{INITIAL, State};
use crate::model::Model;
use crate::net::explore::Pump;
use crate::net::explore::may_fire;
use crate::net::{Delivery, Net, Place, PlaceId, Rule, RuleId};

/// How many bad endings are kept, besides those that leave something where no earlier one does.
const MOST_ENDINGS: usize = 64;
/// At how many states before the cap the future is estimated, in one search. Each costs a pass over the net.
const MOST_BRINKS: usize = 48;

/// For each state, the last step of a way there.
type Predecessors = IndexVec<State, Option<(State, RuleId)>>;

pub struct Transition {
    pub source: State,
    pub rule: RuleId,
    pub target: State,
}

/// A state of one of the searches, or a step from it. They are ordered as they were seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    search: usize,
    state: State,
    then: Option<RuleId>,
}

/// A state from which no run ends well.
pub struct Ending {
    way: Moment,
    pub leftovers: Leftovers,
}

/// The places by which a sought ending is told, and which a search must therefore never forget.
#[derive(Clone, Copy, Default)]
pub struct Kept<'a> {
    pub marked: &'a [PlaceId],
    pub empty: &'a [PlaceId],
}

pub struct Sightings<'a> {
    net: &'a Net,
    /// An over-approximation: it has every run that `net` should have, and its places are the first of `net`'s.
    outer: &'a Net,
    pub fired: IndexVec<RuleId, Option<Moment>>,
    /// The sequence flows that have held two tokens.
    pub doubled: BTreeMap<PlaceId, Moment>,
    pub endings: Vec<Ending>,
    pub kept: Kept<'a>,
    /// The first ending that is as `kept` asks.
    pub sought: Option<Ending>,
    /// The places that have exceeded a cap, each with its latest count.
    pub overgrown: BTreeMap<PlaceId, u32>,
    pub pump: Option<Pump>,
    pub states: usize,
    /// For each search.
    ways: Vec<Predecessors>,
    left_behind: FxHashSet<Either<PlaceId, NodeId>>,
    brinks: usize,
}

impl<'a> Sightings<'a> {
    pub fn new(net: &'a Net, outer: &'a Net, kept: Kept<'a>) -> Self {
        Self {
            net,
            outer,
            fired: index_vec![None; net.rules.len()],
            doubled: BTreeMap::new(),
            endings: Vec::new(),
            kept,
            sought: None,
            overgrown: BTreeMap::new(),
            pump: None,
            states: 0,
            ways: Vec::new(),
            left_behind: FxHashSet::default(),
            brinks: 0,
        }
    }

    fn moment(&self, state: State, then: Option<RuleId>) -> Moment {
        Moment { search: self.ways.len(), state, then }
    }

    pub fn note_firing(&mut self, source: State, rule: RuleId) {
        let moment = self.moment(source, Some(rule));
        self.fired[rule].get_or_insert(moment);
    }

    pub fn note_doubling(&mut self, source: State, rule: RuleId, place: PlaceId) {
        if matches!(self.net.places[place], Place::Flow(_)) {
            let moment = self.moment(source, Some(rule));
            self.doubled.entry(place).or_insert(moment);
        }
    }

    /// A state of a component that no step leaves, with the rules that fire in it.
    pub fn note_bottom(&mut self, state: State, marking: &Marking, rules: Vec<RuleId>) {
        if marking.marked.iter().any(|&place| matches!(self.net.places[place], Place::Overflow(_))) {
            return self.note_brink(state, marking);
        }
        let is_sought = self.is_sought(self.net, &marking.marked, rules.iter().copied());
        let leftovers = leftovers::at_the_bottom(self.net, &marking.marked, rules);
        self.note_ending(Ending { way: self.moment(state, None), leftovers }, is_sought);
    }

    /// A run that no search has made, and that counts as one by itself. If it `is_over`, nothing can fire after it.
    pub fn note_run(&mut self, effects: &Effects, rules: impl Iterator<Item = RuleId>, is_over: bool) {
        let (mut marking, mut ways, mut state): (_, Predecessors, _) =
            (Marking::initial(effects), index_vec![None], INITIAL);
        for rule in rules {
            marking.fire(&effects.rules[rule]);
            self.note_firing(state, rule);
            let changed = effects.rules[rule].changes.iter().map(|&(place, _)| place);
            changed.filter(|&place| marking.counts[place] > 1).for_each(|place| self.note_doubling(state, rule, place));
            state = ways.push(Some((state, rule)));
        }
        if is_over {
            self.note_bottom(state, &marking, Vec::new());
        }
        self.ways.push(ways);
    }

    /// Whether the kept places are as they are sought, and stay so while only `to_come` fire.
    fn is_sought(&self, net: &Net, marked: &[PlaceId], mut to_come: impl Iterator<Item = RuleId>) -> bool {
        let changes = |rule: &Rule| {
            self.kept.marked.iter().any(|&place| rule.drains(place))
                || self.kept.empty.iter().any(|place| rule.produce.contains(place))
        };
        !self.kept.marked.is_empty()
            && self.kept.marked.iter().all(|place| marked.contains(place))
            && !self.kept.empty.iter().any(|place| marked.contains(place))
            && !to_come.any(|rule| changes(&net.rules[rule]))
    }

    /// A state of a component that only the steps beyond the cap leave, or those beyond the length of a line.
    pub fn note_brink(&mut self, state: State, marking: &Marking) {
        self.brinks += 1;
        if self.brinks <= MOST_BRINKS {
            let prospects = may_fire(self.outer, |place| marking.counts[place] > 0);
            // The outer net knows nothing of the marks that a search for an ending has added.
            let is_sought = std::ptr::eq(self.net, self.outer)
                && self.is_sought(self.net, &marking.marked, prospects.indices().filter(|&rule| prospects[rule]));
            let leftovers = leftovers::foreseen(self.outer, &marking.counts, &prospects);
            self.note_ending(Ending { way: self.moment(state, None), leftovers }, is_sought);
        }
    }

    /// After this step, nothing will ever take from these places.
    pub fn note_left_behind(&mut self, source: State, rule: RuleId, places: &[PlaceId]) {
        let way = self.moment(source, Some(rule));
        self.note_ending(Ending { way, leftovers: leftovers::on(self.net, places) }, false);
    }

    fn note_ending(&mut self, ending: Ending, is_sought: bool) {
        if is_sought && self.sought.is_none() {
            self.sought = Some(ending);
            return;
        }
        let leftovers = &ending.leftovers;
        let left = leftovers.unfinished().chain(leftovers.unread.iter().copied().map(Either::Left));
        let new_places = left.filter(|&place| self.left_behind.insert(place)).count();

        let is_bad = leftovers.prevents_completion() || !leftovers.unread.is_empty();
        if is_bad && (new_places > 0 || self.endings.len() < MOST_ENDINGS) {
            self.endings.push(ending);
        }
    }

    pub fn witness(&self, ending: &Ending) -> WitnessRun {
        WitnessRun { rules: self.run_to(ending.way), leftovers: ending.leftovers.clone() }
    }

    /// Each ending with its run, the shortest first.
    pub fn shortest_endings(&self) -> impl Iterator<Item = WitnessRun> + use<> {
        self.endings.iter().map(|ending| self.witness(ending)).sorted_by_key(|witness| witness.rules.len())
    }

    /// Whether a run has been seen that breaks the property.
    pub fn refutes(&self, property: Property, model: &Model) -> bool {
        let mut leftovers = self.endings.iter().map(|ending| &ending.leftovers);
        match property {
            Property::Composed | Property::Live => false,
            Property::Safe => self.doubled.keys().any(|&place| flow_at(model, place).is_some()),
            Property::Completes => leftovers.any(|left| left.prevents_completion()),
            Property::Delivers => leftovers.any(|left| !left.unread.is_empty()) || self.losses().next().is_some(),
        }
    }

    /// The rules that have lost a message.
    pub fn losses(&self) -> impl Iterator<Item = (RuleId, Moment)> + '_ {
        let losing =
            self.fired.iter_enumerated().filter(|&(rule, _)| self.net.rules[rule].delivery == Some(Delivery::Lost));
        losing.filter_map(|(rule, moment)| Some((rule, (*moment)?)))
    }

    /// A search that has reached a limit has no time to shorten its runs, and must still be able to tell them.
    pub fn end_search(&mut self, states: usize, transitions: &[Transition], has_time: bool) {
        let ways = if has_time { shortest_ways(states, transitions) } else { first_ways(states, transitions) };
        self.ways.push(ways);
        self.states += states;
        self.brinks = 0;
    }

    /// The rules of a run, from the start.
    pub fn run_to(&self, moment: Moment) -> Vec<RuleId> {
        let ways = &self.ways[moment.search];
        let backwards = std::iter::successors(ways[moment.state], |&(source, _)| ways[source]);
        let mut rules = moment.then.into_iter().chain(backwards.map(|(_, rule)| rule)).collect_vec();
        rules.reverse();
        rules
    }
}

fn shortest_ways(states: usize, transitions: &[Transition]) -> Predecessors {
    let by_source = transitions.iter().sorted_by_key(|step| step.source).collect_vec();
    let mut ways: Predecessors = index_vec![None; states];
    let mut queue = VecDeque::from([INITIAL]);
    while let Some(state) = queue.pop_front() {
        let outgoing = &by_source[by_source.partition_point(|step| step.source < state)..];
        for step in outgoing.iter().take_while(|step| step.source == state) {
            if step.target != INITIAL && ways[step.target].is_none() {
                ways[step.target] = Some((state, step.rule));
                queue.push_back(step.target);
            }
        }
    }
    ways
}

/// The ways by which the search found each state.
fn first_ways(states: usize, transitions: &[Transition]) -> Predecessors {
    let mut ways: Predecessors = index_vec![None; states];
    for step in transitions.iter().filter(|step| step.target != INITIAL) {
        ways[step.target].get_or_insert((step.source, step.rule));
    }
    ways
}
