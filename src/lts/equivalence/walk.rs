//! Following two systems along the same traces, shortest first.

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, limit};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::{Edge, INITIAL, Label, Lts, State, TAU};

/// Where each side can be after one trace.
pub type Sets = [Vec<State>; 2];

/// What to do at a pair of sets.
pub enum Visit<T> {
    Found(T),
    Descend,
    /// Nothing is to be found below.
    Skip,
}

/// Visits the sets of each trace that both sides have, and returns the first find with its trace.
/// In systems that are not complete it stops where their frontier could hide a shorter one.
pub fn walk<T>(
    systems: [&Lts; 2],
    starts: [State; 2],
    budget: &Budget,
    mut visit: impl FnMut(&Sets) -> Result<Visit<T>>,
) -> Result<Option<(Vec<Label>, T)>> {
    let mut seen: FxHashSet<Rc<Sets>> = FxHashSet::default();
    // The sets to go on from. Those after them are made only when their turn comes, since most walks end early.
    let mut found: Vec<(Rc<Sets>, usize, Label)> = Vec::new();
    let mut steps = vec![(TAU, [0, 1].map(|side| systems[side].closure([starts[side]])))];
    let (mut parent, mut level_end, mut is_last_level, mut bytes) = (None, 0, false, 0);

    loop {
        for (label, sets) in steps {
            let sets = Rc::new(sets);
            if !seen.insert(sets.clone()) {
                continue;
            }
            bytes += 160 + size_of_val(&sets[0][..]) + size_of_val(&sets[1][..]);
            budget.check_memory(bytes)?;
            if bytes > budget.allowance {
                return Err(limit("the search used up its share of the memory".to_owned(), "simplify the model"));
            }

            if !sets.iter().zip(systems).all(|(set, lts)| set.iter().all(|&state| lts.is_expanded(state))) {
                is_last_level = true;
                continue;
            }
            let visited = visit(&sets)?;
            if !matches!(visited, Visit::Skip) {
                found.push((sets, parent.unwrap_or_default(), label));
            }
            if let Visit::Found(find) = visited {
                return Ok(Some((trace_to(&found, found.len() - 1), find)));
            }
        }

        let next = parent.map_or(0, |parent| parent + 1);
        if next == level_end {
            if is_last_level || next == found.len() {
                return Ok(None);
            }
            level_end = found.len();
        }
        budget.check()?;
        (parent, steps) = (Some(next), shared_steps(systems, &found[next].0));
    }
}

/// Each label that both sides offer, with where they can be after it.
fn shared_steps(systems: [&Lts; 2], sets: &Sets) -> Vec<(Label, Sets)> {
    let steps = [0, 1].map(|side| {
        let edges = sets[side].iter().flat_map(|&state| systems[side].edges(state));
        edges.copied().filter(|edge| edge.label != TAU).sorted_unstable_by_key(|edge| edge.label).collect_vec()
    });
    let [left, right] = [0, 1].map(|side| steps[side].chunk_by(|one, other| one.label == other.label));
    let shared =
        left.merge_join_by(right, |left, right| left[0].label.cmp(&right[0].label)).filter_map(EitherOrBoth::both);

    let after = |side: usize, edges: &[Edge]| systems[side].closure(edges.iter().map(|edge| edge.target));
    shared.map(|(left, right)| (left[0].label, [after(0, left), after(1, right)])).collect()
}

/// Each entry has the index of the one before it, and the label between them.
fn trace_to<T>(found: &[(T, usize, Label)], mut index: usize) -> Vec<Label> {
    let mut trace = Vec::new();
    while index != 0 {
        trace.push(found[index].2);
        index = found[index].1;
    }
    trace.reverse();
    trace
}

/// A label that one of `sides` offers and the other side does not. The right side's come first:
/// what a collaboration does wrong says more than what it leaves out.
pub fn extra_label(systems: [&Lts; 2], sets: &Sets, sides: &[Side]) -> Option<(Side, Label)> {
    let offers = [0, 1].map(|side| systems[side].offers(&sets[side]));
    let extra = |side: Side| {
        offers[side].iter().find(|label| offers[side.other()].binary_search(label).is_err()).map(|&label| (side, label))
    };
    sides.iter().rev().copied().find_map(extra)
}

/// A shortest trace that one of `sides` has and the other side lacks.
pub fn extra_trace(systems: [&Lts; 2], sides: &[Side], budget: &Budget) -> Result<Option<(Side, Vec<Label>)>> {
    let found = walk(systems, [INITIAL; 2], budget, |sets| {
        Ok(extra_label(systems, sets, sides).map_or(Visit::Descend, Visit::Found))
    })?;
    Ok(found.map(|(trace, (side, last))| (side, [trace, vec![last]].concat())))
}

/// The same for complete systems with no silent step and no choice between equal labels, where no set is needed.
pub fn in_step(systems: [&Lts; 2], budget: &Budget) -> Result<Option<(Side, Vec<Label>)>> {
    let [left, right] = systems;
    // Most states have one partner, which then needs no hashing.
    let mut partners: IndexVec<State, Option<State>> = index_vec![None; right.state_count()];
    let mut further = FxHashSet::default();
    let mut found = vec![([INITIAL; 2], 0, TAU)];
    partners[INITIAL] = Some(INITIAL);
    let mut next = 0;
    while let Some(&(states, ..)) = found.get(next) {
        if next % 4096 == 0 {
            budget.check_memory(size_of_val(&found[..]))?;
        }
        let edges = [left.edges(states[0]), right.edges(states[1])];
        if !edges[0].iter().map(|edge| edge.label).eq(edges[1].iter().map(|edge| edge.label)) {
            let extra = extra_label(systems, &states.map(|state| vec![state]), &Side::BOTH);
            return Ok(extra.map(|(side, last)| (side, [trace_to(&found, next), vec![last]].concat())));
        }
        for (left, right) in edges[0].iter().zip(edges[1]) {
            let partner = &mut partners[right.target];
            if partner.is_none() {
                *partner = Some(left.target);
            } else if *partner == Some(left.target) || !further.insert([left.target, right.target]) {
                continue;
            }
            found.push(([left.target, right.target], next, left.label));
        }
        next += 1;
    }
    Ok(None)
}

pub fn is_deterministic(lts: &Lts) -> bool {
    lts.states()
        .all(|state| lts.is_stable(state) && lts.edges(state).windows(2).all(|pair| pair[0].label != pair[1].label))
}
