//! How the runs of one program end, and whether one can go on silently for ever with no way out.

use index_vec::IndexVec;

use super::diagrams::{Diagrams, Set};
use super::effect::ImageDirection;
use super::field;
use super::run::ConcreteRun;
use super::stop::{Attempt, Effort, promised};
use super::system::SymbolicSystem;
use crate::base::budget::Budget;
use crate::base::side::Side;
use crate::lts::TAU;
use crate::net::RuleId;
use crate::net::explore::{Counter, Program};

/// So many ends leave as little as they can. Later ones leave as much, so that a few cover the places that remain.
const PLAIN_ENDS: usize = 12;

/// Runs are given by their rules, but for those that fire by themselves.
#[derive(Clone, Debug)]
pub enum TerminalRun {
    /// A run after which no move is enabled.
    Stop(Vec<RuleId>),
    /// There is a state from which no run stops and none does anything visible.
    Trap,
}

/// Tells a trap if there is one. For each `watched` place that a run can leave marked, it tells a run that does. Only
/// those runs count that leave all of `marked` so, and all of `empty` so.
pub fn find(
    program: &Program,
    watched: IndexVec<Counter, bool>,
    [marked, empty]: [&[Counter]; 2],
    effort: Effort,
    budget: &Budget,
    tell: &dyn Fn(TerminalRun),
) -> Attempt<()> {
    let ([tops], levels) = field::tops([program], effort, budget)?;
    Diagrams::with(levels, effort, budget, |diagrams| {
        let system = SymbolicSystem::new(diagrams, Side::COLLABORATION, program, &tops)?;
        diagrams.allow_steps(effort.most);

        let (visible, silent): (Vec<_>, Vec<_>) =
            program.moves.indices().partition(|&id| program.moves[id].label != TAU);
        let enabling = |moves| system.events(moves, ImageDirection::Backward).step(diagrams, &system.reachable);
        let (talking, working) = (enabling(&visible)?, enabling(&silent)?);
        let stopped = diagrams.minus(&system.reachable, &diagrams.or(&talking, &working)?)?;

        let escaping = system.silently_before(&diagrams.or(&stopped, &talking)?, &system.reachable)?;
        let trapped = diagrams.minus(&system.reachable, &escaping)?;
        if !diagrams.is_empty(&trapped) {
            tell(TerminalRun::Trap);
        }
        let stopped = marked.iter().try_fold(stopped, |stopped, &place| system.marking(&stopped, place))?;
        let stopped = empty
            .iter()
            .try_fold(stopped, |stopped, &place| diagrams.minus(&stopped, &system.marking(&stopped, place)?))?;
        tell_stops(&system, &stopped, watched, tell)
    })
}

fn tell_stops(
    system: &SymbolicSystem<'_>,
    stopped: &Set,
    mut unseen: IndexVec<Counter, bool>,
    tell: &dyn Fn(TerminalRun),
) -> Attempt<()> {
    let (diagrams, mut told) = (system.diagrams, 0);
    for place in unseen.indices() {
        let mut ends = if unseen[place] { system.marking(stopped, place)? } else { continue };
        if diagrams.is_empty(&ends) {
            continue;
        }
        for other in unseen.indices().filter(|&other| told >= PLAIN_ENDS && other > place && unseen[other]) {
            ends = Some(system.marking(&ends, other)?).filter(|fewer| !diagrams.is_empty(fewer)).unwrap_or(ends);
        }

        let marking = promised(system.pick(&ends))?;
        unseen.iter_mut().zip(&marking).for_each(|(is_unseen, &count)| *is_unseen &= count == 0);
        tell(TerminalRun::Stop(ConcreteRun::to(system, &system.only(&marking)?)?.rules()));
        told += 1;
    }
    Ok(())
}
