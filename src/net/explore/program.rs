//! A net as it is explored: only the places that matter, with silent steps fused or given priority.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lts::{Label, Labels};
use crate::net::rules::is_enabled;
use crate::net::{Net, PlaceId, RuleId};

index_vec::define_index_type! {
    /// A place of the net that a program keeps. Each program numbers its own.
    pub struct Counter = u32;
}

index_vec::define_index_type! {
    pub struct MoveId = u32;
}

/// Places with how many tokens, in order of place.
pub type Tokens = Vec<(Counter, u32)>;

/// A rule of the net, together with the silent steps that have been fused into it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub rule: RuleId,
    pub label: Label,
    pub consume: Vec<Counter>,
    pub absent: Vec<Counter>,
    pub clear: Vec<Counter>,
    pub produce: Tokens,
    /// The move fires as soon as it can, as part of the step before it.
    pub eager: bool,
}

impl Move {
    pub fn is_enabled(&self, is_marked: impl Fn(Counter) -> bool) -> bool {
        is_enabled(&self.consume, &self.absent, is_marked)
    }

    /// The places that it touches in any way, with repeats.
    pub fn places(&self) -> impl Iterator<Item = Counter> {
        let outputs = self.produce.iter().map(|(place, _)| place);
        self.consume.iter().chain(&self.absent).chain(&self.clear).chain(outputs).copied()
    }

    /// By how much it changes each count, in order of place. A token that is taken and put back is no change, unless
    /// the move empties that place between the two.
    pub fn changes(&self) -> impl Iterator<Item = (Counter, i64)> {
        let taken = self.consume.iter().filter(|place| self.clear.binary_search(place).is_err());
        let put = self.produce.iter().map(|&(place, count)| (place, i64::from(count)));
        let both = taken.map(|&place| (place, -1)).merge(put);
        both.coalesce(|one, other| if one.0 == other.0 { Ok((one.0, one.1 + other.1)) } else { Err((one, other)) })
            .filter(|&(_, change)| change != 0)
    }
}

/// What a reduction keeps besides branching bisimilarity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preserved {
    /// Silent loops.
    pub divergence: bool,
    /// Tokens and messages that are stuck for good.
    pub leftovers: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// The net's place for each of ours.
    pub places: IndexVec<Counter, PlaceId>,
    pub moves: IndexVec<MoveId, Move>,
    pub initial: Tokens,
    pub labels: Labels,
    pub omitted: Arc<Omitted>,
}

/// What a run of a program leaves out, and a run of its net has to fill in.
#[derive(Clone, Debug, Default)]
pub struct Omitted {
    /// The rules that were fused or are eager. They fire whenever they can.
    pub automatic: FxHashSet<RuleId>,
    /// For a rule whose move stands for equal branches, the rules of the others. Any that is enabled will do.
    pub equals: FxHashMap<RuleId, Vec<RuleId>>,
}

impl Omitted {
    /// The rule itself, and its equals.
    pub fn alternatives(&self, rule: RuleId) -> impl Iterator<Item = RuleId> + '_ {
        std::iter::once(rule).chain(self.equals.get(&rule).into_iter().flatten().copied())
    }

    pub(super) fn make_automatic(&mut self, rule: RuleId) {
        let rules = self.alternatives(rule).collect_vec();
        self.automatic.extend(rules);
    }
}

impl Program {
    /// Every step of the net, as the paper has it.
    pub fn full(net: &Net) -> Self {
        let mut program = Self::unreduced(net);
        program.moves.iter_mut().for_each(|step| step.eager = false);
        program.compact()
    }

    pub(super) fn unreduced(net: &Net) -> Self {
        let moves = net.rules.iter_enumerated().map(|(index, rule)| Move {
            rule: index,
            label: rule.label,
            consume: set(&rule.consume),
            absent: set(&rule.absent),
            clear: set(&rule.clear),
            produce: counted(&rule.produce),
            eager: rule.is_inert,
        });
        Self {
            places: net.places.indices().collect(),
            moves: moves.collect(),
            initial: counted(&net.initial),
            labels: net.labels.clone(),
            omitted: Arc::default(),
        }
    }

    /// The moves that no run of moves which are `meant` can fire for ever, in order: each takes from a place that only such
    /// moves refill.
    pub fn passing_moves(&self, is_meant: impl Fn(MoveId) -> bool) -> Vec<MoveId> {
        let mut refillers: IndexVec<Counter, usize> = index_vec![0; self.places.len()];
        let mut consumers: IndexVec<Counter, Vec<MoveId>> = index_vec![Vec::new(); self.places.len()];
        for (id, step) in self.moves.iter_enumerated().filter(|&(id, _)| is_meant(id)) {
            step.produce.iter().for_each(|&(place, _)| refillers[place] += 1);
            step.consume.iter().for_each(|&place| consumers[place].push(id));
        }

        let mut running_dry = refillers.indices().filter(|&place| refillers[place] == 0).collect_vec();
        let mut passing = FxHashSet::default();
        while let Some(place) = running_dry.pop() {
            for &id in consumers[place].iter().filter(|&&id| passing.insert(id)) {
                for &(output, _) in &self.moves[id].produce {
                    refillers[output] -= 1;
                    running_dry.extend((refillers[output] == 0).then_some(output));
                }
            }
        }
        passing.into_iter().sorted_unstable().collect()
    }

    /// Leaves out the places that are never marked and never needed.
    pub(super) fn compact(mut self) -> Self {
        let mut used: IndexVec<Counter, _> = index_vec![false; self.places.len()];
        let produced = self.moves.iter().flat_map(|step| &step.produce).chain(&self.initial).map(|(place, _)| place);
        produced.chain(self.moves.iter().flat_map(|step| &step.consume)).for_each(|&place| used[place] = true);
        let mut places = IndexVec::new();
        let numbers: IndexVec<Counter, _> =
            used.into_iter_enumerated().map(|(old, used)| used.then(|| places.push(self.places[old]))).collect();
        self.places = places;
        self.renumber(|place| numbers[place]);
        self
    }

    /// The same moves among other `places`, in which each of its own has the number that `numbers` gives.
    pub fn renumbered(&self, numbers: &IndexVec<Counter, Counter>, places: IndexVec<Counter, PlaceId>) -> Self {
        let mut program = Self { places, ..self.clone() };
        program.renumber(|place| Some(numbers[place]));
        program.initial.sort_unstable();
        for step in &mut program.moves {
            step.produce.sort_unstable();
            [&mut step.consume, &mut step.absent, &mut step.clear].into_iter().for_each(|it| it.sort_unstable());
        }
        program
    }

    /// Gives places new numbers in the same order, and drops those that get none.
    pub(super) fn renumber(&mut self, number: impl Fn(Counter) -> Option<Counter>) {
        let renumber = |place: &mut Counter| number(*place).map(|new| *place = new).is_some();
        self.initial.retain_mut(|(place, _)| renumber(place));
        for step in &mut self.moves {
            step.produce.retain_mut(|(place, _)| renumber(place));
            for places in [&mut step.consume, &mut step.absent, &mut step.clear] {
                places.retain_mut(renumber);
            }
        }
    }
}

fn set(places: &[PlaceId]) -> Vec<Counter> {
    let mut set: Vec<Counter> = places.iter().map(|&place| Counter::from_foreign(place)).collect();
    set.sort_unstable();
    set.dedup();
    set
}

fn counted(places: &[PlaceId]) -> Tokens {
    let mut tokens: Tokens = places.iter().map(|&place| (Counter::from_foreign(place), 1)).collect();
    tokens.sort_unstable();
    tokens.dedup_by(|(place, _), (earlier, count)| {
        *count += u32::from(place == earlier);
        place == earlier
    });
    tokens
}
