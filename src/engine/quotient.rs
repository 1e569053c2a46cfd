//! Minimising and comparing with the MERC crates, the mCRL2 team's algorithms in Rust.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use itertools::Itertools;
use merc_lts::{LTS, LabelIndex, LabelledTransitionSystem, StateIndex, TransitionLabel};
use merc_reduction::{Equivalence, Partition, branching_bisim_sigref, compare_lts};
use merc_utilities::Timing;

use crate::budget::{Budget, limit};
use crate::error::Result;
use crate::lts::{Edge, INITIAL, Label, Lts, State, TAU};

/// Smaller systems take so little time that the work need not be interruptible.
const SMALL: usize = 2000;

/// The smallest branching bisimilar system. It has no silent cycle, and is numbered breadth-first.
pub fn minimal(lts: &Lts, budget: &Budget) -> Result<Lts> {
    let (quotient, [start, _]) = of_states(lts, INITIAL, budget)?;
    Ok(quotient.reachable_from(start))
}

/// Both systems minimised as one, and the class of each initial state.
pub fn joint(systems: [&Lts; 2], budget: &Budget) -> Result<(Lts, [State; 2])> {
    of_states(&systems[0].beside(systems[1]), State::new(systems[0].state_count()), budget)
}

fn of_states(lts: &Lts, second: State, budget: &Budget) -> Result<(Lts, [State; 2])> {
    budget.check_memory(lts.bytes())?;
    let (converted, labels) = (convert(lts, INITIAL), lts.labels.clone());
    interruptibly(lts.state_count(), budget, move || {
        let (lts, second, partition) =
            branching_bisim_sigref(converted, StateIndex::new(second.index()), false, &Timing::new());
        let class = |state: StateIndex| State::new(*partition.block_number(state));
        // MERC numbers the labels anew. Their text is our number.
        let ours = &lts.labels().iter().map(|label| label.parse().map_or(TAU, Label::new)).collect::<Vec<Label>>();
        let edges = |state: StateIndex| {
            lts.outgoing_transitions(state)
                .map(move |step| (class(state), Edge { label: ours[*step.label], target: class(step.to) }))
        };
        let transitions = lts
            .iter_states()
            .flat_map(edges)
            .filter(|(source, edge)| edge.label != TAU || edge.target != *source)
            .collect();
        (
            Lts::from_transitions(labels, partition.num_of_blocks(), transitions),
            [class(lts.initial_state_index()), class(second)],
        )
    })
}

pub fn weakly_bisimilar(lts: &Lts, states: [State; 2], budget: &Budget) -> Result<bool> {
    let [left, right] = states.map(|state| convert(&lts.reachable_from(state), INITIAL));
    // `Equivalence::WeakBisim` with preprocessing gives wrong answers in MERC 2.0.
    interruptibly(lts.state_count(), budget, move || {
        compare_lts(Equivalence::WeakBisimSigref, left, right, true, &mut Timing::new())
    })
}

fn convert(lts: &Lts, start: State) -> LabelledTransitionSystem<String> {
    let labels =
        std::iter::once(String::tau_label()).chain((1..lts.labels.len()).map(|label| label.to_string())).collect_vec();
    let edges = |state: StateIndex| {
        lts.edges(State::new(*state))
            .iter()
            .map(|edge| (LabelIndex::new(edge.label.index()), StateIndex::new(edge.target.index())))
    };
    LabelledTransitionSystem::with_successors(StateIndex::new(start.index()), lts.state_count(), labels, edges)
}

/// MERC cannot be told to stop, so large work runs on a thread that is left behind when the time is up.
fn interruptibly<T: Send + 'static>(
    states: usize,
    budget: &Budget,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    if states < SMALL {
        return Ok(work());
    }
    let gave_up = || limit("the comparison ran out of resources".to_owned(), "try --engine mcrl2");
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new()
        .stack_size(crate::budget::STACK_BYTES)
        .spawn(move || sender.send(work()).is_ok())
        .map_err(|_| gave_up())?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(gave_up()),
        }
    }
}
