//! Silent steps that conflict with nothing.
//!
//! Such a step commutes with every other and disables none, so the states before and after it are branching
//! bisimilar (Groote and van de Pol, "State space reduction using partial τ-confluence", 2000). Only the state after
//! it needs to be kept.

use super::program::{Move, Program};
use crate::lts::TAU;
use crate::net::PlaceId;

/// For each place, the moves that depend on it.
pub struct Conflicts {
    pub consumers: Vec<Vec<usize>>,
    pub watchers: Vec<Vec<usize>>,
    pub clearers: Vec<Vec<usize>>,
}

impl Conflicts {
    pub fn of(program: &Program) -> Self {
        let by_place = |places: fn(&Move) -> &[PlaceId]| {
            let mut table = vec![Vec::new(); program.places.len()];
            for (index, step) in program.moves.iter().enumerate() {
                places(step).iter().for_each(|&place| table[place as usize].push(index));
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
    pub fn spares(&self, moves: &[Move], step: &Move, outputs: impl Iterator<Item = PlaceId> + Clone) -> bool {
        let inputs = step.consume.iter().copied();
        let touched = inputs.clone().chain(outputs.clone());
        let has = |places: &[PlaceId], place: PlaceId| places.binary_search(&place).is_ok();
        // Nothing but a removal can disable it.
        step.label == TAU
            && step.absent.is_empty()
            && step.clear.is_empty()
            && inputs.clone().all(|place| self.consumers[place as usize].len() == 1)
            // A move that waits for one of its outputs to be empty was disabled by one of its inputs already.
            && outputs.flat_map(|place| &self.watchers[place as usize]).all(|&watcher| inputs.clone().any(|place| has(&moves[watcher].absent, place)))
            // A removal takes all that it touches, so it leads to the same state whether or not the step came first.
            && touched.clone().flat_map(|place| &self.clearers[place as usize]).all(|&clearer| touched.clone().all(|place| has(&moves[clearer].clear, place)))
    }
}

/// Makes confluent moves eager, except for one on each cycle of them: eager moves must come to an end.
pub fn give_priority(program: &mut Program) {
    let conflicts = Conflicts::of(program);
    let moves = &program.moves;
    let mut eager: Vec<bool> =
        moves.iter().map(|step| conflicts.spares(moves, step, step.produce.iter().map(|&(place, _)| place))).collect();
    let (mut seen, mut on_path) = (vec![false; moves.len()], vec![false; moves.len()]);
    for root in 0..moves.len() {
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
            let Some(&next) = conflicts.consumers[place as usize].first().filter(|&&next| eager[next]) else {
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
