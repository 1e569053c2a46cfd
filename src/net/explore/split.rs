//! Splitting two programs into pairs of parts that share no place and no label.
//!
//! Each program is then the interleaving of its parts. Weak bisimilarity and weak trace equivalence are congruences
//! for interleaving, so they hold if they hold for every pair. Hiding all labels but one pair's leaves that pair and
//! silent steps, so they fail if they fail for one, and by the same trace.

use index_vec::IndexVec;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::program::{Counter, Program};
use crate::base::side::{PerSide, Side};
use crate::lts::TAU;

/// The pairs of parts, at least one. Parts without a visible label are left out, since they cannot be observed.
pub fn split(programs: PerSide<&Program>) -> Vec<PerSide<Program>> {
    // The labels, the left places and the right places are numbered in one row.
    let labels = programs[Side::Left].labels.len();
    let offsets = [labels, labels + programs[Side::Left].places.len()];
    let mut groups = UnionFind::new(offsets[Side::Right] + programs[Side::Right].places.len());
    for side in Side::BOTH {
        for step in &programs[side].moves {
            let produced = step.produce.iter().map(|(place, _)| place);
            let places = step.consume.iter().chain(&step.absent).chain(&step.clear).chain(produced);
            let label = (step.label != TAU).then_some(step.label.index());
            for (one, other) in places.map(|place| offsets[side] + place.index()).chain(label).tuple_windows() {
                groups.union(one, other);
            }
        }
    }

    let group_of: Vec<usize> = groups.into_labeling();
    let used = programs.iter().flat_map(|program| &program.moves).map(|step| step.label).filter(|&label| label != TAU);
    let part_of: FxHashMap<usize, usize> = used.map(|label| group_of[label.index()]).unique().zip(0..).collect();

    let [left, right] = Side::BOTH.map(|side| {
        let owner = |place: Counter| part_of.get(&group_of[offsets[side] + place.index()]).copied();
        deal_out(programs[side], &programs[side].places.indices().map(owner).collect(), part_of.len().max(1))
    });
    left.into_iter().zip(right).map(Into::into).collect()
}

/// `count` programs, each with the places that it owns and the moves on them.
fn deal_out(program: &Program, owners: &IndexVec<Counter, Option<usize>>, count: usize) -> Vec<Program> {
    let empty = Program {
        places: IndexVec::new(),
        moves: IndexVec::new(),
        initial: Vec::new(),
        labels: program.labels.clone(),
        omitted: program.omitted.clone(),
    };
    let mut parts = vec![empty; count];

    let numbers: IndexVec<Counter, _> =
        owners.iter().zip(&program.places).map(|(owner, &place)| Some(parts[(*owner)?].places.push(place))).collect();
    for step in &program.moves {
        if let Some(part) = owners[step.consume[0]] {
            parts[part].moves.push(step.clone());
        }
    }
    for &tokens in &program.initial {
        if let Some(part) = owners[tokens.0] {
            parts[part].initial.push(tokens);
        }
    }

    parts.iter_mut().for_each(|part| part.renumber(|place| numbers[place]));
    parts
}
