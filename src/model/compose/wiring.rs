//! Well-composedness of a collaboration: every message element has a partner in another pool.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::across::{self, joining_name};
use super::loose_end::{Lack, LooseEnd};
use crate::base::error::Diagnostic;
use crate::base::names;
use crate::bpmn::{
    Diagram, DiagramKind, Direction, FlowEnd, MessageFlow, MessageFlowId, NodeId, Origin, ParticipantId, Reading,
};

/// A partner, and the party that it is for if its flow says so.
type Offer<'a> = (FlowEnd, Option<&'a str>);

/// Joins message elements that have no flow by their message's name, and returns the loose ends that are left.
pub fn wire(diagram: &mut Diagram) -> Vec<Diagnostic> {
    wire_among(diagram, &[])
}

/// The same, where an empty pool that is named after one of the choreography's roles is that role, and no other.
pub fn wire_for(choreography: &Diagram, collaboration: &mut Diagram) -> Vec<Diagnostic> {
    wire_among(collaboration, &choreography.participants.iter().map(|role| role.name.as_str()).collect_vec())
}

/// Joins the flows of several files that stand for one message, whatever their names. It adds no flow.
/// `partners` has the pool that each such flow is meant for.
pub fn wire_by_meaning<'a>(
    diagram: &mut Arc<Diagram>,
    loose_ends: &mut Vec<Diagnostic>,
    partners: &[(MessageFlowId, ParticipantId)],
    message_of: impl Fn(MessageFlowId) -> Option<(&'a str, &'a str)>,
) {
    if !across::has_open_flow(diagram) {
        return;
    }
    let diagram = Arc::make_mut(diagram);
    let before = across::loose_ends(diagram, &across::partners_by_other_flows(diagram));
    across::join_by_meaning(diagram, &message_of);

    // What the map says of a pool comes last, and so outranks what its other flows suggest.
    let is_hidden = |flow| message_of(flow).is_none();
    let suggested = across::partners_by_other_flows(diagram).into_iter().filter(|&(flow, _)| is_hidden(flow));
    let partners = suggested.chain(partners.iter().copied()).collect_vec();
    across::join_hidden_flows(diagram, &partners, is_hidden);

    loose_ends.retain(|end| !before.contains(end));
    loose_ends.extend(across::loose_ends(diagram, &partners));
}

fn wire_among(diagram: &mut Diagram, roles: &[&str]) -> Vec<Diagnostic> {
    if diagram.kind == DiagramKind::Choreography {
        return Vec::new();
    }
    let parties: IndexVec<ParticipantId, _> =
        diagram.participants.iter().map(|participant| names::key(&participant.name)).collect();
    across::join_by_name(diagram, roles);
    attach_to_borders(diagram, &parties);
    let open_end = |(node, direction): (NodeId, Direction)| {
        Some((node, direction, FlowEnd { participant: diagram.nodes[node].pool?, nodes: vec![node] }))
    };
    let open = diagram.flowless().into_iter().filter_map(open_end).collect_vec();

    // By message name and the direction of the element that needs a partner.
    let mut offers: FxHashMap<(String, Direction), Vec<Offer<'_>>> = FxHashMap::default();
    for flow in diagram.message_flows.iter().filter(|flow| !open.is_empty() && flow.has_step()) {
        let Some(name) = diagram.own_name(flow).map(names::key) else { continue };
        for (direction, own, other) in
            [(Direction::Send, &flow.source, &flow.target), (Direction::Receive, &flow.target, &flow.source)]
        {
            offers.entry((name.clone(), direction)).or_default().push((other.clone(), Some(&parties[own.participant])));
        }
    }
    for (node, direction, end) in &open {
        if let Some(name) = joining_name(diagram, *node) {
            let needy = if *direction == Direction::Send { Direction::Receive } else { Direction::Send };
            offers.entry((names::key(name), needy)).or_default().push((end.clone(), None));
        }
    }

    let mut loose = Vec::new();
    let mut joined = Vec::new();
    for (node, direction, end) in open {
        let element = &diagram.nodes[node];
        let party = parties[end.participant].as_str();
        let name = joining_name(diagram, node);
        let offered = name.and_then(|name| offers.get(&(names::key(name), direction)));
        let partners = offered.into_iter().flatten().filter(|(partner, meant)| {
            parties[partner.participant] != party && meant.is_none_or(|meant| meant == party)
        });
        let partners = partners
            .map(|(partner, _)| partner)
            .sorted_by_key(|partner| partner.nodes.is_empty())
            .unique_by(|partner| &parties[partner.participant])
            .collect_vec();
        let subscribes = |partner: &&FlowEnd| {
            partner.nodes.first().is_some_and(|&it| diagram.engine_of(it).delivers_to_every_process)
        };
        if partners.len() == 1
            || (direction == Direction::Send && !partners.is_empty() && partners.iter().all(subscribes))
        {
            joined.extend(partners.into_iter().map(|partner| {
                let (source, target) = if direction == Direction::Send {
                    (end.clone(), partner.clone())
                } else {
                    (partner.clone(), end.clone())
                };
                let origin = Origin { name: String::new(), ..element.origin.clone() };
                MessageFlow { origin, message: name.map(str::to_owned), source, target }
            }));
            continue;
        }
        let names = partners.iter().map(|partner| diagram.participants[partner.participant].name.clone());
        let lack = match diagram.lost_arrow_at(node, "messageFlow", direction.opposite()) {
            Some(arrow) => Lack::LostArrow(arrow.line),
            None if partners.is_empty() => Lack::NoPartner,
            None => Lack::SeveralPartners(names.collect()),
        };
        loose.push(LooseEnd { subject: diagram.subject(node), direction, message: element.message.clone(), lack });
    }
    for flow in diagram.message_flows.iter().filter(|flow| flow.has_step()) {
        if parties[flow.source.participant] == parties[flow.target.participant] {
            loose.push(LooseEnd {
                subject: diagram.subject_of(&flow.origin),
                direction: Direction::Send,
                message: diagram.own_name(flow).map(str::to_owned),
                lack: Lack::WithinOnePool(diagram.participants[flow.source.participant].name.clone()),
            });
        }
    }
    loose.extend(diagram.message_flows.iter().filter_map(|flow| mismatched_ends(diagram, flow)).flatten());
    diagram.message_flows.extend(joined);
    let across = across::loose_ends(diagram, &across::partners_by_other_flows(diagram));
    loose.into_iter().map(Diagnostic::from).chain(across).unique().collect()
}

/// The two ends of a flow, if they refer to messages of different names.
fn mismatched_ends(diagram: &Diagram, flow: &MessageFlow) -> Option<[LooseEnd; 2]> {
    // A receive task that also replies refers to the message that it receives, not to the reply.
    let referring = |end: &FlowEnd, direction: Direction| {
        let &[node] = &end.nodes[..] else { return None };
        let message =
            diagram.nodes[node].message.as_ref().filter(|_| diagram.nodes[node].message_direction() == Some(direction));
        Some((node, direction, message?))
    };
    let (sender, receiver) = (referring(&flow.source, Direction::Send)?, referring(&flow.target, Direction::Receive)?);
    let loose = |(node, direction, message): (NodeId, Direction, &String), other: &String| LooseEnd {
        subject: diagram.subject(node),
        direction,
        message: Some(message.clone()),
        lack: Lack::OtherMessage(other.clone()),
    };
    (names::key(sender.2) != names::key(receiver.2)).then(|| [loose(sender, receiver.2), loose(receiver, sender.2)])
}

/// A flow that stops at the border of a pool goes on to that pool's elements of its name that have no flow.
/// A second flow beside it would make one message two.
fn attach_to_borders(diagram: &mut Diagram, parties: &IndexVec<ParticipantId, String>) {
    let key = |(node, direction): (NodeId, Direction)| {
        let element = &diagram.nodes[node];
        Some(((names::key(element.message.as_ref()?), direction, &parties[element.pool?]), node))
    };
    let waiting = diagram.flowless().into_iter().filter_map(key).into_group_map();
    for index in diagram.message_flows.indices().filter(|_| !waiting.is_empty()) {
        let flow = &diagram.message_flows[index];
        let Some(name) = diagram.own_name(flow).filter(|_| flow.has_step()).map(names::key) else { continue };
        let flow = &mut diagram.message_flows[index];
        for (direction, end) in [(Direction::Send, &mut flow.source), (Direction::Receive, &mut flow.target)] {
            if let Some(nodes) =
                waiting.get(&(name.clone(), direction, &parties[end.participant])).filter(|_| end.nodes.is_empty())
            {
                end.nodes.clone_from(nodes);
                diagram.readings.push((flow.origin.clone(), Reading::FlowIntoPool));
            }
        }
    }
}
