//! The thread on which diagrams are worked on.
//!
//! Their operations recurse once for each level, so the stack must grow with the nets. And one of OxiDD's cannot be
//! interrupted. So the caller watches the budget too, and leaves at once. The thread ends at its own next look.
//!
//! Where there are no threads, the work is done in place.

use std::cell::RefCell;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use super::compare::{Fact, SymbolicGoal, compare};
use super::field::MOST_BITS;
use super::stop::{Attempt, Effort, Stop};
use crate::base::budget::{Budget, STACK_BYTES, limit};
use crate::base::error::Result;
use crate::base::parallel::HAS_THREADS;
use crate::base::side::PerSide;
use crate::lts::equivalence::Relation;
use crate::net::explore::Program;

/// Several times what a build without optimisation needs for one bit or one move.
const STACK_BYTES_PER_LEVEL: usize = 16 << 10;
const BETWEEN_CHECKS: Duration = Duration::from_millis(20);

/// What was found, and why not more.
pub struct SymbolicOutcome<T> {
    pub facts: Vec<T>,
    pub stop: Option<Stop>,
}

impl<T> SymbolicOutcome<T> {
    /// The facts, and whether they are all. It fails at Ctrl-C and at a fault.
    pub fn told(self) -> Result<(Vec<T>, bool)> {
        match self.stop {
            Some(Stop::Error(error)) => Err(*error),
            stop => Ok((self.facts, stop.is_none())),
        }
    }
}

/// Compares two programs.
pub fn attempt(
    programs: PerSide<&Program>,
    relations: &[Relation],
    aim: SymbolicGoal,
    effort: Effort,
    budget: &Budget,
) -> SymbolicOutcome<Fact> {
    let (own, relations) = (programs.map(Program::clone), relations.to_vec());
    outcome(&programs, budget, move |budget, tell| compare(&own, &relations, aim, effort, budget, tell))
}

/// Runs `work` on the thread. The stack is made to fit `programs`.
pub fn outcome<T: Send + 'static>(
    programs: &[&Program],
    budget: &Budget,
    work: impl FnOnce(&Budget, &dyn Fn(T)) -> Attempt<()> + Send + 'static,
) -> SymbolicOutcome<T> {
    if !HAS_THREADS {
        let facts = RefCell::new(Vec::new());
        let stop = work(budget, &|fact| facts.borrow_mut().push(fact)).err();
        return SymbolicOutcome { facts: facts.into_inner(), stop };
    }

    let levels: usize =
        programs.iter().map(|program| program.places.len() * MOST_BITS as usize + program.moves.len()).sum();
    let ((sender, receiver), own_budget) = (channel(), budget.clone());
    let thread = std::thread::Builder::new()
        .stack_size(levels.saturating_mul(STACK_BYTES_PER_LEVEL).saturating_add(STACK_BYTES))
        // Sending fails only once nobody waits any more.
        .spawn(move || work(&own_budget, &|fact| drop(sender.send(fact))));

    let mut facts = Vec::new();
    let stop = match thread {
        Ok(thread) => watch(thread, &receiver, budget, &mut facts).err(),
        Err(error) => Some(limit(format!("cannot start a thread: {error}"), "allow the process more memory").into()),
    };
    SymbolicOutcome { facts, stop }
}

fn watch<T>(
    thread: JoinHandle<Attempt<()>>,
    receiver: &Receiver<T>,
    budget: &Budget,
    facts: &mut Vec<T>,
) -> Attempt<()> {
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
