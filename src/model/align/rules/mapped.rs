//! Rule 1: the flows that the entries of a map file name, and what they say of them.

use std::cell::LazyCell;
use std::collections::HashMap;

use index_vec::index_vec;
use itertools::{Either, Itertools};
use rustc_hash::FxHashSet;

use super::meaning::{Meaning, Meanings, Target};
use super::stated::namesake;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::bpmn::{Direction, MessageFlow, MessageFlowId};
use crate::model::align::catalog::{Message, MessageId};
use crate::model::align::map::{Map, MapEntry};
use crate::model::align::pair::{FlowParties, Pair};

type FlowEntry = MapEntry<Option<String>>;

pub fn mapped(pair: &Pair<'_>, map: &Map) -> Result<Meanings> {
    let mut meanings: Meanings = index_vec![None; pair.collaboration.message_flows.len()];
    if map.flows.is_empty() {
        return Ok(meanings);
    }
    let by_id = flows_by_id(pair);
    let by_name = LazyCell::new(|| flows_by_name(pair));
    let mut faults = Vec::new();

    // An entry for an id goes before one for a name, which several flows may have.
    let (for_ids, for_names): (Vec<_>, Vec<_>) = map.flows.iter().partition_map(|entry| {
        by_id
            .get(pair.collaboration.id_for(&entry.key))
            .map_or(Either::Right(entry), |flows| Either::Left((entry, flows)))
    });
    for (entry, flows) in for_ids {
        faults.extend(apply(pair, map, entry, flows, &FxHashSet::default(), &mut meanings));
    }
    let settled = meanings.indices().filter(|&flow| meanings[flow].is_some()).collect();
    for entry in for_names {
        faults.extend(match by_name.get(&names::key(&entry.key)) {
            Some(flows) => apply(pair, map, entry, flows, &settled, &mut meanings),
            None => Some(no_such_flow(pair, map, entry)),
        });
    }

    faults.sort_by_key(|fault| fault.line);
    if faults.is_empty() { Ok(meanings) } else { Err(Error::faults(faults)) }
}

fn flows_by_id(pair: &Pair<'_>) -> HashMap<String, Vec<MessageFlowId>> {
    let flows = pair.collaboration.message_flows.iter_enumerated();
    flows.map(|(id, flow)| (flow.origin.id.clone(), id)).into_group_map()
}

/// An element with no flow goes by its id alone: its name may be that of a flow too.
fn flows_by_name(pair: &Pair<'_>) -> HashMap<String, Vec<MessageFlowId>> {
    let spellings = |flow: MessageFlowId| {
        [pair.collaboration.shown_name(pair.flow(flow)), &pair.flow_label(flow)].map(|name| (names::key(name), flow))
    };
    let whole = pair.collaboration.message_flows.indices().filter(|&flow| pair.half(flow).is_none());
    whole.flat_map(spellings).into_group_map()
}

/// Gives an entry's meaning to those of `flows` that can have it, and are not `settled`.
fn apply(
    pair: &Pair<'_>,
    map: &Map,
    entry: &FlowEntry,
    flows: &[MessageFlowId],
    settled: &FxHashSet<MessageFlowId>,
    meanings: &mut Meanings,
) -> Option<Diagnostic> {
    let target = |flow| entry.value.as_ref().map_or(Some(Target::Nothing), |name| target_called(pair, flow, name));
    let found = flows.iter().filter_map(|&flow| Some((flow, target(flow)?))).collect_vec();
    if let Some(name) = entry.value.as_ref().filter(|_| found.is_empty()) {
        return Some(no_such_message(pair, map, entry.line, flows[0], name));
    }

    let mut has_two = false;
    for (flow, target) in found.into_iter().filter(|(flow, _)| !settled.contains(flow)) {
        if let Some(own) = contradicting_name(pair, flow, &target).filter(|_| entry.basis.is_in_map()) {
            let text = format!(
                "the map gives the flow \"{}\" the message \"{}\", but the flow has the name of the message \"{own}\"",
                entry.key,
                entry.value.as_deref().unwrap_or_default()
            );
            return Some(map.fault(entry.line, text).remedy("remove the entry, or rename the flow"));
        }
        has_two |= meanings[flow].as_ref().is_some_and(|earlier| earlier.target != target);
        meanings[flow] = Some(Meaning { target, basis: entry.basis.clone() });
    }
    has_two.then(|| {
        let fault = map.fault(entry.line, format!("the flow \"{}\" is given two meanings", entry.key));
        fault.remedy("keep one of its entries")
    })
}

/// The name of the message that a flow is named after, if that is another than `target`.
fn contradicting_name<'a>(pair: &'a Pair<'_>, flow: MessageFlowId, target: &Target) -> Option<&'a str> {
    let (&Target::Message(given), Some(own)) = (target, namesake(pair, flow, pair.route(flow)?)) else { return None };
    let [given, own] = [given, own].map(|message| &pair.catalog.messages[message]);
    (given.key != own.key).then_some(&own.name)
}

fn target_called(pair: &Pair<'_>, flow: MessageFlowId, name: &str) -> Option<Target> {
    let route = pair.route(flow);
    let message = route.and_then(|route| message_called(pair, route, name)).map(Target::Message);
    message
        .or_else(|| left_out(pair, route?, name).map(|name| Target::LeftOut(name.to_owned())))
        .or_else(|| is_awaited(pair, flow, name).then(|| Target::Awaited(name.to_owned())))
}

/// The message on a route that has this name, label or id.
fn message_called(pair: &Pair<'_>, route: FlowParties, name: &str) -> Option<MessageId> {
    let has_id =
        |message: &Message| message.flows.iter().any(|&flow| pair.choreography.message_flows[flow].origin.id == name);
    let is_meant = |message: &Message| has_id(message) || pair.has_label(message, name);
    pair.named(route, name)
        .or_else(|| pair.messages_on(route).iter().copied().find(|&message| is_meant(&pair.catalog.messages[message])))
}

/// The name of such a message, if its task is connected to nothing.
fn left_out<'a>(pair: &Pair<'a>, route: FlowParties, name: &str) -> Option<&'a str> {
    let choreography = pair.choreography;
    let is_meant = |exchange: &&MessageFlow| {
        let ends = [&exchange.source, &exchange.target].map(|end| pair.parties.role_of[end.participant]);
        let [sender, receiver] = ends.map(|role| &pair.parties.roles[role]);
        let shown = choreography.shown_name(exchange);
        let spellings = [shown, &format!("{sender}->{receiver}:{shown}")].map(names::key);
        route.joins(ends) && (exchange.origin.id == name || spellings.contains(&names::key(name)))
    };
    choreography.left_out_flows.iter().find(is_meant).map(|exchange| choreography.shown_name(exchange))
}

/// Whether `flow` is that of a sender which was drawn without one, and an element of another pool waits for `name`.
fn is_awaited(pair: &Pair<'_>, flow: MessageFlowId, name: &str) -> bool {
    let (nodes, flow) = (&pair.collaboration.nodes, pair.flow(flow));
    let waits = |node: &crate::bpmn::Node| {
        node.pool != Some(flow.source.participant)
            && node.message_direction() == Some(Direction::Receive)
            && node.message.as_ref().is_some_and(|message| names::key(message) == names::key(name))
    };
    flow.source.nodes.iter().any(|&sender| nodes[sender].origin.id == flow.origin.id) && nodes.iter().any(waits)
}

fn no_such_flow(pair: &Pair<'_>, map: &Map, entry: &FlowEntry) -> Diagnostic {
    let flows = &pair.collaboration.message_flows;
    let whole = flows.iter_enumerated().filter(|(id, _)| pair.half(*id).is_none());
    let names = whole.map(|(_, flow)| pair.collaboration.shown_name(flow));
    let keys = flows.iter().map(|flow| flow.origin.key()).collect_vec();
    let known = names.chain(keys.iter().map(String::as_str));
    map.unknown(entry.line, "message flow in the collaboration called", &entry.key, known)
}

fn no_such_message(pair: &Pair<'_>, map: &Map, line: u32, id: MessageFlowId, name: &str) -> Diagnostic {
    let flow = pair.flow(id);
    let pools = [&flow.source, &flow.target].map(|end| &pair.collaboration.participants[end.participant].name);
    if !flow.has_step() {
        let fault = map.fault(line, format!("the flow {} joins pool to pool, so it has no step", flow.origin.id));
        return fault.remedy("remove the entry, or connect the flow to a task");
    }
    let Some(route) = pair.route(id) else {
        let idle = pools[usize::from(pair.ends(id)[0].is_some())];
        let text =
            format!("the flow {} cannot stand for \"{name}\": the pool \"{idle}\" plays no role", flow.origin.id);
        return map.fault(line, text).remedy("give the pool its role under [participants]");
    };

    let parties = match route {
        FlowParties::Between(_) => format!("from {} to {}", pools[0], pools[1]),
        FlowParties::Open(Direction::Send, _) => format!("from {}", pools[0]),
        FlowParties::Open(Direction::Receive, _) => format!("to {}", pools[1]),
    };
    let messages = pair.messages_on(route);
    let known = messages.iter().map(|&message| pair.written_name(route, message));
    map.unknown(line, &format!("message {parties} in the choreography called"), name, known)
}
