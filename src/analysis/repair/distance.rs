//! How far a system is from a choreography's, as numbers that shrink while it is mended.
//!
//! Both are walked along their common traces. What differs is counted once for each state of the choreography's
//! deterministic form, which is the same for every system that is measured. So the counts of two can be compared.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::{INITIAL, Label, Lts, State};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    /// Steps that only one side has. It is 0 exactly if the traces are the same.
    pub steps: usize,
    /// Ready sets, or sets of possible next messages, that only one side can be left with. It is 0 between weakly bisimilar systems.
    pub ready_sets: usize,
}

/// How many discrepancies are kept, to look for edits near them.
const MOST_DISCREPANCIES: usize = 8;

/// A message that the two systems treat differently after some common trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Discrepancy {
    pub label: Label,
    pub kind: DiscrepancyKind,
    /// What the choreography allows there.
    pub expected: Vec<Label>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiscrepancyKind {
    Extra,
    Missing,
    /// Both can have it next, but decide on it at different moments.
    Choice,
}

/// A system made deterministic by the subset construction. Of each subset's states it keeps the ready sets.
pub struct Determinised {
    subsets: Vec<Subset>,
}

struct Subset {
    /// In order of label, with the index of the next subset.
    steps: Vec<(Label, usize)>,
    /// For each state, the messages that can come next. In order, and each once.
    ready_sets: Vec<Vec<Label>>,
}

impl Determinised {
    /// None if it has more subsets than the budget has states.
    pub fn of(lts: &Lts, budget: &Budget) -> Result<Option<Self>> {
        let mut ready_sets: FxHashMap<State, Vec<Label>> = FxHashMap::default();
        let mut sets = vec![lts.closure([INITIAL])];
        let mut numbers = FxHashMap::from_iter([(sets[0].clone(), 0)]);
        let (mut subsets, mut size) = (Vec::new(), 0);

        while let Some(set) = sets.get(subsets.len()).cloned() {
            budget.check()?;
            size += set.len();
            if sets.len() > budget.max_states || size / 16 > budget.max_states {
                return Ok(None);
            }
            let step = |label: Label| {
                let number = numbers.entry(lts.step(&set, label)).or_insert_with_key(|next| {
                    sets.push(next.clone());
                    sets.len() - 1
                });
                (label, *number)
            };
            let steps = lts.offers(&set).into_iter().map(step).collect();
            let ready_set =
                |&state: &State| ready_sets.entry(state).or_insert_with(|| lts.offers(&lts.closure([state]))).clone();
            subsets.push(Subset { steps, ready_sets: set.iter().map(ready_set).sorted_unstable().dedup().collect() });
        }
        Ok(Some(Self { subsets }))
    }

    /// The distance, with the discrepancies that come first. None if the walk is longer than the budget has states.
    pub fn distance(&self, other: &Self, budget: &Budget) -> Option<(Distance, Vec<Discrepancy>)> {
        let (mut followed, mut odd_steps) = (FxHashSet::default(), FxHashSet::default());
        let (mut odd_ready_sets, mut discrepancies) = (FxHashSet::default(), Vec::<Discrepancy>::new());
        let (mut pending, mut seen) = (VecDeque::from([(0, 0)]), FxHashSet::from_iter([(0, 0)]));

        while let Some((here, there)) = pending.pop_front() {
            if seen.len() > budget.max_states {
                return None;
            }
            let [ours, theirs] = [&self.subsets[here], &other.subsets[there]];
            let mut note = |label, kind| {
                if discrepancies.len() < MOST_DISCREPANCIES
                    && !discrepancies.iter().any(|known| (known.label, known.kind) == (label, kind))
                {
                    discrepancies.push(Discrepancy {
                        label,
                        kind,
                        expected: ours.steps.iter().map(|step| step.0).collect(),
                    });
                }
            };

            let mut has_same_steps = true;
            for steps in ours.steps.iter().merge_join_by(&theirs.steps, |left, right| left.0.cmp(&right.0)) {
                if let Some((&(label, next), &(_, other_next))) = steps.clone().both() {
                    followed.insert((here, label));
                    pending.extend(Some((next, other_next)).filter(|&pair| seen.insert(pair)));
                } else {
                    let kind = if steps.is_left() { DiscrepancyKind::Missing } else { DiscrepancyKind::Extra };
                    let label = steps.into_left().0;
                    odd_steps.insert((here, label));
                    note(label, kind);
                    has_same_steps = false;
                }
            }

            let ready_sets = ours.ready_sets.iter().merge_join_by(&theirs.ready_sets, Ord::cmp);
            odd_ready_sets.extend(
                ready_sets.filter(|ready_set| !ready_set.is_both()).map(|ready_set| (here, ready_set.into_left())),
            );
            if has_same_steps && ours.ready_sets != theirs.ready_sets {
                ours.steps.iter().for_each(|&(label, _)| note(label, DiscrepancyKind::Choice));
            }
        }

        // What lies behind a missing step counts too, or mending that step would only bring more to light.
        let never_followed = self.subsets.iter().map(|point| point.steps.len()).sum::<usize>() - followed.len();
        Some((
            Distance { steps: odd_steps.len() + 2 * never_followed, ready_sets: odd_ready_sets.len() },
            discrepancies,
        ))
    }
}
