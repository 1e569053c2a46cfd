//! All that a set of events can reach, by saturation (Ciardo, Lüttgen and Siminiceanu, 2001).
//!
//! Each event is filed under the highest level that it looks at. A diagram is closed under the lower events first, and
//! an event is then fired only on the part of the diagram that begins at its level. A union of closed sets is closed,
//! so only what an event adds needs closing again. Independent branches are thus worked off one after another, and the
//! sets on the way stay about as small as the result. Searching breadth-first would have to count steps across them.

use std::rc::Rc;

use itertools::Itertools;

use super::diagrams::{BddLevel, Diagrams, Operation, Set};
use super::effect::{ImageDirection, SymbolicEffect};
use super::stop::Attempt;

/// One move from each list, all in one step. The lists belong to different nets.
#[derive(Clone)]
pub struct SynchronisedMove(pub Vec<Vec<Rc<SymbolicEffect>>>);

impl SynchronisedMove {
    pub fn top(&self) -> BddLevel {
        self.0.iter().flatten().map(|effect| effect.top()).min().unwrap_or(BddLevel::MAX)
    }

    pub fn fire(&self, diagrams: &Diagrams<'_>, set: &Set, direction: ImageDirection) -> Attempt<Set> {
        self.0.iter().try_fold(set.clone(), |set, choices| {
            let results = choices.iter().map(|effect| effect.fire(diagrams, &set, direction));
            results.reduce(|all, one| diagrams.or(&all?, &one?)).unwrap_or_else(|| Ok(diagrams.empty.clone()))
        })
    }
}

/// Wide events are mostly the ways into or out of one block, and lead to like sets. Each other one builds on the last.
fn batches(events: Vec<SynchronisedMove>) -> Vec<Vec<SynchronisedMove>> {
    const FEW_PLACES: usize = 16;
    let is_wide = |event: &SynchronisedMove| event.0.iter().flatten().any(|effect| effect.width() > FEW_PLACES);
    let (wide, narrow): (Vec<_>, Vec<_>) = events.into_iter().partition(is_wide);
    narrow.into_iter().map(|event| vec![event]).chain([wide]).filter(|batch| !batch.is_empty()).collect()
}

pub struct Events {
    /// From the highest level down.
    groups: Vec<MoveGroup>,
    direction: ImageDirection,
}

struct MoveGroup {
    top: BddLevel,
    /// The events of a batch are fired side by side, and what they reach is closed once.
    batches: Vec<Vec<SynchronisedMove>>,
    /// Both are over this group and those below it.
    closing: Operation,
    stepping: Operation,
}

impl Events {
    pub fn new(
        diagrams: &Diagrams<'_>,
        events: impl IntoIterator<Item = SynchronisedMove>,
        direction: ImageDirection,
    ) -> Self {
        let by_level =
            events.into_iter().into_group_map_by(SynchronisedMove::top).into_iter().sorted_by_key(|(top, _)| *top);
        let group = |(top, events)| MoveGroup {
            top,
            batches: batches(events),
            closing: diagrams.new_operation(),
            stepping: diagrams.new_operation(),
        };
        Self { groups: by_level.map(group).collect(), direction }
    }

    /// None of the events looks at anything above this level.
    pub fn top(&self) -> BddLevel {
        self.groups.first().map_or(BddLevel::MAX, |group| group.top)
    }

    /// What any number of events lead to from `set`, without leaving `within`. That contains `set`.
    pub fn closure(&self, diagrams: &Diagrams<'_>, set: &Set, within: &Set) -> Attempt<Set> {
        self.close(diagrams, &self.groups, set, within)
    }

    fn close(&self, diagrams: &Diagrams<'_>, groups: &[MoveGroup], set: &Set, within: &Set) -> Attempt<Set> {
        let Some((group, lower)) = groups.split_first().filter(|_| set != within) else { return Ok(set.clone()) };
        diagrams.at_level(group.closing, group.top, [set, within], &|[set, within]| {
            let mut closed = self.close(diagrams, lower, set, within)?;
            let mut idle = 0;
            for batch in group.batches.iter().cycle() {
                if idle == group.batches.len() {
                    break;
                }
                let reached = diagrams.and(&self.fire(diagrams, batch, &closed, diagrams.empty.clone())?, within)?;
                if diagrams.or(&closed, &reached)? == closed {
                    idle += 1;
                } else {
                    closed = diagrams.or(&closed, &self.close(diagrams, lower, &reached, within)?)?;
                    idle = 0;
                }
            }
            Ok(closed)
        })
    }

    /// Adds to `reached` what one of `events` leads to from `set`.
    fn fire(&self, diagrams: &Diagrams<'_>, events: &[SynchronisedMove], set: &Set, reached: Set) -> Attempt<Set> {
        events.iter().try_fold(reached, |all, event| diagrams.or(&all, &event.fire(diagrams, set, self.direction)?))
    }

    /// What exactly one event leads to from `set`.
    pub fn step(&self, diagrams: &Diagrams<'_>, set: &Set) -> Attempt<Set> {
        self.step_by(diagrams, &self.groups, set)
    }

    fn step_by(&self, diagrams: &Diagrams<'_>, groups: &[MoveGroup], set: &Set) -> Attempt<Set> {
        let Some((group, lower)) = groups.split_first() else { return Ok(diagrams.empty.clone()) };
        diagrams.at_level(group.stepping, group.top, [set], &|[set]| {
            let below = self.step_by(diagrams, lower, set)?;
            group.batches.iter().try_fold(below, |reached, batch| self.fire(diagrams, batch, set, reached))
        })
    }
}
