//! The engine that needs nothing installed.

use itertools::Itertools;

use super::ready_sets::{ReadySets, fewest_labels};
use super::refinement::Refinement;
use super::walk::{self, Sets, Visit};
use super::{Answer, Counterexample, Relation, Witness, quotient};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::formula::Formula;
use crate::lts::{INITIAL, Label, Lts, State};

/// How many sets of states a walk along traces may visit, at least, before bisimilarity is tried.
const SHORT_WALK: usize = 20_000;

pub fn decide(systems: [&Lts; 2], relations: &[Relation], budget: &Budget) -> Result<Vec<Answer>> {
    let others = relations.iter().copied().filter(|&relation| relation != Relation::Inclusion).collect_vec();
    let mut answers = if others.is_empty() { Vec::new() } else { equivalences(systems, &others, budget)? };
    if let Some(position) = relations.iter().position(|&relation| relation == Relation::Inclusion) {
        answers.insert(position, Answer::of(beyond_the_left(systems, budget))?);
    }
    Ok(answers)
}

/// A shortest trace that only the right system has.
fn beyond_the_left(systems: [&Lts; 2], budget: &Budget) -> Result<Option<Counterexample>> {
    let (quotient, starts) = quotient::joint(systems, budget)?;
    let found = trace_difference(&quotient, starts, &[Side::Right], budget)?;
    found.map(|(side, trace)| Counterexample::confirmed(systems, side, trace, Witness::Trace)).transpose()
}

fn equivalences(systems: [&Lts; 2], relations: &[Relation], budget: &Budget) -> Result<Vec<Answer>> {
    let as_trace = |found: Option<(Side, Vec<Label>)>| {
        found.map(|(side, trace)| Counterexample::confirmed(systems, side, trace, Witness::Trace)).transpose()
    };
    // Between deterministic systems all three relations are the same.
    if systems.into_iter().all(walk::is_deterministic) {
        return Ok(vec![Answer::of(walk::in_step(systems, budget).and_then(as_trace))?; relations.len()]);
    }
    let joint = quotient::joint(systems, budget);
    let (quotient, starts) = match joint {
        Ok(joint) => joint,
        Err(error) => return Ok(vec![Answer::of(Err(error))?; relations.len()]),
    };

    // Walking along traces can take exponential time, and bisimilarity cannot. So a long walk comes after that.
    let short_walk = budget.share(SHORT_WALK.max(quotient.state_count().saturating_mul(8)));
    let compare_traces =
        |budget: &Budget| Answer::of(trace_difference(&quotient, starts, &Side::BOTH, budget).and_then(as_trace));
    let compare_choices = || Answer::of(branching_difference(systems, &quotient, starts, [&short_walk, budget]));
    let (traces, choices) = match compare_traces(&short_walk)? {
        Answer::Undecided(limit) => match compare_choices()? {
            Answer::Holds => (Answer::Holds, Some(Answer::Holds)),
            choices @ Answer::Fails(_) if relations == [Relation::Bbc] => (Answer::Undecided(limit), Some(choices)),
            choices => (compare_traces(budget)?, Some(choices)),
        },
        traces => (traces, None),
    };

    let answer = |relation: &Relation| match (relation, &traces) {
        (Relation::Bbc, Answer::Holds | Answer::Undecided(_)) => choices.clone().map_or_else(compare_choices, Ok),
        (Relation::Failures, Answer::Holds) => Answer::of(refusal_difference(systems, budget)),
        _ => Ok(traces.clone()),
    };
    relations.iter().map(answer).collect()
}

/// A shortest trace that one of `sides` has, and the other lacks.
fn trace_difference(
    quotient: &Lts,
    starts: [State; 2],
    sides: &[Side],
    budget: &Budget,
) -> Result<Option<(Side, Vec<Label>)>> {
    let both = [quotient; 2];
    let visit = |sets: &Sets| {
        Ok(if sets[0] == sets[1] {
            Visit::Skip
        } else {
            walk::extra_label(both, sets, sides).map_or(Visit::Descend, Visit::Found)
        })
    };
    Ok(walk::walk(both, starts, budget, visit)?.map(|(trace, (side, last))| (side, [trace, vec![last]].concat())))
}

/// Why two systems are not weakly bisimilar, if they are not. The first budget is for finding a plain reason.
fn branching_difference(
    systems: [&Lts; 2],
    quotient: &Lts,
    starts: [State; 2],
    [short_walk, budget]: [&Budget; 2],
) -> Result<Option<Counterexample>> {
    if starts[0] == starts[1] {
        return Ok(None);
    }
    // Nearly always one side can reach a state whose next messages no state of the other side has. That is easy to tell.
    let mut menus = ReadySets::of(quotient);
    let visit = |sets: &Sets| {
        if sets[0] == sets[1] {
            return Ok(Visit::Skip);
        }
        Ok(menus.odd_ones(sets, budget)?.next().map_or(Visit::Descend, Visit::Found))
    };
    if let Ok(Some((trace, (side, goal)))) = walk::walk([quotient; 2], starts, short_walk, visit).or_stopped()? {
        return Counterexample::confirmed(systems, side, trace, Witness::Formula(goal)).map(Some);
    }

    let weak = quotient.saturated(budget)?;
    if quotient::weakly_bisimilar(&weak, starts, budget)? {
        return Ok(None);
    }
    let formula = Refinement::of(quotient, weak, Some(starts), budget)?.separating(starts[1], &starts[..1], budget)?;
    let (side, formula) =
        if matches!(formula, Formula::Not(_)) { (Side::Left, formula.negated()) } else { (Side::Right, formula) };
    let (trace, goal) = match formula {
        Formula::Can(trace, goal) => (trace, *goal),
        goal => (Vec::new(), goal),
    };
    Counterexample::confirmed(systems, side, trace, Witness::Formula(goal)).map(Some)
}

/// Up to `most` counterexamples in which one side has a menu that the other has not, each with another such menu.
pub fn odd_choices(systems: [&Lts; 2], most: usize, budget: &Budget) -> Result<Vec<Counterexample>> {
    let (quotient, starts) = quotient::joint(systems, budget)?;
    let mut menus = ReadySets::of(&quotient);
    let mut found: Vec<Counterexample> = Vec::new();
    while found.len() < most {
        let is_new = |(side, goal): &(Side, Formula)| {
            !found
                .iter()
                .any(|known| known.side == *side && matches!(&known.witness, Witness::Formula(own) if own == goal))
        };
        let visit = |sets: &Sets| {
            if sets[0] == sets[1] {
                return Ok(Visit::Skip);
            }
            Ok(menus.odd_ones(sets, budget)?.find(is_new).map_or(Visit::Descend, Visit::Found))
        };
        let Some((trace, (side, goal))) = walk::walk([&quotient; 2], starts, budget, visit)? else { break };
        found.push(Counterexample::confirmed(systems, side, trace, Witness::Formula(goal))?);
    }
    Ok(found)
}

/// A stable state that refuses more than any of the other side's. Minimising would lose which states are stable.
fn refusal_difference(systems: [&Lts; 2], budget: &Budget) -> Result<Option<Counterexample>> {
    let visit = |sets: &Sets| {
        let stable = |side: usize| {
            sets[side]
                .iter()
                .filter(move |&&state| systems[side].is_stable(state))
                .map(move |&state| systems[side].offers(&[state]))
        };
        let accepted = [0, 1].map(|side| {
            stable(side)
                .sorted_unstable_by(|left, right| (left.len(), left).cmp(&(right.len(), right)))
                .dedup()
                .collect_vec()
        });
        for side in [Side::Right, Side::Left] {
            let others = accepted[side.other()].iter().map(Vec::as_slice).collect_vec();
            for menu in &accepted[side] {
                budget.check()?;
                let is_new = |label: &Label| menu.binary_search(label).is_err();
                if others.iter().all(|other| other.iter().any(is_new)) {
                    return Ok(Visit::Found((
                        side,
                        fewest_labels(
                            &others,
                            |other, label| is_new(&label) && other.binary_search(&label).is_ok(),
                            &[],
                        ),
                    )));
                }
            }
        }
        Ok(Visit::Descend)
    };
    let found = walk::walk(systems, [INITIAL; 2], budget, visit)?;
    found
        .map(|(trace, (side, refused))| Counterexample::confirmed(systems, side, trace, Witness::Refusal(refused)))
        .transpose()
}
