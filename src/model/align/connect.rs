//! Drawing the flows that a map implies, for elements that have none.
//!
//! An element that the map gives a message is joined to the other end of that message: the elements that stand for it
//! in the partner's pool, or the pool itself if it is empty. All flows that are drawn for one message get one name, so
//! that they share a queue. An element that finds no partner stays a loose end.

use itertools::Itertools;

use super::catalog::MessageId;
use super::loose::WithHalves;
use super::map::Map;
use super::pair::Pair;
use super::rules::{self, Meaning, Meanings, Target};
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::{Diagram, Direction, FlowEnd, MessageFlow, MessageFlowId};

pub fn implied_flows(choreography: &Diagram, collaboration: &Diagram, map: &Map) -> Result<Vec<MessageFlow>> {
    if map.flows.is_empty() {
        return Ok(Vec::new());
    }
    let with_halves = WithHalves::of(collaboration, map);
    let pair = Pair::of(choreography, &with_halves, map)?;
    let mut meanings = rules::stated(&pair, map)?;
    rules::infer(&pair, &mut meanings);

    let mut drawn = Vec::new();
    let mapped = pair.flows().filter(|&flow| pair.half(flow).is_some() && is_mapped(&meanings, flow)).collect_vec();
    for message in mapped.iter().filter_map(|&half| meanings[half].as_ref()?.message()).unique() {
        drawn.extend(flows_for(&pair, &meanings, message));
    }
    for &half in &mapped {
        if let Some(Meaning { target: Target::Awaited(name), .. }) = &meanings[half] {
            drawn.extend(flow_to_waiting(&pair, half, name));
        }
    }
    Ok(drawn)
}

fn is_mapped(meanings: &Meanings, flow: MessageFlowId) -> bool {
    meanings[flow].as_ref().is_some_and(|meaning| meaning.basis.rule() == 1)
}

/// A flow for each element without one that stands for the message. It has the element's id, so that the element's
/// entry in the map goes on to apply to it.
fn flows_for(pair: &Pair<'_>, meanings: &Meanings, message: MessageId) -> Vec<MessageFlow> {
    let stands_for = |flow: &MessageFlowId| meanings[*flow].as_ref().and_then(Meaning::message) == Some(message);
    let flows = pair.flows().filter(stands_for).collect_vec();
    let of_drawn_flow = flows.iter().filter(|&&flow| pair.half(flow).is_none()).find_map(|&flow| pair.own_name(flow));
    let name = of_drawn_flow.unwrap_or(&pair.catalog.messages[message].name);

    let whole = |&half: &MessageFlowId| {
        let direction = pair.half(half)?;
        let partner = partner(pair, &flows, message, direction.opposite())?;
        Some(joined(pair.flow(half), direction, partner, name))
    };
    flows.iter().filter_map(whole).collect()
}

/// The end that sends the message, or that receives it: an element among `flows`, or else an empty pool.
fn partner(pair: &Pair<'_>, flows: &[MessageFlowId], message: MessageId, direction: Direction) -> Option<FlowEnd> {
    let doing_so = flows.iter().filter(|&&flow| pair.half(flow).is_none_or(|own| own == direction));
    let ends = doing_so.map(|&flow| pair.flow(flow).end(direction));
    if let Some(end) = ends.min_by_key(|end| end.nodes.is_empty()) {
        return Some(end.clone());
    }

    let role = Some(pair.catalog.messages[message].ends[direction as usize])
        .filter(|&role| pair.parties.is_black_box[role])?;
    let participant = pair.collaboration.participants.indices().find(|&pool| pair.parties.plays(pool) == Some(role))?;
    Some(FlowEnd { participant, nodes: Vec::new() })
}

/// From a sender to the elements of another pool that wait for a message which the choreography lacks.
fn flow_to_waiting(pair: &Pair<'_>, sender: MessageFlowId, name: &str) -> Option<MessageFlow> {
    let sender = pair.flow(sender);
    let is_named = |flow: &MessageFlowId| pair.own_name(*flow).is_some_and(|own| names::key(own) == names::key(name));
    let waiting = pair.flows().filter(is_named).map(|flow| &pair.flow(flow).target);
    let waiting = waiting.filter(|end| !end.nodes.is_empty() && end.participant != sender.source.participant);

    let participant = waiting.clone().next()?.participant;
    let nodes = waiting.filter(|end| end.participant == participant).flat_map(|end| end.nodes.iter().copied());
    Some(joined(sender, Direction::Send, FlowEnd { participant, nodes: nodes.unique().collect() }, name))
}

fn joined(half: &MessageFlow, direction: Direction, partner: FlowEnd, name: &str) -> MessageFlow {
    let mut flow = MessageFlow { message: Some(name.to_owned()), ..half.clone() };
    match direction {
        Direction::Send => flow.target = partner,
        Direction::Receive => flow.source = partner,
    }
    flow
}
