//! The bits that count the tokens on one place.

use index_vec::{IndexVec, index_vec};

use super::diagrams::{BddLevel, Diagrams, Set};
use super::stop::{Attempt, Effort};
use super::{order, structure};
use crate::base::budget::Budget;
use crate::net::explore::{Counter, Program};

/// Each place has this many levels to itself, so that widening one moves no other.
pub const MOST_BITS: u32 = 8;
pub const MOST_TOKENS: u32 = (1 << MOST_BITS) - 1;

/// The first level of each place of each program, and how many levels there are.
pub fn tops<const N: usize>(
    programs: [&Program; N],
    effort: Effort,
    budget: &Budget,
) -> Attempt<([IndexVec<Counter, BddLevel>; N], BddLevel)> {
    let places: Vec<(usize, Counter)> =
        (0..N).flat_map(|index| programs[index].places.indices().map(move |place| (index, place))).collect();
    let mut tops = programs.map(|program| index_vec![0; program.places.len()]);
    let order = order::order(places.len(), &structure::ties(&programs), effort.to_count, budget)?;
    for (rank, number) in order.into_iter().enumerate() {
        let (index, place) = places[number];
        tops[index][place] = rank as BddLevel * MOST_BITS;
    }
    Ok((tops, places.len() as BddLevel * MOST_BITS))
}

/// The highest bit comes first.
#[derive(Clone, Copy, Debug)]
pub struct BitVector {
    pub top: BddLevel,
    pub bits: u32,
}

impl BitVector {
    pub fn most(self) -> u32 {
        (1 << self.bits) - 1
    }

    /// The levels that are ones where the field holds `count`.
    pub fn ones(self, count: u32) -> impl Iterator<Item = BddLevel> {
        (0..self.bits).filter(move |bit| count >> bit & 1 == 1).map(move |bit| self.top + self.bits - 1 - bit)
    }

    /// What is left of `set` for each count. The set depends on nothing above the field.
    pub fn split(self, diagrams: &Diagrams<'_>, set: &Set) -> Vec<Set> {
        let mut parts = Vec::from(diagrams.split(set, self.top));
        for level in self.top + 1..self.top + self.bits {
            parts = parts.iter().flat_map(|part| diagrams.split(part, level)).collect();
        }
        parts
    }

    /// The inverse of [`BitVector::split`].
    pub fn join(self, diagrams: &Diagrams<'_>, mut parts: Vec<Set>) -> Attempt<Set> {
        debug_assert_eq!(parts.len(), 1 << self.bits);
        for level in (self.top..self.top + self.bits).rev() {
            for index in 0..parts.len() / 2 {
                parts[index] = diagrams.join(level, [parts[2 * index].clone(), parts[2 * index + 1].clone()])?;
            }
            parts.truncate(parts.len() / 2);
        }
        Ok(parts.swap_remove(0))
    }

    /// The members of `below` in which the field holds `count`. That set depends only on lower fields.
    pub fn holding(self, diagrams: &Diagrams<'_>, count: u32, below: Set) -> Attempt<Set> {
        debug_assert!(count <= self.most());
        (0..self.bits).try_fold(below, |set, bit| {
            let empty = diagrams.empty.clone();
            let halves = if count >> bit & 1 == 0 { [set, empty] } else { [empty, set] };
            diagrams.join(self.top + self.bits - 1 - bit, halves)
        })
    }
}
