//! The engine that needs nothing installed.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::refinement::Refinement;
use super::walk::{self, Sets, Visit};
use super::{Answer, Counterexample, Relation, Side, Witness, quotient};
use crate::budget::Budget;
use crate::error::{ErrorKind, Result};
use crate::lts::formula::Formula;
use crate::lts::{INITIAL, Label, Lts, State, TAU};

/// How many sets of states a walk along traces may visit, at least, before bisimilarity is tried.
const SHORT_WALK: usize = 20_000;

pub fn decide(systems: [&Lts; 2], relations: &[Relation], budget: &Budget) -> Result<Vec<Answer>> {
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
    let compare_traces = |budget: &Budget| Answer::of(trace_difference(&quotient, starts, budget).and_then(as_trace));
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

fn trace_difference(quotient: &Lts, starts: [State; 2], budget: &Budget) -> Result<Option<(Side, Vec<Label>)>> {
    let both = [quotient; 2];
    let visit = |sets: &Sets| {
        Ok(if sets[0] == sets[1] {
            Visit::Skip
        } else {
            walk::extra_label(both, sets, &Side::BOTH).map_or(Visit::Descend, Visit::Found)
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
    let mut menus = FxHashMap::default();
    let visit = |sets: &Sets| {
        if sets[0] == sets[1] {
            return Ok(Visit::Skip);
        }
        for &state in sets.iter().flatten() {
            budget.check()?;
            fill_menu(quotient, state, &mut menus);
        }
        let menus = sets
            .each_ref()
            .map(|set| set.iter().map(|state| &menus[state][..]).sorted_unstable().dedup().collect_vec());
        let menus = &menus;
        let odd = |side: Side| {
            menus[side]
                .iter()
                .filter(move |menu| menus[side.other()].binary_search(menu).is_err())
                .map(move |&menu| (side, menu))
        };
        let smallest =
            odd(Side::Right).chain(odd(Side::Left)).min_by_key(|(side, menu)| (*side == Side::Left, menu.len()));
        Ok(smallest
            .map_or(Visit::Descend, |(side, menu)| Visit::Found((side, telling_apart(menu, &menus[side.other()])))))
    };
    match walk::walk([quotient; 2], starts, short_walk, visit) {
        Ok(Some((trace, (side, goal)))) => {
            return Counterexample::confirmed(systems, side, trace, Witness::Formula(goal)).map(Some);
        }
        Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
        _ => {}
    }

    if quotient::weakly_bisimilar(quotient, starts, budget)? {
        return Ok(None);
    }
    let formula = Refinement::of(quotient, Some(starts), budget)?.separating(starts[1], &starts[..1], budget)?;
    let (side, formula) =
        if matches!(formula, Formula::Not(_)) { (Side::Left, formula.negated()) } else { (Side::Right, formula) };
    let (trace, goal) = match formula {
        Formula::Can(trace, goal) => (trace, *goal),
        goal => (Vec::new(), goal),
    };
    Counterexample::confirmed(systems, side, trace, Witness::Formula(goal)).map(Some)
}

/// A state's menu is the labels that can come next. `quotient` has no silent cycle.
fn fill_menu(quotient: &Lts, state: State, menus: &mut FxHashMap<State, Vec<Label>>) {
    let mut pending = vec![state];
    while let Some(&state) = pending.last() {
        let before = pending.len();
        if !menus.contains_key(&state) {
            pending.extend(quotient.targets(state, TAU).filter(|next| !menus.contains_key(next)));
            if pending.len() > before {
                continue;
            }
            let later = quotient.targets(state, TAU).flat_map(|next| menus[&next].iter().copied());
            menus.insert(state, quotient.offers(&[state]).into_iter().chain(later).sorted_unstable().dedup().collect());
        }
        pending.pop();
    }
}

/// A small formula that is true for `menu`, and for none of `others`.
fn telling_apart(menu: &[Label], others: &[&[Label]]) -> Formula {
    let (offered, refused): (Vec<_>, Vec<_>) = fewest_labels(
        others,
        |other, label| other.binary_search(&label).is_ok() != menu.binary_search(&label).is_ok(),
        menu,
    )
    .into_iter()
    .partition(|label| menu.contains(label));
    Formula::offering(offered, refused)
}

/// Greedily, labels such that one of them `tells` each of `others`. They are drawn from those and from `menu`.
fn fewest_labels(others: &[&[Label]], tells: impl Fn(&[Label], Label) -> bool, menu: &[Label]) -> Vec<Label> {
    let mut left = others.to_vec();
    let mut chosen = Vec::new();
    while let Some(first) = left.first() {
        let useful = first.iter().chain(menu).copied().filter(|&label| tells(first, label));
        let Some(label) = useful.min_by_key(|&label| left.iter().filter(|other| !tells(other, label)).count()) else {
            break;
        };
        left.retain(|other| !tells(other, label));
        chosen.push(label);
    }
    chosen.sort_unstable();
    chosen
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
