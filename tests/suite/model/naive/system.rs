//! Every state that a diagram can reach.

use std::collections::{BTreeSet, HashMap};

use super::counts::counts;
use super::machine::{Machine, Step};
use super::setting::Setting;
use super::state::State;
use super::unfold::unfold;
use crate::model::graph::{Graph, Marker, Message, Node};
use crate::model::relations::{Lts, States, TAU};
use crate::model::term::Pair;

pub struct System {
    pub lts: Lts,
    /// False if a bound has cut runs short.
    pub is_whole: bool,
    pub(super) machine: Machine,
    pub(super) states: Vec<State>,
    pub(super) transitions: Vec<Vec<Transition>>,
}

pub(super) struct Transition {
    pub step: Step,
    pub label: String,
    pub target: usize,
}

/// The choreography's system and the collaboration's, as a check compares them, unless one has more than `most` states.
pub fn systems(pair: &Pair, setting: &Setting, most: usize) -> Option<[System; 2]> {
    bounded_systems(pair, setting, most, usize::MAX)
}

/// The same, with only the runs in which nothing counts higher than `bound`.
pub fn bounded_systems(pair: &Pair, setting: &Setting, most: usize, bound: usize) -> Option<[System; 2]> {
    let [choreography, collaboration] = pair.graphs();
    let black_boxes = collaboration.black_boxes();
    let is_seen = |message: &Message| {
        let is_between_black_boxes = black_boxes.contains(&*message.sender) && black_boxes.contains(&*message.receiver);
        !is_between_black_boxes && !setting.hidden.contains(&message.to_string())
    };
    let visible: BTreeSet<&Message> = choreography.exchanges().filter(|message| is_seen(message)).collect();

    let explore = |graph: &Graph, other: &Graph| {
        System::explore((graph, Some(other)), setting, |message| visible.contains(message), most, bound)
    };
    Some([explore(&choreography, &collaboration)?, explore(&collaboration, &choreography)?])
}

/// A process that has more at once than this has no system.
pub(super) const MOST_INSTANCES: usize = 3;

/// With room for so many instances of each process. None if the setting lacks the value of a count.
pub(super) fn machine(graph: &Graph, other: Option<&Graph>, setting: &Setting, instances: usize) -> Option<Machine> {
    let is_choreography = graph.pools.is_empty();
    // The twin has two instances of such a participant, whatever number a cardinality gives them.
    let has_constant = |node: &Node| matches!(node.marker, Some(Marker::MultiInstance { count: Some(1 | 3..), .. }));
    if setting.has_many && !graph.multi_instance_pools.is_empty() && graph.nodes.iter().any(has_constant) {
        return None;
    }
    let plain = unfold(graph, &counts(graph, other, setting)?, instances);
    let mut machine = Machine::new(plain, other, setting.network, setting.observe);
    machine.never_taken.clone_from(&setting.never_taken[usize::from(!is_choreography)]);
    machine.has_many = setting.has_many;
    machine.decision.clone_from(&setting.decision);
    Some(machine)
}

/// Why a system was not listed.
#[derive(PartialEq)]
enum Obstacle {
    TooManyStates,
    TooManyInstances,
}

impl System {
    /// One diagram by itself, unless it has more than `most` states.
    pub fn alone(graph: &Graph, setting: &Setting, most: usize) -> Option<Self> {
        let is_visible = |message: &Message| !setting.hidden.contains(&message.to_string());
        Self::explore((graph, None), setting, is_visible, most, usize::MAX)
    }

    /// A choreography as it is read beside a collaboration, whose own states are not listed.
    pub(super) fn beside(choreography: &Graph, collaboration: &Graph, setting: &Setting, most: usize) -> Option<Self> {
        let is_visible = |message: &Message| !setting.hidden.contains(&message.to_string());
        Self::explore((choreography, Some(collaboration)), setting, is_visible, most, usize::MAX)
    }

    /// With room for as few instances as will do.
    fn explore(
        (graph, other): (&Graph, Option<&Graph>),
        setting: &Setting,
        is_visible: impl Fn(&Message) -> bool,
        most: usize,
        bound: usize,
    ) -> Option<Self> {
        let machines = (1..=MOST_INSTANCES).map_while(|instances| machine(graph, other, setting, instances));
        let mut attempts = machines.map(|machine| Self::list(machine, &is_visible, most, bound));
        attempts.find(|attempt| attempt.as_ref().err() != Some(&Obstacle::TooManyInstances))?.ok()
    }

    fn list(
        machine: Machine,
        is_visible: impl Fn(&Message) -> bool,
        most: usize,
        bound: usize,
    ) -> Result<Self, Obstacle> {
        let mut states = vec![machine.initial()];
        let mut numbers = HashMap::from([(machine.initial(), 0)]);
        let (mut transitions, mut is_whole) = (Vec::<Vec<Transition>>::new(), true);

        while let Some(state) = states.get(transitions.len()) {
            let mut outgoing = Vec::new();
            for (step, next) in machine.steps(state) {
                let has_all_copies = |pool: usize| machine.instances(pool).count() == MOST_INSTANCES;
                let may_be_cut = bound < usize::MAX && (0..machine.graph.pools.len()).any(has_all_copies);
                if next.is_crowded() && !may_be_cut {
                    return Err(Obstacle::TooManyInstances);
                }
                if next.is_crowded() || next.height() > bound {
                    is_whole = false;
                    continue;
                }
                let target = *numbers.entry(next.clone()).or_insert(states.len());
                states.extend((target == states.len()).then_some(next));
                let seen =
                    step.observed.map(|message| &machine.messages[message]).filter(|message| is_visible(message));
                outgoing.push(Transition { label: seen.map_or(TAU.to_owned(), Message::to_string), step, target });
            }
            transitions.push(outgoing);
            if states.len() > most {
                return Err(Obstacle::TooManyStates);
            }
        }

        let labelled =
            |outgoing: &Vec<Transition>| outgoing.iter().map(|own| (own.label.clone(), own.target)).collect();
        Ok(Self { lts: Lts(transitions.iter().map(labelled).collect()), is_whole, machine, states, transitions })
    }

    /// Whether two runs of one sub-process can be under way at once. The twin lets those share their tokens.
    pub fn has_overlapping_runs(&self) -> bool {
        self.states.iter().any(State::has_overlapping_runs)
    }

    /// These states, and all that the transitions which pass `test` lead to.
    pub(super) fn reach(&self, mut states: States, test: impl Fn(&Transition) -> bool) -> States {
        let mut pending: Vec<usize> = states.iter().copied().collect();
        while let Some(state) = pending.pop() {
            let targets = self.transitions[state].iter().filter(|own| test(own)).map(|own| own.target);
            pending.extend(targets.filter(|&target| states.insert(target)));
        }
        states
    }

    /// The states from which some run leads to one that passes `is_goal`.
    pub(super) fn leading_to(&self, is_goal: impl Fn(usize) -> bool) -> States {
        let mut found: States = (0..self.states.len()).filter(|&state| is_goal(state)).collect();
        loop {
            let known = found.len();
            for (state, outgoing) in self.transitions.iter().enumerate().rev() {
                if outgoing.iter().any(|own| found.contains(&own.target)) {
                    found.insert(state);
                }
            }
            if found.len() == known {
                return found;
            }
        }
    }
}
