//! One move, fired in all the markings of a set at once.
//!
//! A move changes each count by itself, whatever the others are. So it needs no second copy of the variables: at each
//! place that it touches, the diagram is taken apart by count, and put together again with the parts moved.

use std::cell::Cell;

use itertools::Itertools;

use super::diagrams::{BddLevel, BitUpdate, Diagrams, Operation, Set};
use super::field::BitVector;
use super::stop::Attempt;
use crate::net::explore::{Counter, Move};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageDirection {
    /// To the markings that the move leads to.
    Forward,
    /// To the markings from which it leads into the set.
    Backward,
}

pub struct SymbolicEffect {
    /// From the highest field down.
    changes: Vec<PlaceUpdate>,
    /// The same in each direction, if all that the move does is to flip bits.
    flips: Option<[Vec<BitUpdate>; 2]>,
}

/// What a move does to one place.
#[derive(Clone)]
struct PlaceUpdate {
    place: Counter,
    field: BitVector,
    takes: u32,
    needs_empty: bool,
    clears: bool,
    adds: u32,
    /// Firing this change and those below it, in each direction.
    operations: [Operation; 2],
    /// The highest count that it has tried to write.
    highest: Cell<u32>,
}

impl PlaceUpdate {
    /// None if `count` disables the move.
    fn applied(&self, count: u32) -> Option<u32> {
        let left = count.checked_sub(self.takes).filter(|_| !self.needs_empty || count == 0)?;
        Some(if self.clears { self.adds } else { left.saturating_add(self.adds) })
    }

    /// None unless the field is one bit, and only one of its values gives a count that fits.
    fn as_flip(&self, direction: ImageDirection, operation: Operation) -> Option<BitUpdate> {
        let fitting = |before| Some((before == 1, self.applied(before).filter(|&after| after <= 1)? == 1));
        let (before, after) = fitting(0).xor(fitting(1)).filter(|_| self.field.bits == 1)?;
        let (from, to) = if direction == ImageDirection::Forward { (before, after) } else { (after, before) };
        Some(BitUpdate { level: self.field.top, from, to, operation })
    }
}

impl SymbolicEffect {
    pub fn new(diagrams: &Diagrams<'_>, step: &Move, field: impl Fn(Counter) -> BitVector) -> Self {
        let change = |place: Counter| PlaceUpdate {
            place,
            field: field(place),
            takes: step.consume.binary_search(&place).is_ok().into(),
            needs_empty: step.absent.binary_search(&place).is_ok(),
            clears: step.clear.binary_search(&place).is_ok(),
            adds: step.produce.binary_search_by_key(&place, |&(place, _)| place).map_or(0, |at| step.produce[at].1),
            operations: [diagrams.new_operation(), diagrams.new_operation()],
            highest: Cell::new(0),
        };
        let changes = step.places().unique().map(change).sorted_by_key(|change| change.field.top).collect();
        Self { changes, flips: None }
    }

    /// The same move, for use once no reachable marking overflows a field. It may drop a marking that would.
    pub fn fitting(&self, diagrams: &Diagrams<'_>) -> Self {
        let flips = |direction| -> Option<Vec<BitUpdate>> {
            self.changes.iter().map(|change| change.as_flip(direction, diagrams.new_operation())).collect()
        };
        Self {
            changes: self.changes.clone(),
            flips: flips(ImageDirection::Forward).zip(flips(ImageDirection::Backward)).map(Into::into),
        }
    }

    /// The move looks at nothing above this level.
    pub fn top(&self) -> BddLevel {
        self.changes[0].field.top
    }

    /// How many places it touches.
    pub fn width(&self) -> usize {
        self.changes.len()
    }

    /// The places whose fields were too narrow for a forward firing, with the count. What such a firing gave is wrong.
    pub fn overflows(&self) -> impl Iterator<Item = (Counter, u32)> {
        let overflowed = self.changes.iter().filter(|change| change.highest.get() > change.field.most());
        overflowed.map(|change| (change.place, change.highest.get()))
    }

    pub fn fire(&self, diagrams: &Diagrams<'_>, set: &Set, direction: ImageDirection) -> Attempt<Set> {
        match &self.flips {
            Some(flips) => diagrams.flipped(set, &flips[direction as usize]),
            None => fire(diagrams, &self.changes, set, direction),
        }
    }

    /// The markings in which the move can fire, and fits.
    pub fn enabled(&self, diagrams: &Diagrams<'_>) -> Attempt<Set> {
        self.fire(diagrams, &diagrams.full, ImageDirection::Backward)
    }
}

fn fire(diagrams: &Diagrams<'_>, changes: &[PlaceUpdate], set: &Set, direction: ImageDirection) -> Attempt<Set> {
    let Some((change, lower)) = changes.split_first() else { return Ok(set.clone()) };
    let field = change.field;
    diagrams.at_level(change.operations[direction as usize], field.top, [set], &|[set]| {
        let parts = field.split(diagrams, set);
        let mut moved = vec![diagrams.empty.clone(); parts.len()];
        for (before, after) in (0..=field.most()).filter_map(|count| Some((count, change.applied(count)?))) {
            let (from, to) = match direction {
                // Going on with a full field finds the other overflows in the same pass.
                ImageDirection::Forward => (before as usize, after.min(field.most()) as usize),
                ImageDirection::Backward if after <= field.most() => (after as usize, before as usize),
                ImageDirection::Backward => continue,
            };
            let part = fire(diagrams, lower, &parts[from], direction)?;
            if !diagrams.is_empty(&part) {
                change.highest.set(change.highest.get().max(after));
                moved[to] = if diagrams.is_empty(&moved[to]) { part } else { diagrams.or(&moved[to], &part)? };
            }
        }
        field.join(diagrams, moved)
    })
}
