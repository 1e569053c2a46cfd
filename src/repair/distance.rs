//! How far a system is from a choreography's, as numbers that shrink while it is mended.
//!
//! Both are walked along their common traces. What differs is counted once for each state of the choreography's
//! deterministic form, which is the same for every system that is measured. So the counts of two can be compared.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::Budget;
use crate::error::Result;
use crate::lts::{INITIAL, Label, Lts, State};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    /// Steps that only one side has. It is 0 exactly if the traces are the same.
    pub steps: usize,
    /// Sets of next messages that only one side can be left with. It is 0 between weakly bisimilar systems.
    pub menus: usize,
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

    /// None if the walk is longer than the budget has states.
    pub fn distance(&self, other: &Self, budget: &Budget) -> Option<Distance> {
        let (mut followed, mut odd_steps) = (FxHashSet::default(), FxHashSet::default());
        let mut odd_menus = FxHashSet::default();
        let (mut pending, mut seen) = (vec![(0, 0)], FxHashSet::from_iter([(0, 0)]));

        while let Some((here, there)) = pending.pop() {
            if seen.len() > budget.max_states {
                return None;
            }
            let [ours, theirs] = [&self.points[here], &other.points[there]];
            for steps in ours.steps.iter().merge_join_by(&theirs.steps, |left, right| left.0.cmp(&right.0)) {
                if let Some((&(label, next), &(_, other_next))) = steps.clone().both() {
                    followed.insert((here, label));
                    pending.extend(Some((next, other_next)).filter(|&pair| seen.insert(pair)));
                } else {
                    odd_steps.insert((here, steps.into_left().0));
                }
            }
            let menus = ours.menus.iter().merge_join_by(&theirs.menus, Ord::cmp);
            odd_menus.extend(menus.filter(|menu| !menu.is_both()).map(|menu| (here, menu.into_left())));
        }

        // What lies behind a missing step counts too, or mending that step would only bring more faults to light.
        let never_followed = self.points.iter().map(|point| point.steps.len()).sum::<usize>() - followed.len();
        Some(Distance { steps: odd_steps.len() + 2 * never_followed, menus: odd_menus.len() })
    }
}
