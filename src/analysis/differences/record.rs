//! What an acceptance of a message or a branch has seen, so that it covers that and no later change.
//!
//! A message is recorded by how each diagram orders it among its neighbours: all other messages are hidden, and the
//! smallest deterministic system with those traces is digested. So an edit elsewhere leaves the record as it is, and a
//! message that moves past a neighbour, repeats, vanishes or becomes optional does not. A branch, and a message that has
//! no flow, are recorded by their [`Surroundings`].

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::aside::Aside;
use super::entry::Keys;
use super::surroundings::Surroundings;
use super::whereabouts;
use crate::base::budget::{Budget, Stoppable};
use crate::base::digest::short_digest;
use crate::base::error::Result;
use crate::base::names;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::quotient;
use crate::lts::{Edge, INITIAL, Label, Lts, State, TAU};
use crate::model::align::Record;
use crate::model::{Model, passes};
use crate::net::Net;
use crate::net::explore::{Cap, Preserved, Program, Search};

const NO_FLOW: &str = "no_flow";
/// So many neighbours are looked at together. More could multiply the states.
const NEIGHBOURS_AT_ONCE: usize = 4;
const MOST_STATES: usize = 100_000;
/// The longest queue in the runs that are recorded.
const CAP: u32 = 2;

/// The record of a difference of this `kind`. `near` are the neighbours of a message. None if it has too many states.
pub fn record(
    models: &PerSide<Model>,
    kind: &str,
    aside: Aside,
    near: &[Label],
    budget: &Budget,
) -> Result<Option<Record>> {
    let bare = Record { kind: kind.to_owned(), ..Record::default() };
    Ok(match aside {
        Aside::Branch(side, branch) => {
            let around = Surroundings::of(&models[side]);
            Some(Record { near: around.on_branch(branch), seen: vec![around.shape_of(branch)], ..bare })
        }
        Aside::Message(label) if kind == NO_FLOW => {
            Some(Record { near: Surroundings::of(&models[Side::CHOREOGRAPHY]).before_message(label), ..bare })
        }
        Aside::Message(label) => {
            let near = near.iter().copied().filter(|&other| other != TAU && other != label).unique().collect_vec();
            let seen = digests(models, label, &near, budget)?;
            seen.map(|seen| Record { near: models[Side::CHOREOGRAPHY].labels(&near), seen, ..bare })
        }
    })
}

/// Makes the records of messages, which were taken at other counts, fit `models` too.
pub fn record_also(keys: &mut Keys, models: &PerSide<Model>, budget: &Budget) -> Result<()> {
    let label_of = |name: &String| models[Side::CHOREOGRAPHY].net.labels.position(|known| known == name);
    for key in &keys.messages {
        let Some((record, label)) = keys.records.get_mut(key).zip(label_of(key)) else { continue };
        if record.kind != NO_FLOW {
            let near = record.near.iter().filter_map(label_of).collect_vec();
            let seen = digests(models, label, &near, budget)?.unwrap_or_default();
            record.seen = record.seen.drain(..).chain(seen).unique().collect();
        }
    }
    Ok(())
}

/// Whether the diagrams are still as `record` has them.
pub fn still_fits(models: &PerSide<Model>, record: &Record, aside: Aside, budget: &Budget) -> Result<bool> {
    let Aside::Message(label) = aside else { return Ok(is_drawn_alike(models, record, aside)) };
    let table = &models[Side::CHOREOGRAPHY].net.labels;
    let label_of = |name: &String| table.position(|known| names::key(known) == names::key(name));
    Ok(match record.near.iter().map(label_of).collect::<Option<Vec<_>>>() {
        _ if !is_drawn_alike(models, record, aside) => false,
        _ if record.kind == NO_FLOW || label == TAU => true,
        None => false,
        Some(near) => {
            digests(models, label, &near, budget)?.is_some_and(|now| now.iter().all(|it| record.seen.contains(it)))
        }
    })
}

/// The part of [`still_fits`] that one process alone can show.
pub fn is_drawn_alike(models: &PerSide<Model>, record: &Record, aside: Aside) -> bool {
    let is_near =
        |now: Vec<String>| now.iter().map(|it| names::key(it)).eq(record.near.iter().map(|it| names::key(it)));
    match aside {
        Aside::Branch(side, branch) => {
            let around = Surroundings::of(&models[side]);
            is_near(around.on_branch(branch)) && record.seen.contains(&around.shape_of(branch))
        }
        Aside::Message(TAU) => true,
        Aside::Message(label) => match whereabouts::flows(&models[Side::COLLABORATION], label).next() {
            Some(_) => record.kind != NO_FLOW,
            None => {
                record.kind == NO_FLOW && is_near(Surroundings::of(&models[Side::CHOREOGRAPHY]).before_message(label))
            }
        },
    }
}

/// For each few neighbours, a digest of the traces of both diagrams, and one of where their runs can end. The second is
/// left out where it has too many states.
fn digests(models: &PerSide<Model>, label: Label, near: &[Label], budget: &Budget) -> Result<Option<Vec<String>>> {
    let budget = budget.share(MOST_STATES);
    let mut seen = Vec::new();
    for neighbours in near.chunks(NEIGHBOURS_AT_ONCE).pad_using(1, |_| &[]) {
        let nets = models.each_ref().map(|model| {
            let mut net = model.net.clone();
            passes::hide(&mut net, |other| other != label && !neighbours.contains(&other));
            net
        });
        let Some(traces) = digest(&nets, false, &budget)? else { return Ok(None) };
        seen.extend([traces].into_iter().chain(digest(&nets, true, &budget)?));
    }
    Ok(Some(seen))
}

fn digest(nets: &PerSide<Net>, marks_ends: bool, budget: &Budget) -> Result<Option<String>> {
    let [left, right] = nets.each_ref().map(|net| canonical(net, marks_ends, budget).or_stopped());
    Ok(left?.ok().flatten().zip(right?.ok().flatten()).map(|both| short_digest(&format!("{both:?}"))))
}

/// The smallest deterministic system with the net's traces, spelled the same whatever the order of its elements.
fn canonical(net: &Net, marks_ends: bool, budget: &Budget) -> Result<Option<String>> {
    let program = if marks_ends {
        Program::reduced(net, Preserved::default())
    } else {
        Program::for_traces(net, |rule| rule.label)
    };
    let mut search = Search::new(program, Cap::Block(CAP));
    search.run(budget.max_states, budget)?;
    let lts = &search.lts;
    let Some((traces, sets)) = search.is_complete().then(|| lts.deterministic(budget)).transpose()?.flatten() else {
        return Ok(None);
    };

    // An end is an edge with one label more. One before any of these messages has nothing to do with them.
    let speaks = |&state: &State| lts.edges(state).iter().any(|edge| edge.label != TAU);
    let goes_on = lts.can_reach(lts.states().filter(speaks), |_| true);
    let mut labels = (*lts.labels).clone();
    let end = labels.push("(end)".to_owned());
    let ends =
        traces.states().filter(|&at| marks_ends && at != INITIAL && sets[at].iter().any(|&state| !goes_on[state]));
    let edges = traces.transitions().chain(ends.map(|state| (state, Edge { label: end, target: state }))).collect();
    let marked = Lts::from_transitions(labels.into(), traces.state_count(), edges);
    Ok(Some(spelled(&quotient::minimal(&marked, budget)?)))
}

/// Its states are numbered breadth first, with the edges of each in the order of their names.
fn spelled(lts: &Lts) -> String {
    let (mut numbers, mut pending) = (FxHashMap::from_iter([(INITIAL, 0)]), VecDeque::from([INITIAL]));
    let mut text = String::new();
    while let Some(state) = pending.pop_front() {
        for (name, target) in
            lts.edges(state).iter().map(|edge| (names::key(&lts.labels[edge.label]), edge.target)).sorted()
        {
            let next = numbers.len();
            let number = *numbers.entry(target).or_insert(next);
            pending.extend((number == next).then_some(target));
            text += &format!("{name} {number},");
        }
        text.push(';');
    }
    text
}
