//! Questions about one program: which of its labels occur, what can follow them, and which places hold two tokens.

use itertools::Itertools;

use super::diagrams::{Diagrams, Set};
use super::effect::ImageDirection;
use super::field;
use super::run::ConcreteRun;
use super::stop::{Attempt, Effort, Patience};
use super::system::SymbolicSystem;
use super::worker::{SymbolicOutcome, outcome};
use crate::base::budget::Budget;
use crate::base::side::Side;
use crate::lts::{Label, TAU};
use crate::net::RuleId;
use crate::net::explore::{Counter, Program};

/// Gives `work` the system of `program`, and returns all that it tells.
pub fn examine<T: Send + 'static>(
    program: &Program,
    patience: Patience,
    budget: &Budget,
    work: impl FnOnce(&SymbolicSystem<'_>, &dyn Fn(T)) -> Attempt<()> + Send + 'static,
) -> SymbolicOutcome<T> {
    examine_together(&[program], patience, budget, |systems, tell| work(&systems[0], tell))
}

/// The same for several programs with the same places, so that a set of one system is one of the others too.
pub fn examine_together<T: Send + 'static>(
    programs: &[&Program],
    patience: Patience,
    budget: &Budget,
    work: impl FnOnce(&[SymbolicSystem<'_>], &dyn Fn(T)) -> Attempt<()> + Send + 'static,
) -> SymbolicOutcome<T> {
    let (own, effort) =
        (programs.iter().copied().cloned().collect_vec(), Effort::if_suited(programs, patience, budget));
    outcome(programs, budget, move |budget, tell| {
        let moves = own.iter().flat_map(|program| program.moves.iter().cloned()).collect();
        let ([tops], levels) = field::tops([&Program { moves, ..own[0].clone() }], effort, budget)?;
        Diagrams::with(levels, effort, budget, |diagrams| {
            let systems = own.iter().map(|program| SymbolicSystem::new(diagrams, Side::COLLABORATION, program, &tops));
            let systems: Vec<_> = systems.try_collect()?;
            diagrams.allow_steps(effort.most);
            work(&systems, tell)
        })
    })
}

/// Each label that some run has. For those that `need_a_run`, such a run, without the rules that fire by themselves.
pub fn occurring(
    program: &Program,
    need_a_run: Vec<Label>,
    patience: Patience,
    budget: &Budget,
) -> SymbolicOutcome<(Label, Vec<RuleId>)> {
    examine(program, patience, budget, move |system, tell| {
        for label in system.offers(&system.reachable)? {
            let mut rules = Vec::new();
            if need_a_run.contains(&label) {
                let mut run = ConcreteRun::to(system, &system.enabling(|step| step.label == label)?)?;
                run.fire_into(label, &system.reachable)?;
                rules = run.rules();
            }
            tell((label, rules));
        }
        Ok(())
    })
}

/// Runs that together put two tokens on each of `places` that can hold two.
pub fn crowding(
    program: &Program,
    mut places: Vec<Counter>,
    patience: Patience,
    budget: &Budget,
) -> SymbolicOutcome<Vec<RuleId>> {
    examine(program, patience, budget, move |system, tell| {
        while let Some(place) = places.pop() {
            let crowded = system.holding_more(&system.reachable, place, 1)?;
            if !system.diagrams.is_empty(&crowded) {
                let run = ConcreteRun::to(system, &crowded)?;
                places.retain(|&other| run.marking[other] < 2);
                tell(run.rules());
            }
        }
        Ok(())
    })
}

/// What can come after one label. The silent label stands for the start.
#[derive(Clone, Debug)]
pub struct Followers {
    pub label: Label,
    pub directly: Vec<Label>,
    pub later: Vec<Label>,
}

pub fn followers(program: &Program, patience: Patience, budget: &Budget) -> SymbolicOutcome<Followers> {
    examine(program, patience, budget, |system, tell| {
        let forward = system.moving(|_| true, ImageDirection::Forward);
        let ahead = |set: &Set| forward.closure(system.diagrams, set, &system.diagrams.full);
        for label in std::iter::once(TAU).chain(system.labels()) {
            let after = if label == TAU { system.start()? } else { system.after(&system.reachable, label)? };
            tell(Followers { label, directly: system.offers(&after)?, later: system.offers(&ahead(&after)?)? });
        }
        Ok(())
    })
}
