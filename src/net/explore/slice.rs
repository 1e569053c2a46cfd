//! Leaving out the silent moves that no visible one depends on. It keeps traces, and no more.
//!
//! A move is needed if it is visible, if it marks an input of a needed move, or if it empties a place that a needed
//! move waits to be empty. Any other move can only disable needed ones. So a run without those is still a run, with the
//! same trace.

use index_vec::{IndexVec, index_vec};

use super::program::{Counter, MoveId, Program};
use crate::lts::TAU;

pub fn slice(program: &mut Program) {
    let mut fillers: IndexVec<Counter, Vec<MoveId>> = index_vec![Vec::new(); program.places.len()];
    let mut emptiers = fillers.clone();
    for (index, step) in program.moves.iter_enumerated() {
        step.produce.iter().for_each(|&(place, _)| fillers[place].push(index));
        step.consume.iter().chain(&step.clear).for_each(|&place| emptiers[place].push(index));
    }

    let mut is_needed: IndexVec<MoveId, bool> = index_vec![false; program.moves.len()];
    let mut pending: Vec<MoveId> = program.moves.indices().filter(|&index| program.moves[index].label != TAU).collect();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_needed[index], true) {
            let step = &program.moves[index];
            step.consume.iter().for_each(|&place| pending.append(&mut fillers[place]));
            step.absent.iter().for_each(|&place| pending.append(&mut emptiers[place]));
        }
    }

    let mut is_needed = is_needed.into_iter();
    program.moves.retain(|_| is_needed.next() == Some(true));
}
