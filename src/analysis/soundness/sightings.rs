//! What the searches of one net have seen, each with a run that leads there. All of it is real, however far they got.

use std::collections::{BTreeMap, VecDeque};

use index_vec::{IndexVec, index_vec};
use itertools::{Either, Itertools};
use rustc_hash::FxHashSet;

use super::fate::{self, Leftovers};
use super::marking::Marking;
use crate::bpmn::NodeId;
use crate::lts::{INITIAL, State};
use crate::net::explore::Pump;
use crate::net::{Fate, Net, Place, PlaceId, RuleId};

/// How many bad endings are kept, besides those that leave something where no earlier one does.
const MOST_ENDINGS: usize = 64;
/// At how many states before the cap the future is estimated, in one search. Each costs a pass over the net.
const MOST_BRINKS: usize = 48;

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
    pub moment: Moment,
    pub leftovers: Leftovers,
}

pub struct Sightings<'a> {
    net: &'a Net,
    /// It has every run that `net` should have, and its places are the first of `net`'s.
    outer: &'a Net,
    pub fired: IndexVec<RuleId, Option<Moment>>,
    /// The sequence flows that have held two tokens.
    pub doubled: BTreeMap<PlaceId, Moment>,
    pub endings: Vec<Ending>,
    /// The places that have exceeded a cap, each with its latest count.
    pub overgrown: BTreeMap<PlaceId, u32>,
    pub pump: Option<Pump>,
    pub states: usize,
    /// For each search and each of its states, the last step of a shortest way there.
    ways: Vec<IndexVec<State, Option<(State, RuleId)>>>,
    left_behind: FxHashSet<Either<PlaceId, NodeId>>,
    brinks: usize,
}

impl<'a> Sightings<'a> {
    pub fn new(net: &'a Net, outer: &'a Net) -> Self {
        Self {
            net,
            outer,
            fired: index_vec![None; net.rules.len()],
            doubled: BTreeMap::new(),
            endings: Vec::new(),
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
        self.note_ending(self.moment(state, None), fate::at_the_bottom(self.net, &marking.marked, rules));
    }

    /// A state of a component that only the steps beyond the cap leave, or those beyond the length of a line.
    pub fn note_brink(&mut self, state: State, marking: &Marking) {
        self.brinks += 1;
        if self.brinks <= MOST_BRINKS {
            self.note_ending(self.moment(state, None), fate::foreseen(self.outer, &marking.counts));
        }
    }

    /// After this step, nothing will ever take from these places.
    pub fn note_left_behind(&mut self, source: State, rule: RuleId, places: &[PlaceId]) {
        self.note_ending(self.moment(source, Some(rule)), fate::on(self.net, places));
    }

    fn note_ending(&mut self, moment: Moment, leftovers: Leftovers) {
        let left = leftovers.unfinished().chain(leftovers.unread.iter().copied().map(Either::Left));
        let new_places = left.filter(|&place| self.left_behind.insert(place)).count();

        let is_bad = leftovers.prevents_completion() || !leftovers.unread.is_empty();
        if is_bad && (new_places > 0 || self.endings.len() < MOST_ENDINGS) {
            self.endings.push(Ending { moment, leftovers });
        }
    }

    /// The rules that have lost a message.
    pub fn losses(&self) -> impl Iterator<Item = (RuleId, Moment)> + '_ {
        let losing = self.fired.iter_enumerated().filter(|&(rule, _)| self.net.rules[rule].fate == Some(Fate::Lost));
        losing.filter_map(|(rule, moment)| Some((rule, (*moment)?)))
    }

    pub fn end_search(&mut self, states: usize, transitions: &[Transition]) {
        let by_source = transitions.iter().sorted_by_key(|step| step.source).collect_vec();
        let mut ways: IndexVec<State, _> = index_vec![None; states];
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
