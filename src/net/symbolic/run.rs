//! Single runs, picked out of sets of markings.

use super::diagrams::Set;
use super::effect::ImageDirection;
use super::stop::{Attempt, promised};
use super::structure;
use super::system::{PlainMarking, SymbolicSystem};
use crate::base::side::Side;
use crate::lts::{Label, TAU};
use crate::net::RuleId;
use crate::net::explore::MoveId;

/// Moves that have been fired one by one, on a plain marking.
pub struct ConcreteRun<'a> {
    system: &'a SymbolicSystem<'a>,
    pub moves: Vec<MoveId>,
    pub marking: PlainMarking,
}

impl<'a> ConcreteRun<'a> {
    pub fn new(system: &'a SymbolicSystem<'a>) -> Self {
        Self { system, moves: Vec::new(), marking: system.initial.clone() }
    }

    /// A run into `goal`, which is reachable. It leaves out each move that it can do without, but need not be shortest.
    ///
    /// "Within k steps of the goal" is a large diagram among parallel branches. So the set grows by one move at a time.
    pub fn to(system: &'a SymbolicSystem<'a>, goal: &Set) -> Attempt<Self> {
        let mut run = Self::new(system);
        let moves = structure::last_moves_first(&[(Side::Left, system.program)]);
        let (mut near, mut earlier, mut idle) = (goal.clone(), Vec::new(), 0);
        for &(_, step) in moves.iter().cycle() {
            if idle == moves.len() || system.contains(&near, &run.marking) {
                break;
            }
            let wider = system.with_those_before(&near, step)?;
            if wider == near {
                idle += 1;
            } else {
                earlier.push((std::mem::replace(&mut near, wider), step));
                idle = 0;
            }
        }

        promised(system.contains(&near, &run.marking).then_some(()))?;
        for (target, step) in earlier.iter().rev() {
            if !system.contains(target, &run.marking) {
                run.fire(*step)?;
            }
        }
        promised(system.contains(goal, &run.marking).then_some(run))
    }

    /// A run with the labels of `trace` that ends in `goal`. It takes each silent move as late as it can.
    pub fn along(system: &'a SymbolicSystem<'a>, trace: &[Label], layers: &[Set], goal: &Set) -> Attempt<Self> {
        // For each label: where it can be taken on the way to the goal, and where it may then lead.
        let (mut legs, mut target) = (Vec::new(), goal.clone());
        for (index, &label) in trace.iter().enumerate().rev() {
            let after = system.silently_before(&target, &layers[index + 1])?;
            target = system.diagrams.and(&system.fire(&after, label, ImageDirection::Backward)?, &layers[index])?;
            legs.push((target.clone(), label, after));
        }

        let mut run = Self::new(system);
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

    pub fn fire(&mut self, step: MoveId) -> Attempt<()> {
        promised(self.system.is_enabled(step, &self.marking).then_some(()))?;
        self.marking = self.system.fired(&self.marking, step);
        self.moves.push(step);
        Ok(())
    }

    pub fn fire_into(&mut self, label: Label, goal: &Set) -> Attempt<()> {
        let system = self.system;
        let leads_there = |&step: &MoveId| {
            system.program.moves[step].label == label && system.contains(goal, &system.fired(&self.marking, step))
        };
        let step = system.moves_in(&self.marking).find(leads_there);
        self.fire(promised(step)?)
    }

    /// Takes silent moves until none is enabled. The run stays where it is if they never end.
    pub fn go_to_standstill(&mut self) -> Attempt<()> {
        let diagrams = self.system.diagrams;
        let ahead = self.ahead()?;
        let stopped = diagrams.minus(&ahead, &self.system.silent_backward.step(diagrams, &ahead)?)?;
        if diagrams.is_empty(&stopped) { Ok(()) } else { self.go_silently_to(&stopped) }
    }

    /// Where silent moves can lead from here.
    fn ahead(&self) -> Attempt<Set> {
        self.system.closure(&self.system.only(&self.marking)?)
    }

    pub fn menu(&self) -> Attempt<Vec<Label>> {
        self.system.offers(&self.ahead()?)
    }

    pub fn trace(&self) -> Vec<Label> {
        self.moves.iter().map(|&step| self.system.program.moves[step].label).filter(|&label| label != TAU).collect()
    }

    /// A replay fires the eager moves as soon as it can. They are confluent, so it still comes to an equivalent state.
    pub fn rules(&self) -> Vec<RuleId> {
        let steps = self.moves.iter().map(|&id| &self.system.program.moves[id]);
        steps.filter(|step| !step.eager).map(|step| step.rule).collect()
    }
}
