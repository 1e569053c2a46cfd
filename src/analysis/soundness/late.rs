//! Which steps make a message late: a timer or an interruption ends the wait for it.
//!
//! Such a step takes away a token that waits for the message, or one that was on its way there and now no longer is.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::witness::Avoided;
use crate::bpmn::{NodeId, NodeKind, Position, Trigger};
use crate::model::{MessageRef, Model};
use crate::net::{Action, Net, Place, PlaceId, Rule};

pub fn has_interruptions(model: &Model) -> bool {
    model.net.rules.iter().any(|rule| interrupts(model, rule))
}

/// The steps that end the wait for `message`. One that empties a scope does so only if the scope has such a token.
pub fn ending_the_wait(model: &Model, message: &MessageRef) -> Vec<Avoided> {
    let net = model.in_bag();
    let reads = |rule: &&Rule| matches!(rule.action, Action::Receive(flow) if model.message(flow) == *message);
    let waits = net.rules.iter().filter(reads).flat_map(|rule| moving_tokens(net, &rule.consume)).collect_vec();
    let leads_there = upstream(net, waits.clone());
    let is_on_the_way = |place: &PlaceId| leads_there.get(*place) == Some(&true);

    let mut steps = Vec::new();
    for (id, rule) in model.net.rules.iter_enumerated().filter(|(_, rule)| interrupts(model, rule)) {
        let goes_on = rule.produce.iter().any(is_on_the_way);
        let is_cut_off =
            |place: &PlaceId| rule.drains(*place) && (waits.contains(place) || (is_on_the_way(place) && !goes_on));
        let cleared = rule.clear.iter().copied().filter(is_cut_off).collect_vec();
        if rule.consume.iter().any(is_cut_off) {
            steps.push(Avoided { rule: id, unless_empty: Vec::new() });
        } else if !cleared.is_empty() {
            steps.push(Avoided { rule: id, unless_empty: cleared });
        }
    }
    steps
}

/// Whether it is the step of a timer or of an event that guards an activity, or ends other work than its own.
fn interrupts(model: &Model, rule: &Rule) -> bool {
    let nodes = &model.diagram.nodes;
    let is_interruption = |&node: &NodeId| {
        let starts_handler = nodes[node].parent.is_some_and(|parent| nodes[parent].kind == NodeKind::EventSubProcess);
        nodes[node].event().is_some_and(|event| match event.position {
            Position::Boundary => true,
            Position::Start => starts_handler,
            _ => event.has(&Trigger::Timer),
        })
    };
    rule.happenings.iter().any(is_interruption) || moving_tokens(&model.net, &rule.clear).next().is_some()
}

/// Without the places that only count runs or allow a start.
fn moving_tokens<'a>(net: &'a Net, places: &'a [PlaceId]) -> impl Iterator<Item = PlaceId> + 'a {
    places.iter().copied().filter(|&place| matches!(net.places[place], Place::Flow(_) | Place::Inside(_)))
}

/// The places from which a token can move to one of `pending`.
fn upstream(net: &Net, mut pending: Vec<PlaceId>) -> IndexVec<PlaceId, bool> {
    let (producers, mut leads_there) = (net.producers(), index_vec![false; net.places.len()]);
    while let Some(place) = pending.pop() {
        if !std::mem::replace(&mut leads_there[place], true) {
            pending.extend(producers[place].iter().flat_map(|&rule| moving_tokens(net, &net.rules[rule].consume)));
        }
    }
    leads_there
}
