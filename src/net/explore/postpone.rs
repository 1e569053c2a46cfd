//! A deterministic program with the traces of another, without listing states.
//!
//! A silent choice is made only together with the visible step that needs its token. Any run can put its choices off
//! until then, since nothing else looks at them. So after a trace, the markings that the first program can be in are those
//! that its silent moves lead to from the one marking of the second: that marking stands for a state of the subset
//! construction. Silent moves that are no choice stay, since the markings before and after them are bisimilar.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::company::Company;
use super::confluence::Conflicts;
use super::program::{Counter, Move, MoveId, Program};
use crate::lts::TAU;

/// A join has a move for each set of its branches that can be skipped. Beyond so many for each move, that is given up.
const MOST_GROWTH: usize = 16;

/// It has the same places. None if the structure does not show that such a program is deterministic.
pub fn postpone_choices(program: &Program) -> Option<Program> {
    let (company, conflicts) = (Company::of(program), Conflicts::of(program));
    let choices = choices(program, &conflicts, &company);
    let is_safe = program.places.indices().all(|place| !company.may_meet(place, place));
    if !is_safe || !choices.iter().all(|&choice| can_wait(program, &conflicts, &program.moves[choice])) {
        return None;
    }

    let outputs = |&id: &MoveId| program.moves[id].produce.iter().map(move |&(place, _)| (place, &program.moves[id]));
    let leading_to = choices.iter().sorted().flat_map(outputs).into_group_map();
    let kept = program.moves.iter_enumerated().filter(|(id, _)| !choices.contains(id));
    let mut moves = kept.map(|(_, step)| step.clone()).collect_vec();
    let mut known: FxHashSet<Move> = moves.iter().cloned().collect();
    let mut next = 0;
    while let Some(step) = moves.get(next).cloned() {
        let earlier = step.consume.iter().filter_map(|place| leading_to.get(place)).flatten();
        let both = earlier.filter_map(|choice| in_one_move(choice, &step)).filter(|both| company.may_fire(both));
        moves.extend(both.filter(|both| known.insert(both.clone())));
        if moves.len() > MOST_GROWTH * program.moves.len() {
            return None;
        }
        next += 1;
    }

    let by_label = moves.iter().filter(|step| step.label != TAU).into_group_map_by(|step| step.label);
    let is_ambiguous =
        |alike: &Vec<&Move>| alike.iter().tuple_combinations().any(|(one, other)| company.may_enable_both(one, other));
    (!by_label.values().any(is_ambiguous))
        .then(|| Program { moves: moves.iter().cloned().collect(), ..program.clone() })
}

/// The silent moves that may be in conflict with another, and those that follow them.
fn choices(program: &Program, conflicts: &Conflicts, company: &Company) -> FxHashSet<MoveId> {
    let is_silent = |&id: &MoveId| program.moves[id].label == TAU;
    let is_alone = |id: MoveId| {
        let (step, own) = (&program.moves[id], program.moves[id].places().collect::<FxHashSet<_>>());
        let mut others = program.moves.iter_enumerated().filter(|&(other, _)| other != id);
        others.all(|(_, other)| !other.places().any(|it| own.contains(&it)) || !company.may_enable_both(step, other))
    };
    let silent = program.moves.indices().filter(is_silent);
    let mut pending = silent.filter(|&id| !conflicts.is_confluent(program, id, company) && !is_alone(id)).collect_vec();

    let mut found = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            let next = program.moves[id].produce.iter().flat_map(|&(place, _)| &conflicts.consumers[place]);
            pending.extend(next.copied().filter(is_silent));
        }
    }
    found
}

/// Whether only the moves that take its outputs can tell that it has fired.
fn can_wait(program: &Program, conflicts: &Conflicts, choice: &Move) -> bool {
    let outputs = || choice.produce.iter().map(|(place, _)| place);
    let watchers = choice.consume.iter().flat_map(|&place| &conflicts.watchers[place]);
    let clearers = choice.places().flat_map(|place| &conflicts.clearers[place]);
    choice.absent.is_empty()
        && choice.clear.is_empty()
        && watchers.unique().all(|&id| outputs().any(|place| program.moves[id].absent.contains(place)))
        && clearers.unique().all(|&id| choice.places().all(|place| program.moves[id].clear.contains(&place)))
}

/// None if `step` cannot follow `choice` at once, where no place holds two tokens.
fn in_one_move(choice: &Move, step: &Move) -> Option<Move> {
    let is_made = |place: &Counter| choice.produce.iter().any(|(own, _)| own == place);
    let consume = step.consume.iter().filter(|place| !is_made(place)).merge(&choice.consume).copied().collect_vec();
    if !consume.iter().all_unique() || step.absent.iter().any(is_made) {
        return None;
    }
    let left = choice.produce.iter().filter(|(place, _)| !step.consume.contains(place) && !step.clear.contains(place));
    Some(Move {
        absent: step.absent.iter().copied().filter(|place| !choice.consume.contains(place)).collect(),
        produce: left.merge(&step.produce).copied().dedup().collect(),
        consume,
        ..step.clone()
    })
}
