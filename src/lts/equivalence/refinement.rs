//! Weak bisimilarity, one level of lookahead at a time. It is slower than `quotient.rs`, and gives a formula for each
//! split (Cleaveland, "On automatically explaining bisimulation inequivalence", 1990).

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Pace};
use crate::base::error::Result;
use crate::lts::formula::Formula;
use crate::lts::{Edge, Lts, State, TAU};

pub struct Refinement<'a> {
    lts: &'a Lts,
    /// An edge for each weak step, the empty one included.
    weak: Lts,
    /// The block of each state, after each round.
    levels: Vec<IndexVec<State, u32>>,
}

impl<'a> Refinement<'a> {
    /// Refines until nothing changes, or until the two states of `goal` part. `weak` is `lts`, saturated.
    pub fn of(lts: &'a Lts, weak: Lts, goal: Option<[State; 2]>, budget: &Budget) -> Result<Self> {
        let mut refinement = Self { lts, weak, levels: vec![index_vec![0; lts.state_count()]] };
        let (mut blocks, mut pace) = (1, Pace::of(budget));
        while goal.is_none_or(|[left, right]| refinement.are_alike(left, right)) {
            budget.check_memory(refinement.levels.len() * lts.state_count() * size_of::<u32>())?;
            let level = refinement.levels.len() - 1;
            let mut numbers = FxHashMap::default();
            let number = |state: State| {
                pace.advance(refinement.weak.edges(state).len())?;
                let next = numbers.len() as u32;
                let signature =
                    refinement.weak.edges(state).iter().map(|edge| (edge.label, refinement.block(level, edge.target)));
                let key = (refinement.block(level, state), signature.sorted_unstable().dedup().collect_vec());
                Ok(*numbers.entry(key).or_insert(next))
            };
            let finer = lts.states().map(number).collect::<Result<_>>()?;
            if std::mem::replace(&mut blocks, numbers.len()) == numbers.len() {
                break;
            }
            refinement.levels.push(finer);
        }
        Ok(refinement)
    }

    fn block(&self, level: usize, state: State) -> u32 {
        self.levels[level][state]
    }

    pub fn class(&self, state: State) -> u32 {
        self.block(self.levels.len() - 1, state)
    }

    pub fn are_alike(&self, left: State, right: State) -> bool {
        self.class(left) == self.class(right)
    }

    /// A formula that is true in `state` and false in each of `others`, none of which is like it.
    pub fn separating(&self, state: State, others: &[State], budget: &Budget) -> Result<Formula> {
        let mut left = others.iter().copied().sorted_unstable().collect_vec();
        let mut parts = Vec::new();
        // The deepest difference first: its formula often rules out the shallow ones as well.
        while let Some(&other) = left.iter().max_by_key(|&&other| self.parting_level(state, other)) {
            let part = self.between(state, other, budget)?;
            left.retain(|&kept| kept != other);
            left = part.filter(self.lts, &left);
            parts.push(part);
        }
        Ok(Formula::all(parts))
    }

    fn parting_level(&self, left: State, right: State) -> usize {
        self.levels.partition_point(|blocks| blocks[left] == blocks[right])
    }

    fn between(&self, state: State, other: State, budget: &Budget) -> Result<Formula> {
        budget.check()?;
        let before = self.parting_level(state, other) - 1;
        let unanswered = |from: State, rival: State| {
            let is_unanswered = |edge: &&Edge| {
                self.weak
                    .targets(rival, edge.label)
                    .all(|answer| self.block(before, answer) != self.block(before, edge.target))
            };
            self.weak
                .edges(from)
                .iter()
                .filter(is_unanswered)
                .min_by_key(|edge| (self.weak.targets(rival, edge.label).count(), edge.label == TAU))
                .copied()
        };
        let step = |edge: Edge, rival: State| -> Result<Formula> {
            let then = self.separating(edge.target, &self.weak.targets(rival, edge.label).collect_vec(), budget)?;
            Ok(Formula::can(if edge.label == TAU { &[] } else { std::slice::from_ref(&edge.label) }, then))
        };
        match (unanswered(state, other), unanswered(other, state)) {
            (Some(edge), _) => step(edge, other),
            (None, Some(edge)) => Ok(step(edge, state)?.negated()),
            // Alike after all. Confirming the formula will then fail, and say so.
            (None, None) => Ok(Formula::TRUE),
        }
    }
}
