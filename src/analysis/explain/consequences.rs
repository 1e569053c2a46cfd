//! What only follows from a finding or repeats it, and so is counted in it.

use std::hash::Hash;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::model::{MessageRef, NodeRef};

#[derive(Clone, Debug, Default)]
pub struct Consequences {
    /// How many elements behind it never happen.
    pub elements: usize,
    /// No run exchanges these.
    pub cut_off: Vec<MessageRef>,
    /// Where pools can wait for ever.
    pub stuck: Vec<NodeRef>,
    /// These can be left unread.
    pub unread: Vec<MessageRef>,
    /// How many other differences there are.
    pub differences: usize,
}

impl Consequences {
    /// Whether it keeps anything from happening.
    pub fn cuts_off(&self) -> bool {
        self.elements > 0 || !self.cut_off.is_empty()
    }
}

/// The items in groups, so that those which share a trait are in one. Items and groups keep their order.
pub fn sharing<T, Trait: Eq + Hash>(items: Vec<T>, traits: impl Fn(&T) -> Vec<Trait>) -> Vec<Vec<T>> {
    let (mut joined, mut first_with) = (UnionFind::new(items.len()), FxHashMap::default());
    for (index, item) in items.iter().enumerate() {
        for own in traits(item) {
            joined.union(*first_with.entry(own).or_insert(index), index);
        }
    }
    let groups = items.into_iter().enumerate().into_group_map_by(|(index, _)| joined.find(*index));
    let groups = groups.into_values().sorted_by_key(|group| group[0].0);
    groups.map(|group| group.into_iter().map(|(_, item)| item).collect()).collect()
}
