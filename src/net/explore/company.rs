//! Leaving out the moves and the tests that make no difference, by what can be marked together.
//!
//! A move whose inputs are never marked together never fires. A place that is never marked beside a move's inputs need
//! not be tested or emptied by it. And a move adds nothing if another has its label and its effect, and needs no more.
//! So the reachable markings stay the same, and so do the labelled steps between them.

use std::convert::Infallible;

use itertools::Itertools;

use super::program::{Counter, Move, Program, Tokens};
use crate::net::concurrency::{Arcs, Concurrency};

/// The relation takes quadratic time and space, so a larger program does without.
const MOST_PLACES: usize = 20_000;

/// What may be marked together in a program. Without a relation, anything may.
#[derive(Default)]
pub struct Company(Option<Concurrency>);

fn numbers(places: &[Counter]) -> impl Iterator<Item = usize> + Clone {
    places.iter().map(|place| place.index())
}

impl Company {
    pub fn of(program: &Program) -> Self {
        if program.places.len() > MOST_PLACES {
            return Self::default();
        }
        // The relation tells one token from two, and no more.
        let tokens = |tokens: &Tokens| {
            tokens.iter().flat_map(|&(place, count)| vec![place.index(); count.min(2) as usize]).collect()
        };
        let arcs = |step: &Move| Arcs {
            consume: numbers(&step.consume).collect(),
            emptied: numbers(&step.absent).chain(numbers(&step.clear)).collect(),
            produce: tokens(&step.produce),
        };
        let initial = Arcs { consume: Vec::new(), emptied: Vec::new(), produce: tokens(&program.initial) };
        let steps = std::iter::once(initial).chain(program.moves.iter().map(arcs)).collect_vec();
        let Ok(relation) = Concurrency::of(program.places.len(), &steps, || Ok::<_, Infallible>(()));
        Self(Some(relation))
    }

    /// Of one place with itself: whether it may hold two tokens.
    pub fn may_meet(&self, one: Counter, other: Counter) -> bool {
        self.0.as_ref().is_none_or(|relation| relation.may_meet(one.index(), other.index()))
    }

    pub fn may_fire(&self, step: &Move) -> bool {
        self.0.as_ref().is_none_or(|relation| relation.may_mark_all(numbers(&step.consume)))
    }

    pub fn may_enable_both(&self, one: &Move, other: &Move) -> bool {
        let excludes =
            |one: &Move, other: &Move| one.consume.iter().any(|place| other.absent.binary_search(place).is_ok());
        let mut pairs = one.consume.iter().cartesian_product(&other.consume);
        pairs.all(|(&one, &other)| one == other || self.may_meet(one, other))
            && !excludes(one, other)
            && !excludes(other, one)
    }

    /// Says whether it has left anything out. The relation holds of what is left.
    pub(super) fn prune(&self, program: &mut Program) -> bool {
        let Some(relation) = &self.0 else { return false };
        let size = |program: &Program| program.moves.iter().map(|step| step.places().count()).sum::<usize>();
        let before = size(program);

        program.moves.retain(|step| self.may_fire(step) && self.may_enable_both(step, step));
        for step in program.moves.iter_mut().filter(|step| !step.absent.is_empty() || !step.clear.is_empty()) {
            let beside = relation.beside(numbers(&step.consume));
            step.absent.retain(|place| beside[place.index()]);
            step.clear.retain(|place| beside[place.index()]);
        }
        drop_stricter_moves(program);
        size(program) < before
    }
}

fn drop_stricter_moves(program: &mut Program) {
    let is_within = |some: &[Counter], all: &[Counter]| some.iter().all(|place| all.binary_search(place).is_ok());
    let effect = |step: &Move| (step.label, step.clear.clone(), step.changes().collect_vec());
    let alike = program.moves.indices().into_group_map_by(|&id| effect(&program.moves[id]));

    let mut is_kept = vec![true; program.moves.len()];
    for mut ids in alike.into_values().filter(|ids| ids.len() > 1) {
        ids.sort_by_key(|&id| program.moves[id].places().count());
        let mut kept: Vec<&Move> = Vec::new();
        for id in ids {
            let step = &program.moves[id];
            let needs_less =
                |other: &&Move| is_within(&other.consume, &step.consume) && is_within(&other.absent, &step.absent);
            if kept.iter().any(needs_less) { is_kept[id.index()] = false } else { kept.push(step) }
        }
    }
    let mut is_kept = is_kept.into_iter();
    program.moves.retain(|_| is_kept.next() == Some(true));
}
