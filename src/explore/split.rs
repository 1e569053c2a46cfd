//! Splitting two programs into pairs of parts that share no place and no label.
//!
//! Each program is then the interleaving of its parts. Weak bisimilarity and weak trace equivalence are congruences
//! for interleaving, so they hold if they hold for every pair. Hiding all labels but one pair's leaves that pair and
//! silent steps, so they fail if they fail for one, and by the same trace.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::program::{Counter, Program};
use crate::lts::TAU;
use crate::net::PlaceId;

/// The pairs of parts, at least one. Parts without a visible label are left out, since they cannot be observed.
pub fn split(programs: [&Program; 2]) -> Vec<[Program; 2]> {
    let labels = programs[0].labels.len();
    let offsets = [labels, labels + programs[0].places.len()];
    let mut groups = Groups((0..offsets[1] + programs[1].places.len()).collect());
    for (program, offset) in programs.into_iter().zip(offsets) {
        for step in &program.moves {
            let places = step
                .consume
                .iter()
                .chain(&step.absent)
                .chain(&step.clear)
                .chain(step.produce.iter().map(|(place, _)| place));
            let members =
                places.map(|&place| offset + place.index()).chain((step.label != TAU).then_some(step.label.index()));
            members.tuple_windows().for_each(|(left, right)| groups.unite(left, right));
        }
    }
    let used = programs.iter().flat_map(|program| &program.moves).map(|step| step.label).filter(|&label| label != TAU);
    let part_of: FxHashMap<usize, usize> = used.map(|label| groups.find(label.index())).unique().zip(0..).collect();
    let empty = |program: &Program| Program {
        places: IndexVec::new(),
        moves: IndexVec::new(),
        initial: Vec::new(),
        labels: program.labels.clone(),
        automatic: program.automatic.clone(),
    };
    let mut parts = vec![programs.map(empty); part_of.len().max(1)];
    for (side, (program, offset)) in programs.into_iter().zip(offsets).enumerate() {
        let owners: IndexVec<Counter, _> =
            (0..program.places.len()).map(|place| part_of.get(&groups.find(offset + place)).copied()).collect();
        let number = |(owner, &origin): (&Option<usize>, &PlaceId)| Some(parts[(*owner)?][side].places.push(origin));
        let numbers: IndexVec<Counter, _> = owners.iter().zip(&program.places).map(number).collect();
        for step in &program.moves {
            if let Some(part) = owners[step.consume[0]] {
                parts[part][side].moves.push(step.clone());
            }
        }
        for &tokens in &program.initial {
            owners[tokens.0].into_iter().for_each(|part| parts[part][side].initial.push(tokens));
        }
        parts.iter_mut().for_each(|part| part[side].renumber(|place| numbers[place]));
    }
    parts
}

/// Union-find.
struct Groups(Vec<usize>);

impl Groups {
    fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn unite(&mut self, left: usize, right: usize) {
        let (left, right) = (self.find(left), self.find(right));
        self.0[left.max(right)] = left.min(right);
    }
}
