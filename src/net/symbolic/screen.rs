//! Telling at little cost which attacks can take nothing out of a relation.
//!
//! An answer's silent moves may begin far from its label, at the start of a sub-process, say. Trying them costs a walk
//! over the whole diagram for each label. But where the defender has a silent move that stays in the relation, it can
//! make that first, and answer from there. If such moves come to an end, only the pairs *at rest* need looking at. And in
//! those, the label itself is nearly always an answer, which one walk can check for all the labels.

use std::cell::Cell;

use itertools::Itertools;

use super::arena::Arena;
use super::diagrams::{BddLevel, Operation, Set};
use super::effect::ImageDirection;
use super::events::{Events, SynchronisedMove};
use super::stop::Attempt;
use super::structure;
use crate::base::side::Side;
use crate::lts::TAU;
use crate::net::explore::MoveId;

pub struct Screen<'a> {
    arena: &'a Arena<'a>,
    attacker: Side,
    /// The defender's silent moves that come to an end, fired backward.
    passing: Events,
}

struct Probe {
    step: MoveId,
    /// Neither the attack nor a move with its label looks at anything above this level.
    top: BddLevel,
    /// New for each screening, since what counts is whether the probe ran.
    operation: Operation,
    is_suspect: Cell<bool>,
}

impl<'a> Screen<'a> {
    pub fn new(arena: &'a Arena<'a>, attacker: Side) -> Self {
        let defender = &arena.systems[attacker.other()];
        let passing = defender.events(&structure::passing_moves(defender.program), ImageDirection::Backward);
        Self { arena, attacker, passing }
    }

    /// In every pair of `relation`, each attack but these has an answer that ends in `goal`.
    pub fn suspects(&self, relation: &Set, goal: &Set) -> Attempt<Vec<MoveId>> {
        let diagrams = self.arena.diagrams;
        let (attacker, defender) = (&self.arena.systems[self.attacker], &self.arena.systems[self.attacker.other()]);
        let probe = |step: MoveId| {
            let answers = defender.event(attacker.program.moves[step].label);
            let top = attacker.effects[step].top().min(answers.map_or(BddLevel::MAX, SynchronisedMove::top));
            Probe { step, top, operation: diagrams.new_operation(), is_suspect: Cell::new(false) }
        };
        let probes = attacker.program.moves.indices().map(probe).sorted_by_key(|probe| probe.top).collect_vec();

        let at_rest = diagrams.minus(relation, &self.passing.step(diagrams, relation)?)?;
        self.run(&probes, &at_rest, goal)?;
        Ok(probes.iter().filter(|probe| probe.is_suspect.get()).map(|probe| probe.step).collect())
    }

    fn run(&self, probes: &[Probe], pairs: &Set, goal: &Set) -> Attempt<()> {
        let Some((probe, lower)) = probes.split_first() else { return Ok(()) };
        let diagrams = self.arena.diagrams;
        let visit = |[pairs, goal]: &[Set; 2]| {
            if !probe.is_suspect.get() {
                probe.is_suspect.set(!self.is_answered_at_once(probe.step, pairs, goal)?);
            }
            self.run(lower, pairs, goal)?;
            Ok(diagrams.empty.clone())
        };
        diagrams.at_level(probe.operation, probe.top, [pairs, goal], &visit).map(drop)
    }

    fn is_answered_at_once(&self, step: MoveId, pairs: &Set, goal: &Set) -> Attempt<bool> {
        let diagrams = self.arena.diagrams;
        let (attacker, defender) = (&self.arena.systems[self.attacker], &self.arena.systems[self.attacker.other()]);
        let attacked = attacker.effects[step].fire(diagrams, pairs, ImageDirection::Forward)?;
        let answerable = match attacker.program.moves[step].label {
            _ if diagrams.is_empty(&attacked) => return Ok(true),
            TAU => goal.clone(),
            label => defender.fire(goal, label, ImageDirection::Backward)?,
        };
        Ok(diagrams.is_empty(&diagrams.minus(&attacked, &answerable)?))
    }
}
