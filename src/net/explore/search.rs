//! Breadth-first generation that can be paused and resumed.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::branches;
use super::machine::{Cap, CountOverflow, Machine, Successors};
use super::program::{Counter, MoveId, Program};
use super::pump::{Pump, Visited};
use super::store::Store;
use crate::base::budget::{Budget, limit};
use crate::base::error::Result;
use crate::lts::{Edge, Lts, State, last_steps};
use crate::net::{PlaceId, RuleId};

/// How many words of successors are generated between two looks at the clock and the memory.
const WORK_BETWEEN_CHECKS: usize = 1 << 15;
/// A search that spreads out by then gets room for many states at once, which saves growing its table again and again.
const STATES_BEFORE_RESERVING: usize = 64;
const RESERVED_STATES: usize = 4096;
/// A search spreads out if one in so many of its states has yet to be expanded.
const SPREAD: usize = 16;
/// So many states show whether a search spreads out, and so many of the first are tried for their branches.
const STATES_TO_FORESEE: usize = 128;
const FORKS_TRIED: usize = 16;
/// After this many fields have been widened one by one, all are widened at once: each time repacks every state.
const MAX_SINGLE_WIDENINGS: usize = 12;
/// How many of the newest states have their paths searched for a run that repeats for ever.
const PATHS_TRIED: usize = 8;
/// How many of a path's last steps are searched.
const LONGEST_PATH: usize = 1024;

/// Where a search has got to.
#[derive(Clone, Debug)]
pub enum Progress {
    Complete,
    /// The search has as many states as were asked for, and there are more.
    Paused,
    Infinite(Pump),
}

pub struct Search {
    pub program: Program,
    /// The states that have been expanded. Until the search is complete, edges lead beyond them.
    pub lts: Lts,
    /// The states in which the cap left out a step.
    pub cut: Vec<State>,
    cap: Cap,
    widths: IndexVec<Counter, u32>,
    widenings: usize,
    machine: Machine,
    store: Store,
    next: Successors,
    /// The number of states at which to look for a run that repeats for ever.
    next_look: usize,
}

impl Search {
    pub fn new(program: Program, cap: Cap) -> Self {
        let widths = index_vec![1; program.places.len()];
        let machine = Machine::new(&program, &widths, cap);
        Self {
            lts: Lts::new(program.labels.clone()),
            store: Store::new(machine.packing.words),
            program,
            cut: Vec::new(),
            cap,
            widths,
            widenings: 0,
            machine,
            next: Successors::default(),
            next_look: 64,
        }
    }

    /// Every state. None if there are more than the budget allows.
    pub fn whole(program: Program, cap: Cap, budget: &Budget) -> Result<Option<Self>> {
        let mut search = Self::new(program, cap);
        Ok(matches!(search.run(budget.max_states, budget)?, Progress::Complete).then_some(search))
    }

    /// Goes on until the system is complete, proves infinite, or has more than `states` states.
    pub fn run(&mut self, states: usize, budget: &Budget) -> Result<Progress> {
        while self.store.len() == 0 {
            match self.machine.initial(&mut self.next) {
                Ok(()) => drop(self.store.intern(&self.next.states)),
                Err(overflow) => self.widen(&overflow, budget)?,
            }
        }

        let mut edges = Vec::new();
        let (mut work, mut counted) = (WORK_BETWEEN_CHECKS, self.store.len());
        while self.lts.state_count() < self.store.len() {
            if work >= WORK_BETWEEN_CHECKS {
                budget.check_memory(self.store.bytes() + self.lts.bytes())?;
                budget.count_states(self.store.len() - counted);
                (work, counted) = (0, self.store.len());
            }

            let is_full = self.store.len() > states;
            if (is_full || self.store.len() >= self.next_look) && self.widenings > 0 && self.cap == Cap::None {
                if let Some(pump) = self.find_pump() {
                    // The next run is to report it at once.
                    self.next_look = self.store.len();
                    return Ok(Progress::Infinite(pump));
                }
                self.next_look = self.store.len() * 2;
            }
            if is_full {
                return Ok(Progress::Paused);
            }

            let state = State::new(self.lts.state_count());
            if state.index() == STATES_BEFORE_RESERVING && self.spreads() {
                self.store.reserve(states.min(RESERVED_STATES));
            }
            if let Err(overflow) = self.machine.successors(self.store.get(state), &mut self.next) {
                self.widen(&overflow, budget)?;
                continue;
            }
            for (&index, target) in
                self.next.moves.iter().zip(self.next.states.chunks_exact(self.machine.packing.words))
            {
                edges.push(Edge { label: self.program.moves[index].label, target: self.store.intern(target) });
            }
            self.cut.extend(self.next.blocked.then_some(state));
            self.lts.push_state(&mut edges);
            work += self.next.states.len() + 1;
        }
        Ok(Progress::Complete)
    }

    /// Lists a few states, and says whether their parallel branches promise more than `states`.
    pub fn foresees_more_than(&mut self, states: usize, budget: &Budget) -> bool {
        let progress = self.run(STATES_TO_FORESEE.min(states), budget);
        if !matches!(progress, Ok(Progress::Paused)) || !self.spreads() || self.widenings > 0 {
            return false;
        }

        // A state with no more edges than an earlier one has most likely no more branches either.
        let mut most_edges = 1;
        self.lts.states().take(FORKS_TRIED).any(|state| {
            let edges = self.lts.edges(state).len();
            let is_wider = edges > most_edges;
            most_edges = most_edges.max(edges);
            is_wider && branches::combine_to_more_than(&self.machine, self.store.get(state), states)
        })
    }

    fn widen(&mut self, overflow: &CountOverflow, budget: &Budget) -> Result<()> {
        let (place, count) = match *overflow {
            CountOverflow::Field(place, count) if count <= u32::MAX.into() => (place, count),
            _ => {
                return Err(limit(
                    "tokens multiply beyond what can be counted".into(),
                    "join parallel branches with a parallel gateway",
                ));
            }
        };
        let width = (count.ilog2() + 1).next_power_of_two();
        self.widenings += 1;
        self.widths[place] = width;
        if self.widenings > MAX_SINGLE_WIDENINGS && self.store.len() * self.widths.len() > WORK_BETWEEN_CHECKS {
            self.widths.iter_mut().for_each(|other| *other = width.max(*other));
        }
        let machine = Machine::new(&self.program, &self.widths, self.cap);
        budget.check_memory(self.store.len() * machine.packing.words * size_of::<u64>())?;
        self.store = self.store.repacked(&self.machine.packing, &machine.packing);
        self.machine = machine;
        Ok(())
    }

    /// Looks along the paths to some of the newest states for a run that can repeat for ever.
    fn find_pump(&self) -> Option<Pump> {
        let ways = self.lts.ways_in(self.found());
        let stride = (self.found() - self.lts.state_count()).div_ceil(PATHS_TRIED).max(1);
        let on_path_to = |end: usize| {
            let path = last_steps(&ways, State::new(end), LONGEST_PATH);
            let moves = |steps: Range<usize>| self.moves_along(&path[steps]);
            Visited { program: &self.program, path: &path, counts: &|state| self.counts(state), moves: &moves }.pump()
        };
        (0..self.found()).rev().step_by(stride).take(PATHS_TRIED).find_map(on_path_to)
    }

    /// Whether every state that was found has been expanded.
    pub fn is_complete(&self) -> bool {
        self.found() > 0 && self.lts.state_count() == self.found()
    }

    /// Whether the states come from parallel branches, and not from one long run.
    pub fn spreads(&self) -> bool {
        (self.found() - self.lts.state_count()) * SPREAD >= self.found()
    }

    /// States found so far, expanded or not.
    pub fn found(&self) -> usize {
        self.store.len()
    }

    /// The count on each of the program's places.
    pub fn counts(&self, state: State) -> IndexVec<Counter, u64> {
        self.machine.packing.counts(self.store.get(state))
    }

    pub fn count(&self, state: State, place: Counter) -> u64 {
        self.machine.packing.fields[place].get(self.store.get(state))
    }

    /// The net's places that are marked in `state`.
    pub fn marked(&self, state: State) -> Vec<PlaceId> {
        self.counts(state).iter().positions(|&count| count > 0).map(|place| self.program.places[place]).collect()
    }

    /// The net's places that hold at least `count` in some state. `count` is a power of two.
    pub fn places_reaching(&self, count: u64) -> Vec<PlaceId> {
        let bits = self.machine.packing.counts(&self.store.union());
        bits.iter().positions(|&bits| bits >= count).map(|place| self.program.places[place]).collect()
    }

    /// The net's place with the highest count in the newest state, and that count.
    pub fn fullest(&self) -> Option<(PlaceId, u64)> {
        let counts = self.counts(State::new(self.store.len().checked_sub(1)?));
        counts.iter().position_max().map(|place| (self.program.places[place], counts[place]))
    }

    /// The program's move behind each edge of a path. Edges do not remember it, so it is found again.
    pub fn moves_along(&self, path: &[(State, Edge)]) -> Vec<MoveId> {
        let mut next = Successors::default();
        let behind = |&(state, edge): &(State, Edge)| {
            self.machine.successors(self.store.get(state), &mut next).ok()?;
            let mut steps = next.moves.iter().copied().zip(next.states.chunks_exact(self.machine.packing.words));
            steps
                .find(|&(index, target)| {
                    self.program.moves[index].label == edge.label && target == self.store.get(edge.target)
                })
                .map(|(index, _)| index)
        };
        path.iter().filter_map(behind).collect()
    }

    pub fn rules_along(&self, path: &[(State, Edge)]) -> Vec<RuleId> {
        self.moves_along(path).into_iter().map(|index| self.program.moves[index].rule).collect()
    }
}
