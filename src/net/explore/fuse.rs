//! Fusing silent steps and private decisions into the rules before them, so that they cost no state at all.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::confluence::Conflicts;
use super::program::{Counter, Move, MoveId, Preserved, Program, Tokens};
use crate::lts::TAU;
use crate::net::RuleId;

/// Each round undoes one level of nested choices. What is left after these is explored, not fused.
const MAX_ROUNDS: usize = 24;
/// How many tokens fusing one step may add to the rules. Beyond that, priority does the same job at run time.
const MAX_GROWTH: usize = 256;

pub fn fuse(program: &mut Program, preserved: Preserved) {
    let mut fusion = Fusion::new(program, preserved);
    for _ in 0..MAX_ROUNDS {
        fusion.changed = false;
        for index in fusion.moves.indices() {
            fusion.absorb(index);
        }
        fusion.drop_repeats();
        if !preserved.leftovers {
            fusion.drop_dead_ends();
        }
        if !fusion.changed {
            break;
        }
    }
    let Fusion { moves, mut outputs, alive, automatic, .. } = fusion;
    program.initial = outputs.pop().map(|initial| sorted(&initial)).unwrap_or_default();
    let survivors = moves.into_iter().zip(outputs).zip(alive).filter(|(_, alive)| *alive);
    program.moves = survivors.map(|((step, outputs), _)| Move { produce: sorted(&outputs), ..step }).collect();
    let omitted = Arc::make_mut(&mut program.omitted);
    automatic.into_iter().for_each(|rule| omitted.make_automatic(rule));
}

struct Fusion {
    moves: IndexVec<MoveId, Move>,
    /// What each move produces. The last entry is the initial marking, which is treated as one more producer.
    outputs: IndexVec<MoveId, FxHashMap<Counter, u32>>,
    /// For each place, the entries of `outputs` that have it. Dropped moves may linger.
    producers: IndexVec<Counter, Vec<MoveId>>,
    conflicts: Conflicts,
    alive: IndexVec<MoveId, bool>,
    /// The rules that now fire by themselves.
    automatic: Vec<RuleId>,
    preserved: Preserved,
    changed: bool,
}

impl Fusion {
    fn new(program: &mut Program, preserved: Preserved) -> Self {
        let conflicts = Conflicts::of(program);
        let mut moves = std::mem::take(&mut program.moves);
        let produced = moves.iter_mut().map(|step| std::mem::take(&mut step.produce)).chain([program.initial.clone()]);
        let outputs: IndexVec<MoveId, FxHashMap<Counter, u32>> =
            produced.map(|tokens| tokens.into_iter().collect()).collect();
        let mut producers: IndexVec<Counter, _> = index_vec![Vec::new(); program.places.len()];
        for (index, tokens) in outputs.iter_enumerated() {
            tokens.keys().for_each(|&place| producers[place].push(index));
        }
        Self {
            alive: index_vec![true; moves.len()],
            automatic: Vec::new(),
            moves,
            outputs,
            producers,
            conflicts,
            preserved,
            changed: false,
        }
    }

    /// A confluent move with one input may fire the moment that input is marked. So whoever marks it can
    /// produce the move's outputs instead.
    fn absorb(&mut self, index: MoveId) {
        if !self.alive[index]
            || !self.conflicts.spares(&self.moves, index, self.outputs[index].keys().copied(), |_| true)
        {
            return;
        }
        if self.moves[index].consume.len() > 1 && !self.preserved.leftovers {
            self.simplify_join(index);
        }
        let &[input] = &self.moves[index].consume[..] else { return };
        if !self.alive[index] || self.outputs[index].contains_key(&input) {
            return;
        }
        let feeders = self.feeders(input);
        let tokens = |counts: &mut dyn Iterator<Item = u32>| counts.map(|count| count as usize).sum::<usize>();
        let copies = tokens(&mut feeders.iter().map(|&(_, count)| count));
        let size = tokens(&mut self.outputs[index].values().copied());
        if copies.saturating_sub(1).saturating_mul(size.saturating_sub(1)) > MAX_GROWTH {
            return;
        }
        let outputs = std::mem::take(&mut self.outputs[index]);
        for (feeder, times) in feeders {
            self.outputs[feeder].remove(&input);
            for (&place, &count) in &outputs {
                let total = self.outputs[feeder].entry(place).or_default();
                self.producers[place].extend((*total == 0).then_some(feeder));
                *total += count * times;
            }
        }
        self.automatic.push(self.moves[index].rule);
        self.drop_move(index);
    }

    /// Of inputs that always get their tokens together, one is enough. A join that produces nothing, and whose
    /// inputs nothing else looks at, changes nothing that any other move can tell.
    fn simplify_join(&mut self, index: MoveId) {
        let inputs = self.moves[index].consume.clone();
        let is_unwatched = |conflicts: &Conflicts, place: Counter| conflicts.watchers[place].is_empty();
        if self.outputs[index].is_empty() && inputs.iter().all(|&place| is_unwatched(&self.conflicts, place)) {
            self.automatic.push(self.moves[index].rule);
            return self.drop_move(index);
        }
        let mut seen = FxHashSet::default();
        let mut kept = Vec::new();
        for place in inputs {
            let feeders = self.feeders(place);
            let (watchers, clearers) = (&self.conflicts.watchers[place], &self.conflicts.clearers[place]);
            if seen.insert((feeders.clone(), watchers.clone(), clearers.clone())) {
                kept.push(place);
            } else {
                for &(feeder, _) in &feeders {
                    self.outputs[feeder].remove(&place);
                }
                self.conflicts.consumers[place].clear();
                self.changed = true;
            }
        }
        self.moves[index].consume = kept;
    }

    /// Branches that fusion has made the same are no choice. Nor is a silent step that changes nothing.
    fn drop_repeats(&mut self) {
        let mut seen = FxHashSet::default();
        let mut repeats = Vec::new();
        for (index, step) in self.moves.iter_enumerated().filter(|(index, _)| self.alive[*index]) {
            let outputs = &self.outputs[index];
            let restores =
                outputs.len() == step.consume.len() && step.consume.iter().all(|place| outputs.get(place) == Some(&1));
            let idles = restores && step.label == TAU && step.clear.is_empty() && !self.preserved.divergence;
            let has_rival = self.conflicts.consumers[step.consume[0]].len() > 1;
            if idles
                || (has_rival && !seen.insert((step.label, &step.consume, &step.absent, &step.clear, sorted(outputs))))
            {
                repeats.push(index);
            }
        }
        repeats.into_iter().for_each(|index| self.drop_move(index));
    }

    /// No move can tell how many tokens lie on a place that none takes from or looks at.
    fn drop_dead_ends(&mut self) {
        for place in self.producers.indices() {
            if self.conflicts.consumers[place].is_empty() && self.conflicts.watchers[place].is_empty() {
                for feeder in std::mem::take(&mut self.producers[place]) {
                    self.changed |= self.outputs[feeder].remove(&place).is_some();
                }
            }
        }
    }

    fn feeders(&self, place: Counter) -> Vec<(MoveId, u32)> {
        let feeds = |&feeder: &MoveId| Some((feeder, *self.outputs[feeder].get(&place)?));
        self.producers[place].iter().filter_map(feeds).sorted_unstable().dedup().collect()
    }

    fn drop_move(&mut self, index: MoveId) {
        let Conflicts { consumers, watchers, clearers } = &mut self.conflicts;
        let step = &self.moves[index];
        for (table, places) in [(consumers, &step.consume), (watchers, &step.absent), (clearers, &step.clear)] {
            places.iter().for_each(|&place| table[place].retain(|&other| other != index));
        }
        self.outputs[index].clear();
        self.alive[index] = false;
        self.changed = true;
    }
}

fn sorted(outputs: &FxHashMap<Counter, u32>) -> Tokens {
    outputs.iter().map(|(&place, &count)| (place, count)).sorted_unstable().collect()
}
