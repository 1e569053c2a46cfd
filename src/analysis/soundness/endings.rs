//! The flaws of `completes` and `delivers`: states from which no run ends well. The shortest runs are told first.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::fate::Leftovers;
use super::flaw::{Flaw, FlawKind};
use super::inquiry::Inquiry;
use super::run;
use crate::analysis::explain::{self, Replay, Waiting};
use crate::bpmn::{MessageFlowId, NodeId};
use crate::model::{Model, NodeRef};
use crate::net::{Action, Place, PlaceId};

/// How many endings are replayed for one property. Each costs a pass over the net.
const MOST_REPLAYED: usize = 32;

/// The endings that leave something in `places` where no earlier one does, each with its run and those places.
fn distinct<'a, T: Copy + Eq + Hash>(
    inquiry: &'a Inquiry<'_>,
    places: impl Fn(&Leftovers) -> Vec<T>,
) -> impl Iterator<Item = (&'a Leftovers, Replay<'a>, Vec<T>)> {
    let seen = &inquiry.sightings;
    let endings = seen.endings.iter().map(|ending| (&ending.leftovers, seen.run_to(ending.moment)));
    let shortest_first = endings.sorted_by_key(|(_, rules)| rules.len());

    let mut known = FxHashSet::default();
    let with_news = shortest_first.filter_map(move |(leftovers, rules)| {
        let new = places(leftovers).into_iter().filter(|&place| known.insert(place)).collect_vec();
        (!new.is_empty()).then(|| (leftovers, run::replay(inquiry.model, rules), new))
    });
    with_news.take(MOST_REPLAYED)
}

pub fn unfinished(inquiry: &Inquiry<'_>) -> Vec<Flaw> {
    let model = inquiry.model;
    let (mut flaws, mut known) = (Vec::new(), FxHashSet::default());
    for (leftovers, replay, _) in distinct(inquiry, |left| left.unfinished().collect()) {
        let steps = run::told(model, &replay);
        for mut kind in unfinished_kinds(model, leftovers, &replay) {
            let code = kind.code();
            let is_new = |id: &str| !known.contains(&(code, id.to_owned()));
            // What has not been told comes first, and a join only waits because something before it does.
            if let FlawKind::Deadlock(waiting) = &mut kind {
                let is_join = |one: &Waiting| one.messages.is_empty() && one.hindrance.is_none();
                waiting.sort_by_key(|one| (!is_new(one.element.id()), one.is_idle, is_join(one)));
            }

            let elements = elements(&kind);
            if elements.iter().any(|id| is_new(id)) {
                known.extend(elements.iter().map(|id| (code, id.clone())));
                flaws.push(Flaw { kind, elements, run: steps.clone() });
            }
        }
    }
    flaws
}

/// Who waits for ever, and what goes round for ever. There is at least one.
fn unfinished_kinds(model: &Model, leftovers: &Leftovers, replay: &Replay<'_>) -> Vec<FlawKind> {
    let mut waiting = match &leftovers.future {
        Some(rules) => explain::waiting_despite(model, replay, rules),
        None => explain::waiting(model, replay),
    };
    // A token that waits at a line which is too short only seems stuck.
    waiting.retain(|it| model.overflow.is_none() || it.places.iter().any(|place| leftovers.tokens.contains(place)));
    let nodes = |nodes: &mut dyn Iterator<Item = NodeId>| nodes.unique().map(|node| model.node(node)).collect_vec();

    let mut kinds = Vec::new();
    if !waiting.is_empty() {
        kinds.push(FlawKind::Deadlock(waiting));
    }
    if !leftovers.endless.is_empty() {
        kinds.push(FlawKind::Endless(nodes(&mut leftovers.endless.iter().copied())));
    }
    if kinds.is_empty() {
        kinds.push(FlawKind::NoWayToEnd(nodes(&mut leftovers.tokens.iter().filter_map(|&place| holder(model, place)))));
    }
    kinds
}

fn holder(model: &Model, place: PlaceId) -> Option<NodeId> {
    match model.net.places[place] {
        Place::Flow(flow) => Some(model.diagram.flows[flow].target),
        other => other.node(),
    }
}

fn elements(kind: &FlawKind) -> Vec<String> {
    let nodes: Vec<&NodeRef> = match kind {
        FlawKind::Deadlock(waiting) => waiting.iter().map(|waiting| &waiting.element).collect(),
        FlawKind::Endless(nodes) | FlawKind::NoWayToEnd(nodes) => nodes.iter().collect(),
        _ => Vec::new(),
    };
    nodes.into_iter().map(|node| node.id().to_owned()).unique().collect()
}

pub fn lost(inquiry: &Inquiry<'_>) -> Vec<Flaw> {
    let (model, seen) = (inquiry.model, &inquiry.sightings);
    let losses = seen.losses().filter_map(|(rule, moment)| match &model.net.rules[rule].action {
        Action::Send(flows) => Some((*flows.first()?, moment)),
        _ => None,
    });

    let flaw = |(flow, moment)| Flaw {
        kind: FlawKind::Lost(model.message(flow)),
        elements: ends(model, flow),
        run: run::told(model, &run::causes(model, seen.run_to(moment), &[])),
    };
    losses.sorted_by_key(|&(_, moment)| moment).unique_by(|&(flow, _)| flow).take(MOST_REPLAYED).map(flaw).collect()
}

pub fn unread(inquiry: &Inquiry<'_>) -> Vec<Flaw> {
    let model = inquiry.model;
    let mut flaws = Vec::new();
    for (_, replay, queues) in distinct(inquiry, |left| left.unread.clone()) {
        let steps = run::told(model, &replay);
        for queue in queues {
            let Place::Queue(first) = model.net.places[queue] else { continue };
            let sender = replay.makers(queue).next().map(|firing| model.net.rules[replay.firings[firing].rule].node);
            let flow = flow_from(model, sender, first);
            let kind = FlawKind::Unread(model.message(flow), explain::ahead_of(model, &replay, first));
            flaws.push(Flaw { kind, elements: ends(model, flow), run: steps.clone() });
        }
    }
    flaws
}

/// Of the flows that share the queue of `first`, the one that this element sends along.
fn flow_from(model: &Model, sender: Option<NodeId>, first: MessageFlowId) -> MessageFlowId {
    let flows = &model.diagram.message_flows;
    let from_sender =
        flows.indices().filter(|&flow| sender.is_some_and(|node| flows[flow].source.nodes.contains(&node)));
    from_sender.into_iter().find(|&flow| model.message(flow) == model.message(first)).unwrap_or(first)
}

/// The ids of a flow, its sender and its receiver.
fn ends(model: &Model, flow: MessageFlowId) -> Vec<String> {
    let flow = &model.diagram.message_flows[flow];
    let nodes = flow.nodes().map(|node| &model.diagram.nodes[node].origin);
    std::iter::once(&flow.origin).chain(nodes).map(|origin| origin.id.clone()).unique().collect()
}
