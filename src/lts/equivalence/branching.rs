//! Branching bisimilarity, by refining signatures. It can be stopped at any time, which the MERC crates cannot.
//!
//! The states of a silent cycle are alike, so each cycle becomes one state first. A silent step within a block is then
//! *inert*, and a block's inert steps have no cycle. A state's signature is its other steps, each with the block that it
//! leads to, and its inert steps, each with the group that it leads to. Going against the inert steps, a state joins the
//! group of an inert successor whose signature covers the rest of its own. Otherwise it is grouped by its signature.
//!
//! The groups are the classes of branching bisimilarity where every step that is not inert ends the run, and is labelled
//! with its block. Bisimilar states are alike in that too, so they are never parted. Once no block splits, the blocks
//! are a branching bisimulation.
//!
//! Only marked states are looked at: those with a step into a block that is new since their own was last split, and those
//! that reach such a state by inert steps. The rest of a block have kept their signature, so they stay together, and
//! none of them is like a marked one. The largest part of a block keeps its number, so a state moves log n times at most.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxBuildHasher;

use super::partition::{Block, Partition};
use crate::base::budget::Pace;
use crate::base::error::Result;
use crate::lts::{Classes, Lts, State, TAU};

/// In a signature, the label of an inert step. It sorts last.
const INERT: u32 = u32::MAX;
/// The group of the states that are not marked.
const UNMARKED: u32 = u32::MAX;

/// A label with a block, or [`INERT`] with a group.
type SignatureEntry = (u32, u32);

/// `lts` is whole, and each of its silent steps leads to a state with a lower number.
pub fn classes(lts: &Lts, pace: &mut Pace<'_>) -> Result<Classes> {
    debug_assert!(lts.transitions().all(|(source, edge)| edge.label != TAU || edge.target < source));
    let backwards = lts.reversed(pace)?;
    let mut partition = Partition::whole(lts.state_count());
    let mut groups = Groups { of: index_vec![0; lts.state_count()], ..Groups::default() };
    let mut states = Vec::new();

    while let Some(block) = partition.take_pending() {
        mark_inert_sources(&mut partition, block, &backwards, pace)?;
        partition.marked(block).clone_into(&mut states);
        states.sort_unstable();

        groups.clear();
        for &state in &states {
            pace.advance(1 + lts.edges(state).len())?;
            groups.add(state, lts, &partition);
        }

        let new_blocks = partition.split(block, &states, groups.count(), |state| groups.of[state] as usize);
        for new in new_blocks.map(Block::new) {
            partition.members(new).clone_into(&mut states);
            for &state in &states {
                pace.advance(1 + backwards.edges(state).len())?;
                for edge in backwards.edges(state) {
                    if edge.label != TAU || partition.block_of(edge.target) != new {
                        partition.mark(edge.target);
                    }
                }
            }
        }
    }

    let of = lts.states().map(|state| State::new(partition.block_of(state).index())).collect();
    Ok(Classes { of, count: partition.block_count() })
}

fn mark_inert_sources(partition: &mut Partition, block: Block, backwards: &Lts, pace: &mut Pace<'_>) -> Result<()> {
    let mut done = 0;
    while let Some(&state) = partition.marked(block).iter().nth_back(done) {
        for edge in backwards.edges(state).iter().take_while(|edge| edge.label == TAU) {
            pace.advance(1)?;
            if partition.block_of(edge.target) == block {
                partition.mark(edge.target);
            }
        }
        done += 1;
    }
    Ok(())
}

/// The marked states of one block, by their signatures.
#[derive(Default)]
struct Groups {
    of: IndexVec<State, u32>,
    /// The signatures of the groups, one after another.
    entries: Vec<SignatureEntry>,
    /// Where each begins, and where the last one ends.
    starts: Vec<usize>,
    table: HashTable<u32>,
    signature: Vec<SignatureEntry>,
}

impl Groups {
    fn clear(&mut self) {
        self.entries.clear();
        self.starts.clear();
        self.starts.push(0);
        // Clearing a large table for each of many small blocks would take quadratic time.
        if self.table.capacity() > 64 {
            self.table = HashTable::new();
        }
        self.table.clear();
    }

    fn count(&self) -> usize {
        self.table.len()
    }

    /// Its marked inert successors have been added.
    fn add(&mut self, state: State, lts: &Lts, partition: &Partition) {
        let own = partition.block_of(state);
        self.signature.clear();
        self.signature.extend(lts.edges(state).iter().map(|edge| match partition.block_of(edge.target) {
            block if block != own || edge.label != TAU => (edge.label.raw(), block.raw()),
            _ if partition.is_marked(edge.target) => (INERT, self.of[edge.target]),
            _ => (INERT, UNMARKED),
        }));
        self.signature.sort_unstable();
        self.signature.dedup();
        self.of[state] = self.covering_group().unwrap_or_else(|| self.group_of_signature());
    }

    /// A group's signature names only earlier groups, so the latest one is the only candidate.
    fn covering_group(&self) -> Option<u32> {
        let mut inert = self.signature.iter().rev().take_while(|(label, _)| *label == INERT);
        let &latest = inert.find(|(_, group)| *group != UNMARKED)?;
        let theirs = &self.entries[self.starts[latest.1 as usize]..self.starts[latest.1 as usize + 1]];
        self.signature.iter().all(|entry| *entry == latest || theirs.binary_search(entry).is_ok()).then_some(latest.1)
    }

    fn group_of_signature(&mut self) -> u32 {
        let Self { entries, starts, table, signature, .. } = self;
        let signature_of = |&group: &u32| &entries[starts[group as usize]..starts[group as usize + 1]];
        let hash = FxBuildHasher.hash_one(&signature[..]);
        if let Some(&known) = table.find(hash, |group| signature_of(group) == signature) {
            return known;
        }

        let new = table.len() as u32;
        table.insert_unique(hash, new, |group| FxBuildHasher.hash_one(signature_of(group)));
        entries.extend_from_slice(signature);
        starts.push(entries.len());
        new
    }
}
