//! The steps of a comparison, the cheapest first.

use super::arena::Arena;
use super::diagrams::Diagrams;
use super::difference::SymbolicCounterexample;
use super::game::{Attacker, Game, Until};
use super::run::ConcreteRun;
use super::stop::{Attempt, Effort};
use super::system::SymbolicSystem;
use super::traces::{self, TraceSearch};
use super::{backward, branching, field, structure};
use crate::base::budget::Budget;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::Relation;
use crate::lts::formula::Formula;
use crate::net::explore::{Counter, Program};

/// Something that has been proved.
#[derive(Clone, Debug)]
pub enum Fact {
    /// About how many states the two programs have together, if no move is eager.
    States(f64),
    Holds(Relation),
    /// A difference in traces refutes every relation, and any other refutes BBC.
    Differs(Box<SymbolicCounterexample>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SymbolicGoal {
    Verdict,
    /// Only a proof. The attempt ends as soon as the two programs are known not to be bisimilar, and tells nothing of that.
    Proof,
    /// The same, without the steps of the right program after which it must stop early, with a token on one of these places.
    ProofBeside(Vec<Counter>),
    /// Only whether the traces of each of these sides are the other's too. If so, it tells that TBC holds.
    Traces(Vec<Side>),
}

/// Tells each fact as soon as it is known, since a limit may end the work at any time.
pub fn compare(
    programs: &PerSide<Program>,
    relations: &[Relation],
    aim: SymbolicGoal,
    effort: Effort,
    budget: &Budget,
    tell: &dyn Fn(Fact),
) -> Attempt<()> {
    let (tops, levels) = field::tops(programs.each_ref(), effort, budget)?;
    Diagrams::with(levels, effort, budget, |diagrams| {
        let system = |side: Side| SymbolicSystem::new(diagrams, side, &programs[side], &tops[side]);
        let systems = [system(Side::Left)?, system(Side::Right)?];
        let states = systems[0].count() + systems[1].count();
        diagrams.allow_steps(((states * effort.per_state as f64) as u64).min(effort.most));
        tell(Fact::States(states));

        let mut arena = Arena::new(diagrams, systems)?;
        match &aim {
            SymbolicGoal::Traces(sides) => return compare_traces(&arena, sides).map(tell),
            SymbolicGoal::ProofBeside(places) => arena.leave_out_deadlocks(places)?,
            SymbolicGoal::Verdict | SymbolicGoal::Proof => {}
        }
        let mut bisimulation = Game::new(&arena, Attacker::EitherSide)?;
        if !bisimulation.play(Until::Decided)? {
            return if aim != SymbolicGoal::Verdict {
                Ok(())
            } else {
                tell_apart(&arena, &bisimulation, relations, tell)
            };
        }
        tell(Fact::Holds(Relation::Bbc));
        tell(Fact::Holds(Relation::Tbc));
        // A stable state's partner comes to rest too, if no silent run goes on for ever, and then offers the same.
        if relations.contains(&Relation::Failures) && !programs.iter().any(structure::may_loop_silently) {
            tell(Fact::Holds(Relation::Failures));
        }
        Ok(())
    })
}

/// For two systems that are not bisimilar.
fn tell_apart<'a>(
    arena: &'a Arena<'a>,
    bisimulation: &Game<'a>,
    relations: &[Relation],
    tell: &dyn Fn(Fact),
) -> Attempt<()> {
    let lost_run = bisimulation.run_to_unpartnered()?;
    if let Some((side, run)) = &lost_run {
        let trace = run.trace();
        if arena.diagrams.is_empty(&arena.systems[side.other()].along(&trace)?[trace.len()]) {
            let trace = traces::shortened(arena, *side, &trace)?;
            tell(Fact::Differs(Box::new(SymbolicCounterexample::confirmed(
                &arena.systems,
                *side,
                trace,
                Formula::TRUE,
            )?)));
            return Ok(());
        }
    }

    let unsimulated = unsimulated(arena, &Side::BOTH)?;
    if unsimulated.is_empty() {
        tell(Fact::Holds(Relation::Tbc));
    }
    // A trace is the plainest evidence, so it gets a first chance even where only BBC is asked for.
    if let Some(difference) = first_try(arena, &unsimulated)? {
        tell(Fact::Differs(Box::new(difference)));
        return Ok(());
    }

    if relations.contains(&Relation::Bbc) {
        let difference = branching::difference(arena, bisimulation, lost_run)?;
        let is_enough = difference.is_trace() || relations == [Relation::Bbc];
        tell(Fact::Differs(Box::new(difference)));
        if is_enough {
            return Ok(());
        }
    }
    if !unsimulated.is_empty() {
        tell(settle_traces(arena, unsimulated)?);
    }
    Ok(())
}

/// One side after the other, since a trace of the first saves the game on the second.
fn compare_traces<'a>(arena: &'a Arena<'a>, sides: &[Side]) -> Attempt<Fact> {
    let mut open = Vec::new();
    for &side in sides {
        let lost = unsimulated(arena, &[side])?;
        if let Some(difference) = first_try(arena, &lost)? {
            return Ok(Fact::Differs(Box::new(difference)));
        }
        open.extend(lost);
    }
    settle_traces(arena, open)
}

/// Those of `sides` that the other side does not simulate, each with the game that shows it.
fn unsimulated<'a>(arena: &'a Arena<'a>, sides: &[Side]) -> Attempt<Vec<(Side, Game<'a>)>> {
    let mut lost = Vec::new();
    for &side in sides {
        let mut game = Game::new(arena, Attacker::Only(side))?;
        if !game.play(Until::Decided)? {
            lost.push((side, game));
        }
    }
    Ok(lost)
}

fn first_try<'a>(arena: &'a Arena<'a>, lost: &'a [(Side, Game<'a>)]) -> Attempt<Option<SymbolicCounterexample>> {
    let mut searches = Vec::new();
    for (side, game) in lost {
        let opening =
            game.run_to_unpartnered()?.map_or_else(|| ConcreteRun::new(&arena.systems[*side]), |(_, run)| run);
        searches.push(TraceSearch::new(arena, *side, game, &opening)?);
    }
    advance(arena, &mut searches)
}

/// For the sides that no simulation covers, and whose first tries found no trace.
fn settle_traces(arena: &Arena<'_>, unsimulated: Vec<(Side, Game<'_>)>) -> Attempt<Fact> {
    let mut open = Vec::new();
    for (side, mut game) in unsimulated {
        if !backward::is_simulated(arena, side)? {
            game.play(Until::Settled)?;
            open.push((side, game));
        }
    }

    let searches =
        open.iter().map(|(side, game)| TraceSearch::new(arena, *side, game, &ConcreteRun::new(&arena.systems[*side])));
    let mut searches = searches.collect::<Attempt<Vec<_>>>()?;
    while !searches.is_empty() {
        if let Some(difference) = advance(arena, &mut searches)? {
            return Ok(Fact::Differs(Box::new(difference)));
        }
    }
    Ok(Fact::Holds(Relation::Tbc))
}

/// Takes the searches on, and drops those that end. Of two traces it gives the shorter.
fn advance(arena: &Arena<'_>, searches: &mut Vec<TraceSearch<'_>>) -> Attempt<Option<SymbolicCounterexample>> {
    let mut found = Vec::new();
    for search in searches.iter_mut() {
        found.extend(search.advance()?);
    }
    searches.retain(|search| !search.is_exhausted());

    let shortest = found.into_iter().min_by_key(|(_, trace)| trace.len());
    shortest
        .map(|(side, trace)| SymbolicCounterexample::confirmed(&arena.systems, side, trace, Formula::TRUE))
        .transpose()
}
