//! One fault shows at many elements. This tells where it begins from where it only follows.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Each item that follows from no other, and after it those that follow from it. On a cycle, the earliest leads.
pub fn grouped<T: Copy + Eq + Hash>(items: &[T], following: impl Fn(T) -> Vec<T>) -> Vec<Vec<T>> {
    let mut unclaimed: FxHashSet<T> = items.iter().copied().collect();
    let followers: FxHashSet<T> = items.iter().flat_map(|&item| following(item)).collect();

    let mut groups = Vec::new();
    for &first in items.iter().sorted_by_key(|item| followers.contains(item)) {
        if !unclaimed.remove(&first) {
            continue;
        }
        let (mut group, mut done) = (vec![first], 0);
        while let Some(&item) = group.get(done) {
            group.extend(following(item).into_iter().filter(|next| unclaimed.remove(next)));
            done += 1;
        }
        groups.push(group);
    }
    groups
}
