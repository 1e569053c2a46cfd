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
    /// Sets of next messages that only one side can be left with. It is 0 between weakly bisimilar systems.
    pub menus: usize,
}

/// How many faults are kept, to look for edits near them.
const MOST_FAULTS: usize = 8;

/// A message that the two systems treat differently after some common trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub label: Label,
    pub kind: FaultKind,
    /// What the choreography allows there.
    pub expected: Vec<Label>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Extra,
    Missing,
    /// Both can have it next, but decide on it at different moments.
    Choice,
}

/// A system made deterministic, with the states that each of its own stands for reduced to their menus.
pub struct Yardstick {
    points: Vec<Point>,
}

struct Point {
    /// In order of label, with the index of the next point.
    steps: Vec<(Label, usize)>,
    /// For each state, the messages that can come next. In order, and each once.
    menus: Vec<Vec<Label>>,
}

impl Yardstick {
    /// None if it has more points than the budget has states.
    pub fn of(lts: &Lts, budget: &Budget) -> Result<Option<Self>> {
        let mut menus: FxHashMap<State, Vec<Label>> = FxHashMap::default();
        let mut sets = vec![lts.closure([INITIAL])];
        let mut numbers = FxHashMap::from_iter([(sets[0].clone(), 0)]);
        let (mut points, mut size) = (Vec::new(), 0);

        while let Some(set) = sets.get(points.len()).cloned() {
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
            let menu = |&state: &State| menus.entry(state).or_insert_with(|| lts.offers(&lts.closure([state]))).clone();
            points.push(Point { steps, menus: set.iter().map(menu).sorted_unstable().dedup().collect() });
        }
        Ok(Some(Self { points }))
    }

    /// With the faults that come first. None if the walk is longer than the budget has states.
    pub fn distance(&self, other: &Self, budget: &Budget) -> Option<(Distance, Vec<Fault>)> {
        let (mut followed, mut odd_steps) = (FxHashSet::default(), FxHashSet::default());
        let (mut odd_menus, mut faults) = (FxHashSet::default(), Vec::<Fault>::new());
        let (mut pending, mut seen) = (VecDeque::from([(0, 0)]), FxHashSet::from_iter([(0, 0)]));

        while let Some((here, there)) = pending.pop_front() {
            if seen.len() > budget.max_states {
                return None;
            }
            let [ours, theirs] = [&self.points[here], &other.points[there]];
            let mut note = |label, kind| {
                if faults.len() < MOST_FAULTS && !faults.iter().any(|known| (known.label, known.kind) == (label, kind))
                {
                    faults.push(Fault { label, kind, expected: ours.steps.iter().map(|step| step.0).collect() });
                }
            };

            let mut has_same_steps = true;
            for steps in ours.steps.iter().merge_join_by(&theirs.steps, |left, right| left.0.cmp(&right.0)) {
                if let Some((&(label, next), &(_, other_next))) = steps.clone().both() {
                    followed.insert((here, label));
                    pending.extend(Some((next, other_next)).filter(|&pair| seen.insert(pair)));
                } else {
                    let kind = if steps.is_left() { FaultKind::Missing } else { FaultKind::Extra };
                    let label = steps.into_left().0;
                    odd_steps.insert((here, label));
                    note(label, kind);
                    has_same_steps = false;
                }
            }

            let menus = ours.menus.iter().merge_join_by(&theirs.menus, Ord::cmp);
            odd_menus.extend(menus.filter(|menu| !menu.is_both()).map(|menu| (here, menu.into_left())));
            if has_same_steps && ours.menus != theirs.menus {
                ours.steps.iter().for_each(|&(label, _)| note(label, FaultKind::Choice));
            }
        }

        // What lies behind a missing step counts too, or mending that step would only bring more faults to light.
        let never_followed = self.points.iter().map(|point| point.steps.len()).sum::<usize>() - followed.len();
        Some((Distance { steps: odd_steps.len() + 2 * never_followed, menus: odd_menus.len() }, faults))
    }
}
