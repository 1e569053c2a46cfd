//! Leaving out the silent moves that no visible one depends on.
//!
//! A move is needed if it is visible, if it marks an input of a needed move, or if it empties a place that a needed
//! move waits to be empty. Any other move can only disable needed ones. So a run without those is still a run, with the
//! same trace.
//!
//! To keep choices, the moves that can disable a needed one are needed too. The rest then changes no place that a needed
//! move looks at, so the markings before and after such a move are branching bisimilar. That is the cone of influence.

use index_vec::{IndexVec, index_vec};

use super::program::{Counter, Move, MoveId, Program};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keeping {
    Traces,
    Choices,
}

/// `is_root` must hold of the visible moves, and may of more.
pub fn slice(program: &mut Program, keeping: Keeping, is_root: impl Fn(&Move) -> bool) {
    let mut fillers: IndexVec<Counter, Vec<MoveId>> = index_vec![Vec::new(); program.places.len()];
    let mut emptiers = fillers.clone();
    for (index, step) in program.moves.iter_enumerated() {
        step.clear.iter().for_each(|&place| emptiers[place].push(index));
        for (place, change) in step.changes() {
            (if change > 0 { &mut fillers } else { &mut emptiers })[place].push(index);
        }
    }

    let mut is_needed: IndexVec<MoveId, bool> = index_vec![false; program.moves.len()];
    let mut pending: Vec<MoveId> = program.moves.indices().filter(|&index| is_root(&program.moves[index])).collect();
    while let Some(index) = pending.pop() {
        if std::mem::replace(&mut is_needed[index], true) {
            continue;
        }
        let step = &program.moves[index];
        step.consume.iter().for_each(|&place| pending.append(&mut fillers[place]));
        step.absent.iter().for_each(|&place| pending.append(&mut emptiers[place]));
        if keeping == Keeping::Choices {
            step.consume.iter().for_each(|&place| pending.append(&mut emptiers[place]));
            step.absent.iter().for_each(|&place| pending.append(&mut fillers[place]));
        }
    }

    let mut is_needed = is_needed.into_iter();
    program.moves.retain(|_| is_needed.next() == Some(true));
}
