//! Silent steps that conflict with nothing.
//!
//! Such a step commutes with every other and disables none, so the states before and after it are branching
//! bisimilar (Groote and van de Pol, "State space reduction using partial τ-confluence", 2000). Only the state after
//! it needs to be kept. A move that is never enabled together with the step is no conflict.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};

use super::company::Company;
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

    /// Whether the move `id`, with these outputs, is confluent. Only the moves that `may_be_enabled_too` count.
    pub fn spares(
        &self,
        moves: &IndexVec<MoveId, Move>,
        id: MoveId,
        outputs: impl Iterator<Item = Counter> + Clone,
        may_be_enabled_too: impl Fn(&Move) -> bool,
    ) -> bool {
        let (step, inputs) = (&moves[id], moves[id].consume.iter().copied());
        let touched = inputs.clone().chain(outputs.clone());
        let has = |places: &[Counter], place: Counter| places.binary_search(&place).is_ok();
        let all_of = |others: &[MoveId], is_harmless: &dyn Fn(&Move) -> bool| {
            others.iter().all(|&other| other == id || is_harmless(&moves[other]) || !may_be_enabled_too(&moves[other]))
        };
        // Nothing but a removal can disable it.
        step.label == TAU
            && step.absent.is_empty()
            && step.clear.is_empty()
            && inputs.clone().all(|place| all_of(&self.consumers[place], &|_| false))
            // A move that waits for one of its outputs to be empty was disabled by one of its inputs already.
            && outputs.clone().all(|place| {
                all_of(&self.watchers[place], &|watcher| inputs.clone().any(|place| has(&watcher.absent, place)))
            })
            // A removal takes all that it touches, so it leads to the same state whether or not the step came first.
            && touched.clone().all(|place| {
                all_of(&self.clearers[place], &|clearer| touched.clone().all(|place| has(&clearer.clear, place)))
            })
    }

    /// Whether a silent move has a rival that needs other tokens than its own, so that the two may never meet.
    pub fn may_be_apparent(&self, program: &Program) -> bool {
        program.moves.iter().filter(|step| step.label == TAU && step.absent.is_empty()).any(|step| {
            let mut rivals = step.consume.iter().flat_map(|&place| &self.consumers[place]);
            rivals.any(|&rival| program.moves[rival].consume != step.consume)
                || step.places().any(|place| !self.watchers[place].is_empty() || !self.clearers[place].is_empty())
        })
    }

    pub fn is_confluent(&self, program: &Program, id: MoveId, company: &Company) -> bool {
        let step = &program.moves[id];
        let outputs = step.produce.iter().map(|&(place, _)| place);
        self.spares(&program.moves, id, outputs, |other| company.may_enable_both(step, other))
    }
}

/// Makes confluent moves eager, except for one on each cycle of them: eager moves must come to an end. Inert ones are
/// eager already, and lie on no such cycle.
pub fn give_priority(program: &mut Program, conflicts: &Conflicts, company: &Company) {
    let moves = &program.moves;
    let mut eager: IndexVec<MoveId, bool> =
        moves.indices().map(|id| !moves[id].eager && conflicts.is_confluent(program, id, company)).collect();
    let following = |id: MoveId| moves[id].produce.iter().flat_map(|&(place, _)| &conflicts.consumers[place]).copied();
    let mut seen: IndexVec<MoveId, _> = index_vec![false; moves.len()];
    let mut on_path = seen.clone();
    for root in moves.indices() {
        if !eager[root] || std::mem::replace(&mut seen[root], true) {
            continue;
        }
        on_path[root] = true;
        let mut path = vec![(root, following(root))];
        while let Some((step, untried)) = path.last_mut() {
            let Some(next) = untried.find(|&next| eager[next]) else {
                on_path[*step] = false;
                path.pop();
                continue;
            };
            if on_path[next] {
                eager[next] = false;
            } else if !std::mem::replace(&mut seen[next], true) {
                on_path[next] = true;
                path.push((next, following(next)));
            }
        }
    }

    let omitted = Arc::make_mut(&mut program.omitted);
    for (step, eager) in program.moves.iter_mut().zip(eager) {
        step.eager |= eager;
        if step.eager {
            omitted.make_automatic(step.rule);
        }
    }
}
