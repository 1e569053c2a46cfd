//! Two systems side by side.

use super::diagrams::{Diagrams, Set};
use super::effect::Direction;
use super::events::{Event, Events};
use super::stop::Attempt;
use super::structure;
use super::system::{Marking, System};
use crate::base::side::{PerSide, Side};
use crate::net::explore::MoveId;

/// What the games on two systems share.
pub struct Arena<'a> {
    pub diagrams: &'a Diagrams<'a>,
    pub systems: PerSide<System<'a>>,
    /// The pairs of markings that the same trace reaches.
    pub pairs: Set,
}

impl<'a> Arena<'a> {
    pub fn new(diagrams: &'a Diagrams<'a>, systems: PerSide<System<'a>>) -> Attempt<Self> {
        let [left, right] = &systems;
        let together = |label| Some(Event([&left.event(label)?.0[..], &right.event(label)?.0[..]].concat()));
        let events = left.silent_events().chain(right.silent_events()).chain(left.labels().filter_map(together));
        let start = diagrams.and(&left.only(&left.initial)?, &right.only(&right.initial)?)?;
        let pairs = Events::new(diagrams, events, Direction::Forward).closure(diagrams, &start, &diagrams.full)?;
        Ok(Self { diagrams, systems, pairs })
    }

    /// The reachable markings of `side` that are in no pair of `relation`.
    pub fn unpartnered(&self, side: Side, relation: &Set) -> Attempt<Set> {
        let partnered =
            self.diagrams.and_for_some(relation, &self.diagrams.full, &self.systems[side.other()].bits()?)?;
        self.diagrams.minus(&self.systems[side].reachable, &partnered)
    }

    pub fn last_moves_first(&self) -> Vec<(Side, MoveId)> {
        structure::last_moves_first(&Side::BOTH.map(|side| (side, self.systems[side].program)))
    }

    pub fn initial(&self) -> PerSide<Marking> {
        self.systems.each_ref().map(|system| system.initial.clone())
    }

    pub fn only(&self, [left, right]: &PerSide<Marking>) -> Attempt<Set> {
        self.diagrams.and(&self.systems[0].only(left)?, &self.systems[1].only(right)?)
    }
}
