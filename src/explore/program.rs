//! A net as it is explored: only the places that matter, with silent steps fused or given priority.

use std::sync::Arc;

use itertools::Itertools;

use super::{confluence, fuse};
use crate::lts::Label;
use crate::net::{Net, PlaceId, RuleId};

/// Places with how many tokens, in order of place.
pub type Tokens = Vec<(PlaceId, u32)>;

/// A rule of the net, together with the silent steps that have been fused into it.
#[derive(Clone, Debug)]
pub struct Move {
    pub rule: RuleId,
    pub label: Label,
    pub consume: Vec<PlaceId>,
    pub absent: Vec<PlaceId>,
    pub clear: Vec<PlaceId>,
    pub produce: Tokens,
    /// It fires as soon as it can, as part of the step before it.
    pub eager: bool,
}

/// What a reduction keeps besides branching bisimilarity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keep {
    /// Silent loops.
    pub divergence: bool,
    /// Tokens and messages that are stuck for good.
    pub leftovers: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// The net's place for each of ours.
    pub places: Vec<PlaceId>,
    pub moves: Vec<Move>,
    pub initial: Tokens,
    pub labels: Arc<[String]>,
    /// For each rule of the net: whether it was fused or is eager. A run of the net fires those whenever it can.
    pub automatic: Arc<[bool]>,
}

impl Program {
    /// Every step of the net, as the paper has it.
    pub fn full(net: &Net) -> Self {
        Self::unreduced(net).compact()
    }

    /// A program whose system is branching bisimilar to the net's.
    pub fn reduced(net: &Net, keep: Keep) -> Self {
        let mut program = Self::unreduced(net);
        let mut automatic = fuse::fuse(&mut program, keep);
        confluence::give_priority(&mut program);
        program.moves.iter().filter(|step| step.eager).for_each(|step| automatic[step.rule as usize] = true);
        program.automatic = automatic.into();
        program.compact()
    }

    fn unreduced(net: &Net) -> Self {
        let set = |places: &[PlaceId]| places.iter().copied().sorted_unstable().dedup().collect();
        let moves = net.rules.iter().enumerate().map(|(index, rule)| Move {
            rule: index as RuleId,
            label: rule.label,
            consume: set(&rule.consume),
            absent: set(&rule.absent),
            clear: set(&rule.clear),
            produce: counted(&rule.produce),
            eager: false,
        });
        Self {
            places: (0..net.places.len() as PlaceId).collect(),
            moves: moves.collect(),
            initial: counted(&net.initial),
            labels: net.labels.clone(),
            automatic: vec![false; net.rules.len()].into(),
        }
    }

    /// Leaves out the places that are never marked and never needed.
    fn compact(mut self) -> Self {
        let mut used = vec![false; self.places.len()];
        let produced = self.moves.iter().flat_map(|step| &step.produce).chain(&self.initial).map(|(place, _)| place);
        produced.chain(self.moves.iter().flat_map(|step| &step.consume)).for_each(|&place| used[place as usize] = true);
        let mut places = Vec::new();
        let number = |(old, used): (usize, bool)| {
            places.extend(used.then_some(self.places[old]));
            used.then(|| places.len() as PlaceId - 1)
        };
        let numbers = used.into_iter().enumerate().map(number).collect_vec();
        self.places = places;
        self.renumber(|place| numbers[place as usize]);
        self
    }

    /// Gives places new numbers in the same order, and drops those that get none.
    pub(super) fn renumber(&mut self, number: impl Fn(PlaceId) -> Option<PlaceId>) {
        let renumber = |place: &mut PlaceId| number(*place).map(|new| *place = new).is_some();
        self.initial.retain_mut(|(place, _)| renumber(place));
        for step in &mut self.moves {
            step.produce.retain_mut(|(place, _)| renumber(place));
            for places in [&mut step.consume, &mut step.absent, &mut step.clear] {
                places.retain_mut(renumber);
            }
        }
    }
}

fn counted(places: &[PlaceId]) -> Tokens {
    places.iter().copied().sorted_unstable().dedup_with_count().map(|(count, place)| (place, count as u32)).collect()
}
