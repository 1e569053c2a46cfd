//! Reduced ordered binary decision diagrams, with their nodes shared in one table.

use std::hash::BuildHasher;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::BddLevel;

pub type NodeId = u32;

pub const EMPTY: NodeId = 0;
pub const FULL: NodeId = 1;
const FEWEST_CACHE_ENTRIES: usize = 1 << 14;
const MOST_CACHE_ENTRIES: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// The two leaves lie below every level.
    level: BddLevel,
    halves: [NodeId; 2],
}

#[derive(Clone, Copy)]
pub enum Connective {
    And,
    Or,
    Minus,
    Agreeing,
}

/// An operation and its operands. That of `and_for_some` is named by its bits.
pub type CacheKey = [u32; 3];

/// No operation has this name.
const NO_ENTRY: (CacheKey, NodeId) = ([u32::MAX; 3], EMPTY);
/// The names below these are those of nodes.
const CONNECTIVES: u32 = 1 << 30;
pub const FIRST_FREE_OPERATION: u32 = CONNECTIVES + 4;

/// An operation gives `None` if its nodes do not fit. Only `collect` frees any, so its own are safe meanwhile.
pub struct Store {
    nodes: Vec<Node>,
    /// For each node, how many sets are that node.
    pub holders: Vec<u32>,
    unique: HashTable<NodeId>,
    free: Vec<NodeId>,
    /// A new entry replaces the one in its place.
    cache: Vec<(CacheKey, NodeId)>,
    capacity: usize,
}

impl Store {
    pub fn new(capacity: usize) -> Self {
        let nodes = [EMPTY, FULL].map(|leaf| Node { level: BddLevel::MAX, halves: [leaf; 2] }).to_vec();
        let (cache, capacity) = (vec![NO_ENTRY; FEWEST_CACHE_ENTRIES], capacity.min(CONNECTIVES as usize));
        Self { holders: vec![0; nodes.len()], nodes, unique: HashTable::new(), free: Vec::new(), cache, capacity }
    }

    pub fn node_count(&self) -> usize {
        self.unique.len()
    }

    pub fn level(&self, node: NodeId) -> BddLevel {
        self.nodes[node as usize].level
    }

    pub fn halves(&self, node: NodeId, level: BddLevel) -> [NodeId; 2] {
        let own = self.nodes[node as usize];
        if own.level == level { own.halves } else { [node; 2] }
    }

    pub fn node(&mut self, level: BddLevel, halves: [NodeId; 2]) -> Option<NodeId> {
        if halves[0] == halves[1] {
            return Some(halves[0]);
        }
        let node = Node { level, halves };
        let hash = FxBuildHasher.hash_one(node);
        if let Some(&known) = self.unique.find(hash, |&id| self.nodes[id as usize] == node) {
            return Some(known);
        }

        let id = self.free.pop().or_else(|| self.grow())?;
        self.nodes[id as usize] = node;
        self.unique.insert_unique(hash, id, |&id| FxBuildHasher.hash_one(self.nodes[id as usize]));
        Some(id)
    }

    fn grow(&mut self) -> Option<NodeId> {
        let id = Some(self.nodes.len()).filter(|&id| id < self.capacity)?;
        self.nodes.push(self.nodes[0]);
        self.holders.push(0);
        if id > self.cache.len() * 2 && self.cache.len() < MOST_CACHE_ENTRIES {
            // An entry's new place is its old one, or that in the copy.
            self.cache.extend_from_within(..);
        }
        Some(id as NodeId)
    }

    fn place_of(&self, key: CacheKey) -> usize {
        FxBuildHasher.hash_one((key[0], key[1], key[2])) as usize & (self.cache.len() - 1)
    }

    pub fn recall(&self, key: CacheKey) -> Option<NodeId> {
        let (known, result) = self.cache[self.place_of(key)];
        (known == key).then_some(result)
    }

    pub fn remember(&mut self, key: CacheKey, result: NodeId) -> NodeId {
        let place = self.place_of(key);
        self.cache[place] = (key, result);
        result
    }

    pub fn apply(&mut self, connective: Connective, left: NodeId, right: NodeId) -> Option<NodeId> {
        use Connective::{Agreeing, And, Minus, Or};

        let [left, right] = if matches!(connective, Minus) || left < right { [left, right] } else { [right, left] };
        match (connective, left, right) {
            (And | Minus, EMPTY, _) | (Minus, _, FULL) => return Some(EMPTY),
            (Or, FULL, _) => return Some(FULL),
            (And | Agreeing, FULL, other) | (Or, EMPTY, other) | (Minus, other, EMPTY) => return Some(other),
            (And | Or, ..) if left == right => return Some(left),
            (Minus, ..) if left == right => return Some(EMPTY),
            (Agreeing, ..) if left == right => return Some(FULL),
            (Agreeing, EMPTY, other) => return self.apply(Minus, FULL, other),
            _ => {}
        }
        let key = [CONNECTIVES + connective as u32, left, right];
        if let Some(known) = self.recall(key) {
            return Some(known);
        }

        let level = self.level(left).min(self.level(right));
        let (left, right) = (self.halves(left, level), self.halves(right, level));
        let halves = [self.apply(connective, left[0], right[0])?, self.apply(connective, left[1], right[1])?];
        self.node(level, halves).map(|result| self.remember(key, result))
    }

    pub fn and_for_some(&mut self, left: NodeId, right: NodeId, mut bits: NodeId) -> Option<NodeId> {
        let level = self.level(left).min(self.level(right));
        if left == EMPTY || right == EMPTY || level == BddLevel::MAX {
            return Some(left.min(right));
        }
        while self.level(bits) < level {
            bits = self.nodes[bits as usize].halves[1];
        }
        if bits == FULL {
            return self.apply(Connective::And, left, right);
        }
        let key = [bits, left.min(right), left.max(right)];
        if let Some(known) = self.recall(key) {
            return Some(known);
        }

        let (left, right, is_free) = (self.halves(left, level), self.halves(right, level), self.level(bits) == level);
        let zero = self.and_for_some(left[0], right[0], bits)?;
        let one = if is_free && zero == FULL { FULL } else { self.and_for_some(left[1], right[1], bits)? };
        let result = if is_free { self.apply(Connective::Or, zero, one) } else { self.node(level, [zero, one]) };
        result.map(|result| self.remember(key, result))
    }

    /// The nodes that `roots` lead to, and themselves.
    pub fn below(&self, mut roots: Vec<NodeId>) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(self.nodes.len());
        while let Some(node) = roots.pop() {
            if !seen.put(node as usize) {
                roots.extend(self.nodes[node as usize].halves);
            }
        }
        seen
    }

    /// Frees the nodes that are part of no set.
    pub fn collect(&mut self) {
        let alive = self.below((0..).zip(&self.holders).filter(|(_, count)| **count > 0).map(|(id, _)| id).collect());
        self.free.extend(self.unique.extract_if(|id| !alive[*id as usize]));
        self.cache.fill(NO_ENTRY);
    }
}
