//! The steps of a comparison, the cheapest first.

use index_vec::{IndexVec, index_vec};

use super::diagrams::{Diagrams, Level};
use super::difference::Difference;
use super::field::MOST_BITS;
use super::game::{Arena, Attacker, Game};
use super::stop::{Attempt, Effort};
use super::system::System;
use super::traces::TraceSearch;
use super::{backward, branching, order, structure};
use crate::budget::Budget;
use crate::engine::Relation;
use crate::explore::{Counter, Program};
use crate::lts::formula::Formula;
use crate::net::PlaceId;
use crate::side::{PerSide, Side};

/// Something that has been proved.
#[derive(Clone, Debug)]
pub enum Fact {
    /// About how many states the two programs have together, if no move is eager.
    States(f64),
    /// The places of this side's net that can hold more than one token.
    Doubled(Side, Vec<PlaceId>),
    Holds(Relation),
    /// A difference in traces refutes every relation, and any other refutes BBC.
    Differs(Box<Difference>),
}

/// Tells each fact as soon as it is known, since a limit may end the work at any time.
pub fn compare(
    programs: &PerSide<Program>,
    relations: &[Relation],
    effort: Effort,
    budget: &Budget,
    tell: &dyn Fn(Fact),
) -> Attempt<()> {
    let tops = tops(programs, budget)?;
    let levels = tops.iter().map(|tops| tops.len() as Level * MOST_BITS).sum();
    Diagrams::with(levels, effort, budget, |diagrams| {
        let system = |side: Side| System::new(diagrams, side, &programs[side], &tops[side]);
        let systems = [system(Side::Left)?, system(Side::Right)?];
        let states = systems[0].count() + systems[1].count();
        diagrams.allow_steps(((states * effort.per_state as f64) as u64).min(effort.most));
        tell(Fact::States(states));
        for side in Side::BOTH {
            tell(Fact::Doubled(side, systems[side].doubled()?));
        }

        let arena = Arena::new(diagrams, systems)?;
        let bisimulation = Game::solve(&arena, Attacker::EitherSide)?;
        if !bisimulation.relates_initial()? {
            return tell_apart(&arena, &bisimulation, relations, tell);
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

/// The first level of each place.
fn tops(programs: &PerSide<Program>, budget: &Budget) -> Attempt<PerSide<IndexVec<Counter, Level>>> {
    let [left, right] = programs.each_ref().map(|program| program.places.len());
    let mut tops: PerSide<IndexVec<Counter, _>> = [index_vec![0; left], index_vec![0; right]];
    for (rank, place) in order::order(left + right, &structure::ties(programs), budget)?.into_iter().enumerate() {
        let (side, place) = if place < left { (Side::Left, place) } else { (Side::Right, place - left) };
        tops[side][place] = rank as Level * MOST_BITS;
    }
    Ok(tops)
}

/// For two systems that are not bisimilar.
fn tell_apart(arena: &Arena<'_>, bisimulation: &Game<'_>, relations: &[Relation], tell: &dyn Fn(Fact)) -> Attempt<()> {
    // A trace is the plainest evidence, so it gets a first chance even where only BBC is asked for.
    let mut searches = vec![TraceSearch::new(arena, Side::Left)?, TraceSearch::new(arena, Side::Right)?];
    if let Some(difference) = advance(arena, &mut searches)? {
        tell(Fact::Differs(Box::new(difference)));
        return Ok(());
    }
    if searches.is_empty() {
        tell(Fact::Holds(Relation::Tbc));
    }

    if relations.contains(&Relation::Bbc) {
        let difference = branching::difference(arena, bisimulation)?;
        let is_enough = difference.is_trace() || relations == [Relation::Bbc];
        tell(Fact::Differs(Box::new(difference)));
        if is_enough {
            return Ok(());
        }
    }
    if !searches.is_empty() {
        tell(settle_traces(arena, searches)?);
    }
    Ok(())
}

/// For the sides that no simulation covers, and whose first tries found no trace.
fn settle_traces(arena: &Arena<'_>, unfinished: Vec<TraceSearch<'_>>) -> Attempt<Fact> {
    let mut searches = Vec::new();
    for search in unfinished {
        searches.extend((!backward::is_simulated(arena, search.side)?).then_some(search));
    }
    while !searches.is_empty() {
        if let Some(difference) = advance(arena, &mut searches)? {
            return Ok(Fact::Differs(Box::new(difference)));
        }
    }
    Ok(Fact::Holds(Relation::Tbc))
}

/// Takes the searches on by about the length of a run, and drops those that end. Of two traces it gives the shorter.
fn advance(arena: &Arena<'_>, searches: &mut Vec<TraceSearch<'_>>) -> Attempt<Option<Difference>> {
    let moves = arena.systems.iter().map(|system| system.program.moves.len()).sum::<usize>() + 1;
    let mut found = Vec::new();
    for search in searches.iter_mut() {
        found.extend(search.advance(moves)?.map(|trace| (search.side, trace)));
    }
    searches.retain(|search| !search.is_exhausted());

    let shortest = found.into_iter().min_by_key(|(_, trace)| trace.len());
    shortest.map(|(side, trace)| Difference::confirmed(&arena.systems, side, trace, Formula::TRUE)).transpose()
}
