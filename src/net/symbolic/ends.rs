//! How the runs of one program end, and whether one can go on for ever with no way out.

use index_vec::IndexVec;
use itertools::Itertools;

use super::alone::examine;
use super::diagrams::Set;
use super::run::ConcreteRun;
use super::stop::{Attempt, Patience, promised};
use super::system::SymbolicSystem;
use super::worker::SymbolicOutcome;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::net::explore::{Capped, Counter, Move, Program};
use crate::net::{PlaceId, RuleId};

/// So many ends leave as little as they can. Later ones leave as much, so that a few cover the places that remain.
const PLAIN_ENDS: usize = 12;

/// Runs are given by their rules, but for those that fire by themselves.
#[derive(Clone, Debug)]
pub enum TerminalRun {
    /// A run after which no move is enabled.
    Stop(Vec<RuleId>),
    /// There is a state from which no run stops.
    Trap,
}

/// Tells a trap if there is one. For each `watched` place that a run can leave marked, it tells a run that does. Only
/// those runs count that leave all of `marked` so, and all of `empty` so.
pub fn ends(
    program: &Program,
    watched: impl Fn(PlaceId) -> bool,
    [marked, empty]: [&[PlaceId]; 2],
    may_have_trap: bool,
    patience: Patience,
    budget: &Budget,
) -> SymbolicOutcome<TerminalRun> {
    let counter = |place: &PlaceId| program.places.position(|own| own == place);
    let (marked, empty): (Option<Vec<_>>, _) =
        (marked.iter().map(counter).collect(), empty.iter().filter_map(counter).unique().collect_vec());
    // The program lacks the places that no run marks.
    let watched = program.places.iter().map(|&place| marked.is_some() && watched(place)).collect();

    examine(program, patience, budget, move |system, tell| {
        let stopped = system.stopped()?;
        if may_have_trap && system.leading_to(&stopped, |_| true)? != system.reachable {
            tell(TerminalRun::Trap);
        }
        let stopped = system.diagrams.and(&stopped, &system.sparing(empty)?)?;
        let stopped = marked.iter().flatten().try_fold(stopped, |stopped, &place| system.marking(&stopped, place))?;
        tell_stops(system, &stopped, watched, tell)
    })
}

/// Proves of a system which may be infinite that no token stays on a `watched` place for ever. False proves nothing.
///
/// It looks for a way to empty them all, from each marking of the upper bound, with "many" read as two. The real marking
/// has at least those tokens, so it can take the same way, and that takes from each of its watched places.
pub fn always_moves_on(program: &Program, watched: impl Fn(PlaceId) -> bool, budget: &Budget) -> Result<bool> {
    let Some(Capped { upper, many, is_monotonic: true, .. }) = Capped::of(program) else { return Ok(false) };
    let watched = upper.places.indices().filter(|&place| watched(upper.places[place])).collect_vec();
    let outcome = examine(&upper, Patience::Short, budget, move |system, tell| {
        let leaves_many =
            |step: &Move| many.iter().any(|place| step.consume.contains(place) && step.produce.contains(&(*place, 1)));
        tell(system.leading_to(&system.sparing(watched)?, |step| !leaves_many(step))? == system.reachable);
        Ok(())
    });
    Ok(outcome.told()?.0 == [true])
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
