//! A counterexample, confirmed on both nets, with the run of each side that shows it.

use super::diagrams::Set;
use super::effect::Direction;
use super::stop::{Attempt, promised};
use super::system::{Marking, System};
use crate::engine::Witness;
use crate::explore::MoveId;
use crate::lts::formula::Formula;
use crate::lts::{Label, TAU};
use crate::net::RuleId;
use crate::side::{PerSide, Side};

/// After `trace`, `side` can be in a state of a kind that the other side cannot.
#[derive(Clone, Debug)]
pub struct Difference {
    pub side: Side,
    pub trace: Vec<Label>,
    pub witness: Witness,
    /// The rules that each side fires, but for those that fire by themselves.
    pub runs: PerSide<Vec<RuleId>>,
    /// What each side may do next, in any run along the part of the trace that both have.
    pub allowed: PerSide<Vec<Label>>,
    /// What each side can still do next at the end of its own run.
    pub remaining: PerSide<Vec<Label>>,
    /// It is a trace, and no run of the other side has its last label.
    pub is_never_done: bool,
}

impl Difference {
    /// `goal` is true after `trace` on `side` alone. Where the other side lacks the trace, that is the difference.
    /// Nothing here rests on the game that proposed it.
    pub fn confirmed(systems: &PerSide<System<'_>>, side: Side, mut trace: Vec<Label>, goal: Formula) -> Attempt<Self> {
        let (own, other) = (&systems[side], &systems[side.other()]);
        let diagrams = own.diagrams;
        let mut other_layers = other.along(&trace)?;
        other_layers.retain(|layer| !diagrams.is_empty(layer));
        let shared = other_layers.len() - 1;
        let is_trace = shared < trace.len();
        trace.truncate(shared + 1);
        let own_layers = own.along(&trace)?;

        let (own_end, other_end) = (&own_layers[trace.len()], &other_layers[shared]);
        let showing = if is_trace { own_end.clone() } else { own.satisfying(own_end, &goal)? };
        let is_alone = is_trace || diagrams.is_empty(&other.satisfying(other_end, &goal)?);
        promised((is_alone && !diagrams.is_empty(&showing)).then_some(()))?;

        let mut own_run = Run::along(own, &trace, &own_layers, &showing)?;
        let mut other_run = Run::along(other, &trace[..shared], &other_layers, other_end)?;
        let remaining = [own_run.menu()?, other_run.menu()?];
        // Where nothing visible can follow, silent moves lead on to where everybody has stopped.
        if remaining[0].is_empty() && !is_trace {
            own_run.go_to_standstill()?;
        }
        if remaining[1].is_empty() {
            other_run.go_to_standstill()?;
        }

        let is_never_done =
            is_trace && diagrams.is_empty(&other.fire(&other.reachable, trace[shared], Direction::Forward)?);
        Ok(Self {
            side,
            runs: by_side(side, [own_run.rules(), other_run.rules()]),
            allowed: by_side(side, [own.offers(&own_layers[shared])?, other.offers(other_end)?]),
            remaining: by_side(side, remaining),
            witness: if is_trace { Witness::Trace } else { Witness::Formula(goal) },
            trace,
            is_never_done,
        })
    }

    pub fn is_trace(&self) -> bool {
        matches!(self.witness, Witness::Trace)
    }
}

fn by_side<T>(side: Side, [own, other]: [T; 2]) -> PerSide<T> {
    if side == Side::Left { [own, other] } else { [other, own] }
}

/// Moves that have been fired one by one, on a plain marking.
struct Run<'a> {
    system: &'a System<'a>,
    moves: Vec<MoveId>,
    marking: Marking,
}

impl<'a> Run<'a> {
    /// A run with the labels of `trace` that ends in `goal`. It takes each silent move as late as it can.
    fn along(system: &'a System<'a>, trace: &[Label], layers: &[Set], goal: &Set) -> Attempt<Self> {
        // For each label: where it can be taken on the way to the goal, and where it may then lead.
        let (mut legs, mut target) = (Vec::new(), goal.clone());
        for (index, &label) in trace.iter().enumerate().rev() {
            let after = system.silently_before(&target, &layers[index + 1])?;
            target = system.diagrams.and(&system.fire(&after, label, Direction::Backward)?, &layers[index])?;
            legs.push((target.clone(), label, after));
        }

        let mut run = Self { system, moves: Vec::new(), marking: system.initial.clone() };
        for (before, label, after) in legs.iter().rev() {
            run.go_silently_to(before)?;
            run.fire_into(*label, after)?;
        }
        run.go_silently_to(goal)?;
        Ok(run)
    }

    /// By a shortest way.
    fn go_silently_to(&mut self, goal: &Set) -> Attempt<()> {
        let (system, diagrams) = (self.system, self.system.diagrams);
        if system.contains(goal, &self.marking) {
            return Ok(());
        }

        let ahead = self.ahead()?;
        let (mut rings, mut near) = (Vec::new(), diagrams.and(goal, &ahead)?);
        while !system.contains(&near, &self.marking) {
            let wider = diagrams.or(&near, &diagrams.and(&system.silent_backward.step(diagrams, &near)?, &ahead)?)?;
            promised((wider != near).then_some(()))?;
            rings.push(std::mem::replace(&mut near, wider));
        }
        rings.iter().rev().try_for_each(|ring| self.fire_into(TAU, ring))
    }

    fn fire_into(&mut self, label: Label, goal: &Set) -> Attempt<()> {
        let system = self.system;
        let candidates = system.moves_in(&self.marking).filter(|&id| system.program.moves[id].label == label);
        let mut steps = candidates.map(|id| (id, system.fired(&self.marking, id)));
        let (id, marking) = promised(steps.find(|(_, marking)| system.contains(goal, marking)))?;
        drop(steps);

        self.moves.push(id);
        self.marking = marking;
        Ok(())
    }

    /// It stays where it is if silent moves never end.
    fn go_to_standstill(&mut self) -> Attempt<()> {
        let diagrams = self.system.diagrams;
        let ahead = self.ahead()?;
        let stopped = diagrams.minus(&ahead, &self.system.silent_backward.step(diagrams, &ahead)?)?;
        if diagrams.is_empty(&stopped) { Ok(()) } else { self.go_silently_to(&stopped) }
    }

    /// Where silent moves can lead from here.
    fn ahead(&self) -> Attempt<Set> {
        self.system.closure(&self.system.only(&self.marking)?)
    }

    fn menu(&self) -> Attempt<Vec<Label>> {
        self.system.offers(&self.ahead()?)
    }

    /// A replay fires the eager moves as soon as it can. They are confluent, so it still comes to an equivalent state.
    fn rules(&self) -> Vec<RuleId> {
        let steps = self.moves.iter().map(|&id| &self.system.program.moves[id]);
        steps.filter(|step| !step.eager).map(|step| step.rule).collect()
    }
}
