//! Sorting, and leaving out repeats, at little cost to the build.
//!
//! The standard library and itertools compile a whole sort or hash table for each closure that they are given. There are
//! hundreds, so these share one of each, by working on positions. `clippy.toml` points here. A loop over states takes
//! `sort_unstable`, which is faster, and is compiled once for each type.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash};
use std::vec::IntoIter;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// So many are compared each with each sooner than they are hashed.
const FEW: usize = 8;

/// Equal items keep their order.
pub trait Reorder<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// Each key is made once.
    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Reorder<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        order_with(self, &mut compare);
    }

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        order_with_keys(self, &mut key);
    }
}

pub trait Sequence: Iterator + Sized {
    fn ordered(self) -> IntoIter<Self::Item>
    where
        Self::Item: Ord,
    {
        self.ordered_by(Ord::cmp)
    }

    fn ordered_by(self, compare: impl FnMut(&Self::Item, &Self::Item) -> Ordering) -> IntoIter<Self::Item> {
        let mut items: Vec<_> = self.collect();
        items.order_by(compare);
        items.into_iter()
    }

    fn ordered_by_key<K: Ord>(self, key: impl FnMut(&Self::Item) -> K) -> IntoIter<Self::Item> {
        let mut items: Vec<_> = self.collect();
        items.order_by_key(key);
        items.into_iter()
    }

    /// The first of each set of equal items. It reads all the items at once.
    fn distinct(self) -> IntoIter<Self::Item>
    where
        Self::Item: Eq + Hash,
    {
        let items: Vec<_> = self.collect();
        if items.len() < 2 {
            return items.into_iter();
        }
        let are_first = first_ones(&items);
        kept(items, &are_first)
    }

    fn distinct_by<K: Eq + Hash>(self, mut key: impl FnMut(&Self::Item) -> K) -> IntoIter<Self::Item> {
        let items: Vec<_> = self.collect();
        let are_first = first_ones(&keys(&items, &mut key));
        kept(items, &are_first)
    }
}

impl<I: Iterator> Sequence for I {}

fn keys<T, K>(items: &[T], key: &mut dyn FnMut(&T) -> K) -> Vec<K> {
    let mut keys = Vec::with_capacity(items.len());
    for item in items {
        keys.push(key(item));
    }
    keys
}

#[inline(never)]
fn order_with<T>(items: &mut [T], compare: &mut dyn FnMut(&T, &T) -> Ordering) {
    let sources = sorted_positions(items.len(), &mut |left, right| compare(&items[left], &items[right]));
    permute(sources, &mut |one, other| items.swap(one, other));
}

#[inline(never)]
fn order_with_keys<T, K: Ord>(items: &mut [T], key: &mut dyn FnMut(&T) -> K) {
    let keys = keys(items, key);
    let sources = sorted_positions(keys.len(), &mut |left, right| keys[left].cmp(&keys[right]));
    permute(sources, &mut |one, other| items.swap(one, other));
}

#[allow(clippy::disallowed_methods, reason = "this is the one sort")]
fn sorted_positions(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..count).collect();
    positions.sort_by(|&left, &right| compare(left, right));
    positions
}

/// Brings the item at `sources[position]` to each position, one cycle at a time.
fn permute(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut position = start;
        loop {
            let source = std::mem::replace(&mut sources[position], position);
            if source == start || source == position {
                break;
            }
            swap(position, source);
            position = source;
        }
    }
}

#[inline(never)]
fn first_ones<K: Eq + Hash>(keys: &[K]) -> Vec<bool> {
    let hash = |position: usize| FxBuildHasher.hash_one(&keys[position]);
    first_positions(keys.len(), &hash, &|one, other| keys[one] == keys[other])
}

fn first_positions(count: usize, hash: &dyn Fn(usize) -> u64, are_equal: &dyn Fn(usize, usize) -> bool) -> Vec<bool> {
    if count <= FEW {
        return (0..count).map(|position| !(0..position).any(|known| are_equal(known, position))).collect();
    }

    let mut seen = HashTable::new();
    let is_first = |position: usize| {
        let entry = seen.entry(hash(position), |&known| are_equal(known, position), |&known| hash(known));
        *entry.or_insert(position).get() == position
    };
    (0..count).map(is_first).collect()
}

#[inline(never)]
fn kept<T>(mut items: Vec<T>, are_kept: &[bool]) -> IntoIter<T> {
    let mut are_kept = are_kept.iter();
    items.retain(|_| are_kept.next() == Some(&true));
    items.into_iter()
}

#[cfg(test)]
#[allow(clippy::disallowed_methods, reason = "they are what these are held to")]
mod tests {
    use itertools::{Itertools, assert_equal};

    use super::*;

    #[test]
    fn the_results_are_those_of_itertools() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let pairs = (0..rng.usize(..60)).map(|_| (rng.u8(..8), rng.u8(..4))).collect_vec();
            let items = || pairs.iter().copied();

            assert_equal(items().ordered(), items().sorted());
            assert_equal(items().ordered_by_key(|pair| pair.0), items().sorted_by_key(|pair| pair.0));
            assert_equal(items().distinct(), items().unique());
            assert_equal(items().distinct_by(|pair| pair.0), items().unique_by(|pair| pair.0));
        }
    }
}
