//! States, bit-packed in one arena and told apart by their whole content.

use hashbrown::HashTable;
use index_vec::IndexVec;

use super::program::Counter;
use crate::lts::State;

/// Where a place's count lies in a state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    pub word: u32,
    pub shift: u32,
    /// The highest count that fits, which is also the field's mask.
    pub most: u64,
}

impl Field {
    pub fn get(self, state: &[u64]) -> u64 {
        state[self.word as usize] >> self.shift & self.most
    }

    pub fn set(self, state: &mut [u64], count: u64) {
        let word = &mut state[self.word as usize];
        *word = *word & !self.mask() | count << self.shift;
    }

    pub fn mask(self) -> u64 {
        self.most << self.shift
    }
}

#[derive(Clone, Debug)]
pub struct Packing {
    pub fields: IndexVec<Counter, Field>,
    pub words: usize,
}

impl Packing {
    /// `widths` are in bits. No field straddles two words.
    pub fn new(widths: &IndexVec<Counter, u32>) -> Self {
        let (mut word, mut shift) = (0, 0);
        let place = |&width: &u32| {
            if shift + width > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            shift += width;
            Field { word, shift: shift - width, most: u64::MAX >> (u64::BITS - width) }
        };
        let fields = widths.iter().map(place).collect();
        Self { fields, words: word as usize + 1 }
    }

    pub fn counts(&self, state: &[u64]) -> IndexVec<Counter, u64> {
        self.fields.iter().map(|field| field.get(state)).collect()
    }
}

pub struct Store {
    words: usize,
    arena: Vec<u64>,
    /// Each state with its first word, which for most systems is all of it: a look-up then never reads the arena.
    table: HashTable<(u64, State)>,
}

impl Store {
    pub fn new(words: usize) -> Self {
        Self { words, arena: Vec::new(), table: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.arena[..]) + self.table.allocation_size()
    }

    pub fn get(&self, state: State) -> &[u64] {
        &self.arena[state.index() * self.words..][..self.words]
    }

    /// Makes room for so many states in all.
    pub fn reserve(&mut self, states: usize) {
        let Self { words, arena, table } = self;
        let more = states.saturating_sub(table.len());
        table.reserve(more, |&(first, known)| hash(first, &arena[known.index() * *words..][1..*words]));
        arena.reserve(more * *words);
    }

    /// The number of the state, which is the next free one if it is new.
    pub fn intern(&mut self, state: &[u64]) -> State {
        let Self { words, arena, table } = self;
        let rest = |known: State| &arena[known.index() * *words..][1..*words];
        let is_same = |&(first, known): &(u64, State)| first == state[0] && (*words == 1 || *rest(known) == state[1..]);
        let own_hash = hash(state[0], &state[1..]);
        // Most edges lead to a known state, and finding one is cheaper than looking for a free slot on the way.
        if let Some(&(_, known)) = table.find(own_hash, is_same) {
            return known;
        }

        let next = State::new(table.len());
        table.insert_unique(own_hash, (state[0], next), |&(first, known)| hash(first, rest(known)));
        arena.extend_from_slice(state);
        next
    }

    /// The same states with the same numbers, packed another way.
    pub fn repacked(&self, old: &Packing, new: &Packing) -> Self {
        let mut store = Self::new(new.words);
        let mut packed = vec![0; new.words];
        for state in self.arena.chunks_exact(self.words) {
            old.fields.iter().zip(&new.fields).for_each(|(from, to)| to.set(&mut packed, from.get(state)));
            store.intern(&packed);
        }
        store
    }

    /// The bits that are set in at least one state.
    pub fn union(&self) -> Vec<u64> {
        let mut union = vec![0; self.words];
        self.arena
            .chunks_exact(self.words)
            .for_each(|state| union.iter_mut().zip(state).for_each(|(all, word)| *all |= word));
        union
    }
}

fn hash(first: u64, rest: &[u64]) -> u64 {
    let mix = |hash: u64, &word: &u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64 ^ 0x2545_f491_4f6c_dd1d
    };
    rest.iter().fold(mix(0x5851_f42d_4c95_7f2d, &first), mix)
}
