//! Silent steps that conflict with nothing.
//!
//! Such a step commutes with every other and disables none, so the states before and after it are branching
//! bisimilar (Groote and van de Pol, "State space reduction using partial τ-confluence", 2000). Only the state after
//! it needs to be kept.

use index_vec::{IndexVec, index_vec};

use super::program::{Counter, Move, MoveId, Program};
use crate::lts::TAU;

/// For each place, the moves that depend on it.
pub struct Conflicts {
    pub consumers: IndexVec<Counter, Vec<MoveId>>,
    pub watchers: IndexVec<Counter, Vec<MoveId>>,
    pub clearers: IndexVec<Counter, Vec<MoveId>>,
}

impl Conflicts {
    pub fn of(program: &Program) -> Self {
        let by_place = |places: fn(&Move) -> &[Counter]| {
            let mut table: IndexVec<Counter, _> = index_vec![Vec::new(); program.places.len()];
            for (index, step) in program.moves.iter_enumerated() {
                places(step).iter().for_each(|&place| table[place].push(index));
            }
            table
        };
        Self {
            consumers: by_place(|step| &step.consume),
            watchers: by_place(|step| &step.absent),
            clearers: by_place(|step| &step.clear),
        }
    }

    /// Whether `step`, with these outputs, is confluent.
    pub fn spares(
        &self,
        moves: &IndexVec<MoveId, Move>,
        step: &Move,
        outputs: impl Iterator<Item = Counter> + Clone,
    ) -> bool {
        let inputs = step.consume.iter().copied();
        let touched = inputs.clone().chain(outputs.clone());
        let has = |places: &[Counter], place: Counter| places.binary_search(&place).is_ok();
        // Nothing but a removal can disable it.
        step.label == TAU
            && step.absent.is_empty()
            && step.clear.is_empty()
            && inputs.clone().all(|place| self.consumers[place].len() == 1)
            // A move that waits for one of its outputs to be empty was disabled by one of its inputs already.
            && outputs.flat_map(|place| &self.watchers[place]).all(|&watcher| inputs.clone().any(|place| has(&moves[watcher].absent, place)))
            // A removal takes all that it touches, so it leads to the same state whether or not the step came first.
            && touched.clone().flat_map(|place| &self.clearers[place]).all(|&clearer| touched.clone().all(|place| has(&moves[clearer].clear, place)))
    }
}

/// Makes confluent moves eager, except for one on each cycle of them: eager moves must come to an end.
pub fn give_priority(program: &mut Program) {
    let conflicts = Conflicts::of(program);
    let moves = &program.moves;
    let mut eager: IndexVec<MoveId, bool> =
        moves.iter().map(|step| conflicts.spares(moves, step, step.produce.iter().map(|&(place, _)| place))).collect();
    let mut seen: IndexVec<MoveId, _> = index_vec![false; moves.len()];
    let mut on_path = seen.clone();
    for root in moves.indices() {
        if !eager[root] || std::mem::replace(&mut seen[root], true) {
            continue;
        }
        on_path[root] = true;
        let mut path = vec![(root, moves[root].produce.iter())];
        while let Some((step, outputs)) = path.last_mut() {
            let Some(&(place, _)) = outputs.next() else {
                on_path[*step] = false;
                path.pop();
                continue;
            };
            let Some(&next) = conflicts.consumers[place].first().filter(|&&next| eager[next]) else {
                continue;
            };
            if on_path[next] {
                eager[next] = false;
            } else if !std::mem::replace(&mut seen[next], true) {
                on_path[next] = true;
                path.push((next, moves[next].produce.iter()));
            }
        }
    }
    program.moves.iter_mut().zip(eager).for_each(|(step, eager)| step.eager = eager);
}
