//! States in blocks that can be split. In each block, some states are marked.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use crate::lts::State;

index_vec::define_index_type! {
    pub struct Block = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

pub struct Partition {
    /// The states of a block lie together, and its marked ones last.
    states: Vec<State>,
    positions: IndexVec<State, u32>,
    block_of: IndexVec<State, Block>,
    blocks: IndexVec<Block, Stretch>,
    /// Each block that has a marked state, once, apart from one that has been taken to be split.
    pending: Vec<Block>,
}

/// Positions in [`Partition::states`].
#[derive(Clone, Copy)]
struct Stretch {
    start: usize,
    first_marked: usize,
    end: usize,
}

impl Partition {
    /// One block, in which every state is marked.
    pub fn whole(states: usize) -> Self {
        Self {
            states: (0..states).map(State::new).collect(),
            positions: (0..states as u32).collect(),
            block_of: index_vec![Block::new(0); states],
            blocks: index_vec![Stretch { start: 0, first_marked: 0, end: states }],
            pending: vec![Block::new(0)],
        }
    }

    pub fn block_of(&self, state: State) -> Block {
        self.block_of[state]
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// A block with marked states. The caller must [`split`](Self::split) it before it takes another.
    pub fn take_pending(&mut self) -> Option<Block> {
        self.pending.pop()
    }

    pub fn members(&self, block: Block) -> &[State] {
        &self.states[self.blocks[block].start..self.blocks[block].end]
    }

    /// The one that was marked last comes first.
    pub fn marked(&self, block: Block) -> &[State] {
        &self.states[self.blocks[block].first_marked..self.blocks[block].end]
    }

    pub fn is_marked(&self, state: State) -> bool {
        self.positions[state] as usize >= self.blocks[self.block_of[state]].first_marked
    }

    /// A state that is alone in its block has nothing to be split from, and is not marked.
    pub fn mark(&mut self, state: State) {
        let block = self.block_of[state];
        let Stretch { start, first_marked, end } = self.blocks[block];
        if self.is_marked(state) || end - start == 1 {
            return;
        }
        if first_marked == end {
            self.pending.push(block);
        }

        self.place(self.states[first_marked - 1], self.positions[state] as usize);
        self.place(state, first_marked - 1);
        self.blocks[block].first_marked -= 1;
    }

    /// Splits `block` into its unmarked states and `groups` of its marked ones, and leaves none of them marked.
    /// The largest part keeps the block's number. The numbers of the others are returned.
    pub fn split(
        &mut self,
        block: Block,
        marked: &[State],
        groups: usize,
        group_of: impl Fn(State) -> usize,
    ) -> Range<usize> {
        let Stretch { start, first_marked, end } = self.blocks[block];
        debug_assert_eq!(marked.len(), end - first_marked);

        // A counting sort, after which each entry is where a part ends.
        let mut ends = vec![0; groups + 2];
        marked.iter().for_each(|&state| ends[group_of(state) + 2] += 1);
        (ends[0], ends[1]) = (first_marked, first_marked);
        (2..ends.len()).for_each(|group| ends[group] += ends[group - 1]);
        for &state in marked {
            let next = &mut ends[group_of(state) + 1];
            self.place(state, *next);
            *next += 1;
        }

        let starts = std::iter::once(start).chain(ends.iter().copied());
        let parts = starts.zip(&ends[..=groups]).map(|(start, &end)| Stretch { start, first_marked: end, end });
        let parts = parts.filter(|part| part.start < part.end);
        let first_new = self.blocks.len();
        let Some(largest) = parts.clone().max_by_key(|part| part.end - part.start) else { return 0..0 };
        self.blocks[block] = largest;
        for part in parts.filter(|part| part.start != largest.start) {
            let new = self.blocks.push(part);
            self.states[part.start..part.end].iter().for_each(|&state| self.block_of[state] = new);
        }
        first_new..self.blocks.len()
    }

    fn place(&mut self, state: State, position: usize) {
        self.states[position] = state;
        self.positions[state] = position as u32;
    }
}
