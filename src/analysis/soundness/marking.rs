//! The one marking that a depth-first search moves forward and back, and the set of those that it has met.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxBuildHasher;

use super::effects::{Effect, Effects};
use crate::lts::State;
use crate::net::{PlaceId, RuleId};

pub struct Marking {
    pub counts: IndexVec<PlaceId, u32>,
    /// In order.
    pub marked: Vec<PlaceId>,
    /// When each place last got a token. It only guides the search, so going back leaves it as it is.
    pub filled_at: IndexVec<PlaceId, u64>,
    clock: u64,
    /// Each count that has changed since the start, as it was before.
    pub history: Vec<(PlaceId, u32)>,
}

impl Marking {
    pub fn initial(effects: &Effects) -> Self {
        let places = effects.users.len();
        let (counts, filled_at) = (index_vec![0; places], index_vec![0; places]);
        let mut marking = Self { counts, marked: Vec::new(), filled_at, clock: 0, history: Vec::new() };
        effects.initial.iter().for_each(|&place| marking.set(place, marking.counts[place] + 1));
        marking
    }

    pub fn is_marked(&self, place: PlaceId) -> bool {
        self.counts[place] > 0
    }

    /// The places that keep a rule from firing.
    pub fn obstacles<'a>(&'a self, effect: &'a Effect) -> impl Iterator<Item = PlaceId> + 'a {
        let lacking = effect.marked.iter().filter(|&&place| !self.is_marked(place));
        lacking.chain(effect.empty.iter().filter(|&&place| self.is_marked(place))).copied()
    }

    pub fn enables(&self, effect: &Effect) -> bool {
        self.obstacles(effect).next().is_none()
    }

    pub fn enabled<'a>(&'a self, effects: &'a Effects) -> impl Iterator<Item = RuleId> + 'a {
        let filed = self.marked.iter().flat_map(|&place| &effects.users[place].filed);
        filed.copied().filter(|&rule| self.enables(&effects.rules[rule]))
    }

    pub fn fire(&mut self, effect: &Effect) {
        debug_assert!(self.enables(effect));
        // Queues are the first places, so they count as filled last, and the search follows a message to its reader.
        for &(place, change) in effect.changes.iter().rev() {
            let (before, after) = (self.counts[place], change.applied_to(self.counts[place]));
            if after > before {
                self.clock += 1;
                self.filled_at[place] = self.clock;
            }
            if after != before {
                self.history.push((place, before));
                self.set(place, after);
            }
        }
    }

    pub fn empty(&mut self, place: PlaceId) {
        self.history.push((place, self.counts[place]));
        self.set(place, 0);
    }

    /// Back to when the history had this length.
    pub fn go_back(&mut self, length: usize) {
        while let Some((place, count)) = (self.history.len() > length).then(|| self.history.pop()).flatten() {
            self.set(place, count);
        }
    }

    fn set(&mut self, place: PlaceId, count: u32) {
        self.counts[place] = count;
        match self.marked.binary_search(&place) {
            Ok(index) if count == 0 => drop(self.marked.remove(index)),
            Err(index) if count > 0 => self.marked.insert(index, place),
            _ => {}
        }
    }

    /// About a byte for each marked place: its distance from the one before, and its count unless that is 1.
    fn write_to(&self, bytes: &mut Vec<u8>) {
        let mut previous = 0;
        for &place in &self.marked {
            let count = self.counts[place] as usize;
            write_number((place.index() - previous) << 1 | usize::from(count > 1), bytes);
            if count > 1 {
                write_number(count, bytes);
            }
            previous = place.index();
        }
    }
}

/// Seven bits to a byte. The eighth says that more follow.
fn write_number(mut number: usize, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Markings, numbered in the order of meeting them, and told apart by their whole content.
pub struct Markings {
    arena: Vec<u8>,
    /// Where each begins in the arena, and where the last ends.
    starts: Vec<usize>,
    table: HashTable<State>,
}

impl Markings {
    pub fn new() -> Self {
        Self { arena: Vec::new(), starts: vec![0], table: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn bytes(&self) -> usize {
        self.arena.len() + size_of_val(&self.starts[..]) + self.table.allocation_size()
    }

    /// Its number, and whether it is new.
    pub fn intern(&mut self, marking: &Marking) -> (State, bool) {
        let Self { arena, starts, table } = self;
        let (next, start) = (State::new(table.len()), arena.len());
        marking.write_to(arena);

        let content = |state: &State| &arena[starts[state.index()]..starts[state.index() + 1]];
        let hash = |bytes: &[u8]| FxBuildHasher.hash_one(bytes);
        match table.entry(
            hash(&arena[start..]),
            |known| *content(known) == arena[start..],
            |known| hash(content(known)),
        ) {
            Entry::Occupied(entry) => {
                arena.truncate(start);
                (*entry.get(), false)
            }
            Entry::Vacant(entry) => {
                entry.insert(next);
                starts.push(arena.len());
                (next, true)
            }
        }
    }
}
