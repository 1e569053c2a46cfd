//! A net as it is explored: only the places that matter, with silent steps fused or given priority.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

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
#[derive(Clone, Debug)]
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
    /// For each rule of the net: whether it was fused or is eager. A run of the net fires those whenever it can.
    pub automatic: Arc<IndexVec<RuleId, bool>>,
}

impl Program {
    /// Every step of the net, as the paper has it.
    pub fn full(net: &Net) -> Self {
        Self::unreduced(net).compact()
    }

    pub(super) fn unreduced(net: &Net) -> Self {
        let moves = net.rules.iter_enumerated().map(|(index, rule)| Move {
            rule: index,
            label: rule.label,
            consume: set(&rule.consume),
            absent: set(&rule.absent),
            clear: set(&rule.clear),
            produce: counted(&rule.produce),
            eager: false,
        });
        Self {
            places: net.places.indices().collect(),
            moves: moves.collect(),
            initial: counted(&net.initial),
            labels: net.labels.clone(),
            automatic: Arc::new(index_vec![false; net.rules.len()]),
        }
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
