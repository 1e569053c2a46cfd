//! A depth-first search that tries only closed sets of rules, and finds the components that no step leaves.
//!
//! Those *bottom* components are where runs end: a state with no step, or a loop with no way out. Tarjan's algorithm
//! finds them. A rule that is enabled in one and fires nowhere in it has been put off for ever, so before a component
//! counts as a bottom one, its first state tries such rules too.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{CountChange, Effects};
use super::marking::{Marking, Markings};
use super::sightings::{Sightings, Transition};
use super::stubborn::Chooser;
use super::sweep;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::State;
use crate::net::explore::Pump;
use crate::net::{PlaceId, RuleId};

const STEPS_BETWEEN_CHECKS: usize = 16;
const STATES_BETWEEN_QUESTIONS: usize = 2048;
/// At how many of the steps that the cap leaves out a run is sought that repeats for ever, and how far back.
const PUMPS_SOUGHT: usize = 16;
const LONGEST_PUMP: usize = 2048;

pub struct SearchTask<'a> {
    pub effects: &'a Effects,
    /// The places for which it must be found whether they can hold two tokens.
    pub watched: &'a [PlaceId],
    /// After each decision, what is left behind for good is noted and forgotten.
    pub sweeps: bool,
    /// A step that would raise a count above this is left out.
    pub cap: u32,
    pub max_states: usize,
    /// Asked now and then, with the number of states so far.
    pub has_seen_enough: &'a dyn Fn(&Sightings<'_>, usize) -> bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Whatever can happen has been seen.
    Whole,
    /// The same, but for what lies beyond the cap.
    Capped,
    Stopped,
}

/// Adds what it sees to `sightings`, even if it fails at a limit.
pub fn search(task: &SearchTask<'_>, sightings: &mut Sightings<'_>, budget: &Budget) -> Result<Extent> {
    let mut search = DepthFirstSearch {
        task,
        marking: Marking::initial(task.effects),
        chooser: Chooser::new(task.effects, task.watched),
        markings: Markings::new(),
        is_finished: IndexVec::new(),
        unfinished: Vec::new(),
        path: Vec::new(),
        due: Vec::new(),
        transitions: Vec::new(),
        left_out: Vec::new(),
        sightings,
    };
    let extent = search.run(budget);
    search.sightings.end_search(search.markings.len(), &search.transitions, extent.is_ok());
    extent
}

/// A state on the path from the start. The numbers are the lengths that the search's lists had when it was entered.
struct Frame {
    state: State,
    /// None for the first.
    entered_by: Option<RuleId>,
    /// The earliest unfinished state that it is known to reach.
    lowest: State,
    /// The state reaches a finished component.
    has_way_out: bool,
    history: usize,
    due: usize,
    transitions: usize,
    left_out: usize,
}

struct DepthFirstSearch<'a, 'n> {
    task: &'a SearchTask<'a>,
    marking: Marking,
    chooser: Chooser<'a>,
    markings: Markings,
    is_finished: IndexVec<State, bool>,
    unfinished: Vec<State>,
    path: Vec<Frame>,
    /// The rules that the states of the path have yet to try.
    due: Vec<RuleId>,
    transitions: Vec<Transition>,
    /// The steps that the cap has left out.
    left_out: Vec<RuleId>,
    sightings: &'a mut Sightings<'n>,
}

impl DepthFirstSearch<'_, '_> {
    fn run(&mut self, budget: &Budget) -> Result<Extent> {
        let (initial, _) = self.markings.intern(&self.marking);
        self.enter(initial, None);

        let (mut steps, mut counted, mut next_question) = (0, 0, STATES_BETWEEN_QUESTIONS);
        while let Some(frame) = self.path.last() {
            let states = self.markings.len();
            if steps % STEPS_BETWEEN_CHECKS == 0 {
                budget.check_memory(self.bytes())?;
                budget.count_states(states - std::mem::replace(&mut counted, states));
            }
            steps += 1;
            let is_asked = states == next_question;
            next_question += usize::from(is_asked) * STATES_BETWEEN_QUESTIONS;
            if states > self.task.max_states || (is_asked && (self.task.has_seen_enough)(self.sightings, states)) {
                return Ok(Extent::Stopped);
            }

            self.marking.go_back(frame.history);
            match (self.due.len() > frame.due).then(|| self.due.pop()).flatten() {
                Some(rule) => self.try_rule(frame.state, rule),
                None => self.leave(),
            }
        }
        Ok(if self.left_out.is_empty() { Extent::Whole } else { Extent::Capped })
    }

    fn bytes(&self) -> usize {
        let path = size_of_val(&self.path[..]) + size_of_val(&self.marking.history[..]);
        self.markings.bytes() + size_of_val(&self.transitions[..]) + path
    }

    fn enter(&mut self, state: State, entered_by: Option<RuleId>) {
        self.is_finished.push(false);
        self.unfinished.push(state);
        self.path.push(Frame {
            state,
            entered_by,
            lowest: state,
            has_way_out: false,
            history: self.marking.history.len(),
            due: self.due.len(),
            transitions: self.transitions.len(),
            left_out: self.left_out.len(),
        });

        let mut enabled = self.marking.enabled(self.task.effects).collect_vec();
        let count = enabled.len();
        let chosen = self.chooser.choose(&self.marking, &mut enabled, count).unwrap_or(&enabled);
        self.due.extend(chosen.iter().rev());
    }

    fn try_rule(&mut self, source: State, rule: RuleId) {
        let effect = &self.task.effects.rules[rule];
        self.marking.fire(effect);
        self.sightings.note_firing(source, rule);

        let mut is_over_the_cap = false;
        for &(place, _) in effect.changes.iter().filter(|(_, change)| change.may_fill()) {
            let count = self.marking.counts[place];
            if count > 1 {
                self.chooser.is_watched[place] = false;
                self.sightings.note_doubling(source, rule, place);
            }
            if count > self.task.cap {
                is_over_the_cap = true;
                self.sightings.overgrown.insert(place, count);
            }
        }
        if is_over_the_cap {
            if self.sightings.pump.is_none() && self.left_out.len() < PUMPS_SOUGHT {
                self.sightings.pump = self.pump_ending_with(rule);
            }
            return self.left_out.push(rule);
        }

        if self.task.sweeps
            && effect.marked.iter().any(|&place| self.task.effects.users[place].need_it_marked.len() > 1)
        {
            let mut left = sweep::left_behind(self.task.effects, &self.marking);
            let kept = self.sightings.kept;
            left.retain(|place| !kept.marked.contains(place) && !kept.empty.contains(place));
            self.sightings.note_left_behind(source, rule, &left);
            left.into_iter().for_each(|place| self.marking.empty(place));
        }

        let (target, is_new) = self.markings.intern(&self.marking);
        self.transitions.push(Transition { source, rule, target });
        if is_new {
            self.enter(target, Some(rule));
        } else {
            self.learn_of_successor(target, self.is_finished[target]);
        }
    }

    fn learn_of_successor(&mut self, lowest: State, is_way_out: bool) {
        let Some(frame) = self.path.last_mut() else { return };
        frame.has_way_out |= is_way_out;
        if !self.is_finished[lowest] {
            frame.lowest = frame.lowest.min(lowest);
        }
    }

    fn leave(&mut self) {
        let Some(frame) = self.path.pop() else { return };
        let is_first_of_component = frame.lowest == frame.state;

        if is_first_of_component && !frame.has_way_out {
            // With no way out, every step that was taken since this state lies within its component.
            let inside = self.transitions[frame.transitions..].iter().map(|step| step.rule).unique().collect_vec();
            if self.try_rules_put_off(inside.iter().chain(&self.left_out[frame.left_out..]).copied().collect()) {
                return self.path.push(frame);
            }
            if self.left_out.len() == frame.left_out {
                self.sightings.note_bottom(frame.state, &self.marking, inside);
            } else {
                self.sightings.note_brink(frame.state, &self.marking);
            }
        }

        if is_first_of_component {
            let members = self.unfinished.partition_point(|&state| state < frame.state);
            self.unfinished.drain(members..).for_each(|state| self.is_finished[state] = true);
        }
        self.learn_of_successor(frame.lowest, frame.has_way_out || is_first_of_component);
    }

    /// Whether there are any.
    fn try_rules_put_off(&mut self, tried: FxHashSet<RuleId>) -> bool {
        let enabled = self.marking.enabled(self.task.effects).collect_vec();
        let mut put_off = enabled.iter().copied().filter(|rule| !tried.contains(rule)).collect_vec();
        if !put_off.is_empty() {
            self.due.extend(self.chooser.choose(&self.marking, &mut put_off, enabled.len()).unwrap_or(&enabled));
        }
        !put_off.is_empty()
    }

    /// A stretch at the end of the path that leaves more than it began with, and can be repeated with that.
    fn pump_ending_with(&self, last: RuleId) -> Option<Pump> {
        let (counts, history) = (&self.marking.counts, &self.marking.history);
        let (mut rules, mut earlier, mut undone) = (vec![last], FxHashMap::default(), history.len());

        for frame in self.path.iter().rev().take(LONGEST_PUMP) {
            earlier.extend(history[frame.history..undone].iter().rev().copied());
            undone = frame.history;
            if earlier.iter().all(|(&place, &count)| count <= counts[place]) {
                let growing = earlier.iter().filter(|&(&place, &count)| count < counts[place]);
                let places = growing.map(|(&place, _)| place).sorted().collect_vec();
                let minds = |(&rule, place): (&RuleId, &PlaceId)| {
                    let effect = &self.task.effects.rules[rule];
                    effect.empty.contains(place) || matches!(effect.change_of(*place), Some(CountChange::Set(_)))
                };
                if !places.is_empty() && !rules.iter().cartesian_product(&places).any(minds) {
                    rules.reverse();
                    return Some(Pump { places, rules });
                }
            }
            rules.extend(frame.entered_by);
        }
        None
    }
}
