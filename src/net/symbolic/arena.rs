//! Two systems side by side.

use super::diagrams::{Diagrams, Set};
use super::effect::ImageDirection;
use super::events::{Events, SynchronisedMove};
use super::stop::Attempt;
use super::structure;
use super::system::{PlainMarking, SymbolicSystem};
use crate::base::side::{PerSide, Side};
use crate::lts::TAU;
use crate::net::explore::{Counter, MoveId};

/// What the games on two systems share.
pub struct Arena<'a> {
    pub diagrams: &'a Diagrams<'a>,
    pub systems: PerSide<SymbolicSystem<'a>>,
    /// The pairs of markings that the same trace reaches.
    pub pairs: Set,
    /// For each side, the markings that are in no pair, and that no move into needs an answer.
    pub left_out: PerSide<Set>,
}

impl<'a> Arena<'a> {
    pub fn new(diagrams: &'a Diagrams<'a>, systems: PerSide<SymbolicSystem<'a>>) -> Attempt<Self> {
        let [left, right] = &systems;
        let together = |label| Some(SynchronisedMove([&left.event(label)?.0[..], &right.event(label)?.0[..]].concat()));
        let events = left.silent_events().chain(right.silent_events()).chain(left.labels().filter_map(together));
        let start = diagrams.and(&left.only(&left.initial)?, &right.only(&right.initial)?)?;
        let pairs = Events::new(diagrams, events, ImageDirection::Forward).closure(diagrams, &start, &diagrams.full)?;
        Ok(Self { diagrams, systems, pairs, left_out: Side::BOTH.map(|_| diagrams.empty.clone()) })
    }

    /// Leaves out the markings from which the right side must stop with a token on one of `places`, where the left side
    /// goes on after the same trace.
    pub fn leave_out_deadlocks(&mut self, places: &[Counter]) -> Attempt<()> {
        let (diagrams, [left, right]) = (self.diagrams, &self.systems);
        let goes_on = left.leading_to(&left.enabling(|step| step.label != TAU)?, |_| true)?;
        let in_time = diagrams.and_for_some(&self.pairs, &diagrams.minus(&left.reachable, &goes_on)?, &left.bits()?)?;
        let stuck = diagrams.minus(&right.stopped()?, &right.sparing(places.iter().copied())?)?;
        let at_risk = right.leading_to(&diagrams.minus(&stuck, &in_time)?, |_| true)?;
        let may_escape = right.leading_to(&diagrams.minus(&right.reachable, &at_risk)?, |_| true)?;

        self.left_out[Side::Right] = diagrams.minus(&right.reachable, &may_escape)?;
        self.pairs = diagrams.and(&self.pairs, &may_escape)?;
        Ok(())
    }

    /// The reachable markings of `side` that are in no pair of `relation`.
    pub fn unpartnered(&self, side: Side, relation: &Set) -> Attempt<Set> {
        let partnered =
            self.diagrams.and_for_some(relation, &self.diagrams.full, &self.systems[side.other()].bits()?)?;
        self.diagrams.minus(&self.systems[side].reachable, &self.diagrams.or(&partnered, &self.left_out[side])?)
    }

    pub fn last_moves_first(&self) -> Vec<(Side, MoveId)> {
        structure::last_moves_first(&Side::BOTH.map(|side| (side, self.systems[side].program)))
    }

    pub fn initial(&self) -> PerSide<PlainMarking> {
        self.systems.each_ref().map(|system| system.initial.clone())
    }

    pub fn only(&self, [left, right]: &PerSide<PlainMarking>) -> Attempt<Set> {
        self.diagrams.and(&self.systems[0].only(left)?, &self.systems[1].only(right)?)
    }
}
