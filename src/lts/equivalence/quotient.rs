//! Minimising, and deciding weak bisimilarity. `branching.rs` has the method.

use super::branching;
use crate::base::budget::{Budget, Pace};
use crate::base::error::Result;
use crate::lts::{INITIAL, Lts, State};

/// The smallest branching bisimilar system. It has no silent cycle, and is numbered breadth-first.
pub fn minimal(lts: &Lts, budget: &Budget) -> Result<Lts> {
    let (quotient, [start]) = of_states(lts, [INITIAL], budget)?;
    Ok(quotient.reachable_from(start))
}

/// Both systems minimised as one, and the class of each initial state.
pub fn joint(systems: [&Lts; 2], budget: &Budget) -> Result<(Lts, [State; 2])> {
    of_states(&systems[0].beside(systems[1]), [INITIAL, State::new(systems[0].state_count())], budget)
}

/// Where each weak step is an edge, weak and branching bisimilarity are the same.
pub fn weakly_bisimilar(saturated: &Lts, states: [State; 2], budget: &Budget) -> Result<bool> {
    of_states(saturated, states, budget).map(|(_, [left, right])| left == right)
}

fn of_states<const N: usize>(lts: &Lts, states: [State; N], budget: &Budget) -> Result<(Lts, [State; N])> {
    budget.check_memory(lts.bytes())?;
    let pace = &mut Pace::of(budget);
    let cycles = lts.silent_cycles(pace)?;
    let without_cycles = lts.quotient(&cycles, pace)?;
    let classes = branching::classes(&without_cycles, pace)?;
    Ok((without_cycles.quotient(&classes, pace)?, states.map(|state| classes.of[cycles.of[state]])))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use itertools::Itertools;

    use super::*;
    use crate::base::budget::Limits;
    use crate::base::error::ErrorKind;
    use crate::lts::{Edge, Label, TAU};

    fn system(states: usize, steps: impl IntoIterator<Item = [usize; 3]>) -> Lts {
        let edge = |[source, label, target]: [usize; 3]| {
            (State::new(source), Edge { label: Label::new(label), target: State::new(target) })
        };
        Lts::from_transitions(Default::default(), states, steps.into_iter().map(edge).collect())
    }

    /// The greatest relation in which each step has an answer, as the definitions have it.
    fn by_definition(lts: &Lts, is_branching: bool) -> BTreeSet<(State, State)> {
        let mut related: BTreeSet<_> = lts.states().cartesian_product(lts.states().collect_vec()).collect();
        loop {
            let answers = |one: State, other: State| {
                let near = lts.closure([other]);
                lts.edges(one).iter().all(|edge| {
                    let ends = match (is_branching, edge.label) {
                        (true, label) => {
                            let alike = near.iter().filter(|&&state| related.contains(&(one, state)));
                            let stays = (label == TAU).then_some(other);
                            alike.flat_map(|&state| lts.targets(state, label)).chain(stays).collect()
                        }
                        (false, TAU) => near.clone(),
                        (false, label) => lts.step(&near, label),
                    };
                    ends.into_iter().any(|end| related.contains(&(edge.target, end)))
                })
            };
            let kept = related.iter().copied().filter(|&(one, other)| answers(one, other) && answers(other, one));
            let kept: BTreeSet<_> = kept.collect();
            if kept == related {
                return related;
            }
            related = kept;
        }
    }

    #[test]
    fn the_classes_are_those_of_the_definitions() {
        const STATES: usize = 12;
        let (budget, mut weak_only) = (Limits::default().start(), 0);
        for seed in 0..1500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            // Steps that lead only downwards make long silent paths, and the others make cycles.
            let (labels, downwards) = (rng.usize(2..4), rng.f32().sqrt());
            let steps = (0..rng.usize(8..30)).map(|_| {
                let source = rng.usize(1..STATES);
                let bound = if rng.f32() < downwards { source } else { STATES };
                [source, rng.usize(..labels), rng.usize(..bound)]
            });
            let lts = system(STATES, steps);

            let related = |lts: &Lts| {
                let (_, classes) = of_states::<STATES>(lts, std::array::from_fn(State::new), &budget).unwrap();
                let pairs = lts.states().cartesian_product(lts.states().collect_vec());
                pairs.filter(|(one, other)| classes[one.index()] == classes[other.index()]).collect::<BTreeSet<_>>()
            };
            let [branching, weak] = [&lts, &lts.saturated(&budget).unwrap()].map(related);
            assert_eq!(branching, by_definition(&lts, true), "seed {seed}");
            assert_eq!(weak, by_definition(&lts, false), "seed {seed}");
            weak_only += usize::from(branching != weak);
        }
        assert!(weak_only > 50, "{weak_only}");
    }

    #[test]
    fn a_long_run_needs_no_deep_stack_and_can_be_stopped() {
        let long = system(200_001, (0..200_000).map(|state| [state, usize::from(state % 4 == 0), state + 1]));
        let limits = Limits::default();
        assert_eq!(minimal(&long, &limits.start()).unwrap().state_count(), 50_001);

        let acyclic = system(50_001, (0..50_000).map(|state| [state + 1, 1, state]));
        limits.monitor.cancel();
        let stopped = branching::classes(&acyclic, &mut Pace::of(&limits.start())).err();
        assert_eq!(stopped.map(|error| error.kind()), Some(ErrorKind::Cancelled));
    }
}
