//! The thread on which diagrams are worked on.
//!
//! Their operations recurse once for each level, so the stack must grow with the nets. And one of OxiDD's cannot be
//! interrupted. So the caller watches the budget too, and leaves at once. The thread ends at its own next look.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::compare::{Fact, compare};
use super::field::MOST_BITS;
use super::stop::{Attempt, Effort, Stop};
use crate::budget::{Budget, STACK_BYTES, limit};
use crate::engine::Relation;
use crate::explore::Program;
use crate::side::PerSide;

/// Several times what a build without optimisation needs for one bit or one move.
const STACK_BYTES_PER_LEVEL: usize = 16 << 10;
const BETWEEN_CHECKS: Duration = Duration::from_millis(20);

/// What was proved, and why not more.
pub struct Outcome {
    pub facts: Vec<Fact>,
    pub stop: Option<Stop>,
}

/// Compares two programs.
pub fn attempt(programs: PerSide<&Program>, relations: &[Relation], effort: Effort, budget: &Budget) -> Outcome {
    let mut facts = Vec::new();
    let stop = watch(programs.map(Program::clone), relations.to_vec(), effort, budget, &mut facts).err();
    Outcome { facts, stop }
}

fn watch(
    programs: PerSide<Program>,
    relations: Vec<Relation>,
    effort: Effort,
    budget: &Budget,
    facts: &mut Vec<Fact>,
) -> Attempt<()> {
    let levels: usize =
        programs.iter().map(|program| program.places.len() * MOST_BITS as usize + program.moves.len()).sum();
    let ((sender, receiver), own_budget) = (channel(), budget.clone());
    let thread = std::thread::Builder::new()
        .stack_size(levels.saturating_mul(STACK_BYTES_PER_LEVEL).saturating_add(STACK_BYTES))
        // Sending fails only once nobody waits any more.
        .spawn(move || compare(&programs, &relations, effort, &own_budget, &|fact| drop(sender.send(fact))))
        .map_err(|error| limit(format!("cannot start a thread: {error}"), "allow the process more memory"))?;

    loop {
        match receiver.recv_timeout(BETWEEN_CHECKS) {
            Ok(fact) => facts.push(fact),
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => {
                return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }
    }
}
