//! Foreseeing that a system is large, from the parallel branches of one state.
//!
//! A branch is what one move leads to while all else stands still. Branches that touch no place in common go on in any
//! combination, so the system has about the product of their states. Finding that takes only their sum. It is an
//! estimate, since an eager join may merge some combinations: it may choose a method, and never a verdict.

use super::machine::{Machine, Successors};
use super::program::MoveId;
use super::store::Store;
use crate::lts::State;

/// Of one branch. A longer one counts as so many.
const MOST_STATES: usize = 64;

struct ParallelBranch {
    states: usize,
    /// The bits of the places that it takes from or changes.
    touched: Vec<u64>,
}

/// Whether the branches of `state` combine to more than `states` states.
pub fn combine_to_more_than(machine: &Machine, state: &[u64], states: usize) -> bool {
    let mut first = Successors::default();
    if machine.successors(state, &mut first).is_err() {
        return false;
    }

    let (mut taken, mut product) = (vec![0; state.len()], 1_usize);
    for &opening in &first.moves {
        if machine.takes_from(opening, &taken) {
            continue;
        }
        // A count that outgrows its field may be a queue that grows for ever, which only listing tells.
        let Some(branch) = branch(machine, state, opening) else { return false };
        if branch.touched.iter().zip(&taken).all(|(touched, taken)| touched & taken == 0) {
            product = product.saturating_mul(branch.states);
        }
        if product > states {
            return true;
        }
        taken.iter_mut().zip(branch.touched).for_each(|(taken, touched)| *taken |= touched);
    }
    false
}

/// Follows `opening`, its rivals, and the moves that take what those have put.
fn branch(machine: &Machine, start: &[u64], opening: MoveId) -> Option<ParallelBranch> {
    let mut touched = vec![0; start.len()];
    machine.mark_inputs(opening, &mut touched);
    let (mut store, mut next) = (Store::new(start.len()), Successors::default());
    store.intern(start);

    let mut expanded = 0;
    while expanded < store.len() && store.len() < MOST_STATES {
        machine.successors(store.get(State::new(expanded)), &mut next).ok()?;
        for (&step, target) in next.moves.iter().zip(next.states.chunks_exact(start.len())) {
            if machine.takes_from(step, &touched) {
                touched.iter_mut().zip(start.iter().zip(target)).for_each(|(bits, (old, new))| *bits |= old ^ new);
                store.intern(target);
            }
        }
        expanded += 1;
    }
    Some(ParallelBranch { states: store.len(), touched })
}
