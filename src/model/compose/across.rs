//! Flows that one file draws to an empty pool, and whose other end is an element in another file.
//!
//! Such a flow is *open*. Once its partner is found, it ends there. Where the partner has a flow too, both then run
//! between the same parties under the same name, and so share one queue.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loose_end::{Lack, LooseEnd};
use crate::base::error::Diagnostic;
use crate::base::names;
use crate::bpmn::{Diagram, Direction, FlowEnd, MessageFlowId, NodeId, ParticipantId, Reading};

/// An element that lacks its partner.
#[derive(Clone)]
struct OpenPort {
    end: FlowEnd,
    direction: Direction,
    name: Option<String>,
    /// Its open flow, and the party of the empty pool that this leads to.
    open: Option<(MessageFlowId, String)>,
}

/// Where the open side of a flow comes to end, and the name of its queue.
struct Joint {
    flow: MessageFlowId,
    side: Direction,
    end: FlowEnd,
    name: String,
}

/// The name by which an element without a flow is joined.
pub fn joining_name(diagram: &Diagram, node: NodeId) -> Option<&str> {
    let node = &diagram.nodes[node];
    let label = Some(node.origin.name.as_str()).filter(|name| node.origin.provenance.is_some() && !name.is_empty());
    node.message.as_deref().or(label)
}

/// An empty pool that is named after a drawn one, or after one of `roles`, says who is meant. Any other name may be
/// what one author calls a party that another draws, unless both ends talk to it.
pub fn join_by_name(diagram: &mut Diagram, roles: &[&str]) {
    let mut ports = open_ports(diagram);
    if ports.is_empty() {
        return;
    }
    ports.extend(diagram.flowless().into_iter().filter_map(|(node, direction)| {
        let end = FlowEnd { participant: diagram.nodes[node].pool?, nodes: vec![node] };
        Some(OpenPort { end, direction, name: joining_name(diagram, node).map(str::to_owned), open: None })
    }));

    let drawn = diagram.participants.iter().filter(|pool| !pool.roots.is_empty()).map(|pool| pool.name.as_str());
    let known: FxHashSet<String> = drawn.chain(roles.iter().copied()).map(names::key).collect();
    let may_mean = |port: &OpenPort, other: &OpenPort| match (&port.open, &other.open) {
        (Some((_, meant)), _) if known.contains(meant) => *meant == party(diagram, other.end.participant),
        (Some((_, meant)), Some((_, theirs))) => meant != theirs,
        _ => true,
    };
    let by_name = ports.iter().filter_map(|port| Some(((names::key(port.name.as_ref()?), port.direction), port)));
    let by_name = by_name.into_group_map();

    let partner = |port: &OpenPort| {
        let (name, &(flow, _)) = port.name.as_ref().zip(port.open.as_ref())?;
        let others = by_name.get(&(names::key(name), port.direction.opposite()))?.iter();
        let fitting = others.filter(|other| {
            are_apart(diagram, &port.end, &other.end) && may_mean(port, other) && may_mean(other, port)
        });
        let only = fitting.unique_by(|other| party(diagram, other.end.participant)).exactly_one().ok()?;
        Some(Joint { flow, side: port.direction.opposite(), end: only.end.clone(), name: name.clone() })
    };
    for joint in ports.iter().filter_map(partner).collect_vec() {
        close(diagram, joint, Reading::FlowIntoOtherFile);
    }
}

/// Joins the open flows that stand for one message of the choreography, of which `message_of` has the label and name.
pub fn join_by_meaning<'a>(diagram: &mut Diagram, message_of: impl Fn(MessageFlowId) -> Option<(&'a str, &'a str)>) {
    let ports = open_ports(diagram);
    if ports.is_empty() {
        return;
    }
    let open: FxHashSet<MessageFlowId> = ports.iter().filter_map(|port| Some(port.open.as_ref()?.0)).collect();
    let by_message =
        diagram.message_flows.indices().filter_map(|flow| Some((message_of(flow)?, flow))).into_group_map();

    let partner = |port: &OpenPort| {
        let (flow, side) = (port.open.as_ref()?.0, port.direction.opposite());
        let message = message_of(flow)?;
        let others = by_message[&message].iter().map(|&other| (other, &diagram.message_flows[other]));
        let fitting = others.filter(|(_, other)| {
            let (near, far) = (other.end(port.direction), other.end(side));
            (near.nodes.is_empty() || near.participant == port.end.participant) && are_apart(diagram, &port.end, far)
        });
        let (id, other) = fitting.min_by_key(|(id, _)| !open.contains(id))?;
        let name = if open.contains(&id) { message.1 } else { diagram.own_name(other)? };
        Some(Joint { flow, side, end: other.end(side).clone(), name: name.to_owned() })
    };
    for joint in ports.iter().filter_map(partner).collect_vec() {
        // Its own name would give it a queue of its own.
        diagram.message_flows[joint.flow].origin.name.clear();
        close(diagram, joint, Reading::FlowIntoOtherFile);
    }
}

/// The open flows of an empty pool whose other flows all go on to one party, each with a pool of that party.
/// Whatever its author calls it, the empty pool is that party, and so must not answer for what the process lacks.
pub fn partners_by_other_flows(diagram: &Diagram) -> Vec<(MessageFlowId, ParticipantId)> {
    let pools = diagram.stand_ins.iter().map(|&[empty, drawn]| (empty, drawn)).into_group_map();
    let partner = |port: OpenPort| {
        let (flow, _) = port.open?;
        let empty = diagram.message_flows[flow].end(port.direction.opposite()).participant;
        let only = pools.get(&empty)?.iter().unique_by(|&&pool| party(diagram, pool)).exactly_one().ok()?;
        (party(diagram, *only) != party(diagram, port.end.participant)).then_some((flow, *only))
    };
    open_ports(diagram).into_iter().filter_map(partner).collect()
}

/// Flows that the choreography does not mention have no message to meet at. Two own names that differ are two messages.
/// `partners` has the pool that a flow is meant for, where the names do not say it.
pub fn join_hidden_flows(
    diagram: &mut Diagram,
    partners: &[(MessageFlowId, ParticipantId)],
    is_hidden: impl Fn(MessageFlowId) -> bool,
) {
    let partners: FxHashMap<_, _> = partners.iter().copied().collect();
    let by_route = |diagram: &Diagram| {
        let routed = open_ports(diagram).into_iter().filter_map(|port| {
            let (flow, named) = port.open.clone().filter(|&(flow, _)| is_hidden(flow))?;
            let meant = partners.get(&flow).map_or(named, |&pool| party(diagram, pool));
            let own = party(diagram, port.end.participant);
            Some((if port.direction == Direction::Send { [own, meant] } else { [meant, own] }, (flow, port)))
        });
        routed.into_group_map().into_values().sorted_by_key(|ports| ports[0].0)
    };

    for ports in by_route(diagram) {
        let named =
            ports.iter().filter_map(|(_, port)| Some(((names::key(port.name.as_ref()?), port.direction), port)));
        let named: FxHashMap<_, _> = named.collect();
        for (flow, port) in &ports {
            let (Some(name), side) = (port.name.clone(), port.direction.opposite()) else { continue };
            let Some(partner) = named.get(&(names::key(&name), side)) else { continue };
            close(diagram, Joint { flow: *flow, side, end: partner.end.clone(), name }, Reading::FlowIntoOtherFile);
        }
    }

    for ports in by_route(diagram) {
        let [(first, one), (second, other)] = &ports[..] else { continue };
        let own_names = [first, second].map(|&flow| diagram.own_name(&diagram.message_flows[flow]));
        if one.direction == other.direction || own_names.iter().all(Option::is_some) {
            continue;
        }
        let sent = &diagram.message_flows[*if one.direction == Direction::Send { first } else { second }];
        let name = own_names.into_iter().flatten().next().unwrap_or(diagram.shown_name(sent)).to_owned();
        for (&flow, partner) in [(first, other), (second, one)] {
            let joint = Joint { flow, side: partner.direction, end: partner.end.clone(), name: name.clone() };
            close(diagram, joint, Reading::OnlyFlowLeftInOtherFile);
        }
    }
}

/// The open flows whose empty pool stands for a process that is there, and that lacks the message.
/// `partners` has that process's pool for flows where the names do not say it.
pub fn loose_ends(diagram: &Diagram, partners: &[(MessageFlowId, ParticipantId)]) -> Vec<Diagnostic> {
    let drawn = diagram.participants.iter().filter(|pool| !pool.roots.is_empty());
    let drawn: FxHashMap<String, _> = drawn.map(|pool| (names::key(&pool.name), pool)).collect();
    let partners: FxHashMap<_, _> = partners.iter().map(|&(flow, pool)| (flow, &diagram.participants[pool])).collect();
    let loose = |port: OpenPort| {
        let (flow, meant) = port.open?;
        let partner = partners.get(&flow).or(drawn.get(&meant))?;
        let subject = diagram.subject(port.end.nodes[0]);
        let is_elsewhere = diagram.file_of(&partner.origin) != subject.file;
        let lack = Lack::NotInOtherFile(partner.name.clone());
        is_elsewhere.then(|| LooseEnd { subject, direction: port.direction, message: port.name, lack }.into())
    };
    open_ports(diagram).into_iter().filter_map(loose).unique().collect()
}

pub fn has_open_flow(diagram: &Diagram) -> bool {
    !open_ports(diagram).is_empty()
}

fn open_ports(diagram: &Diagram) -> Vec<OpenPort> {
    let flows = diagram.message_flows.iter_enumerated().filter(|(_, flow)| flow.origin.provenance.is_some());
    let ports = flows.cartesian_product([Direction::Send, Direction::Receive]).filter_map(|((id, flow), direction)| {
        let (end, far) = (flow.end(direction), flow.end(direction.opposite()));
        if end.nodes.is_empty() || !diagram.participants[far.participant].roots.is_empty() {
            return None;
        }
        let name = diagram.own_name(flow).or_else(|| joining_name(diagram, end.nodes[0])).map(str::to_owned);
        Some(OpenPort { end: end.clone(), direction, name, open: Some((id, party(diagram, far.participant))) })
    });
    ports.collect()
}

/// Whether both ends are elements, of two parties in two files.
fn are_apart(diagram: &Diagram, one: &FlowEnd, other: &FlowEnd) -> bool {
    let file = |end: &FlowEnd| Some(diagram.file_of(&diagram.nodes[*end.nodes.first()?].origin));
    file(one).zip(file(other)).is_some_and(|(one, other)| one != other)
        && party(diagram, one.participant) != party(diagram, other.participant)
}

fn party(diagram: &Diagram, pool: ParticipantId) -> String {
    names::key(&diagram.participants[pool].name)
}

fn close(diagram: &mut Diagram, Joint { flow, side, end, name }: Joint, reading: Reading) {
    let flow = &mut diagram.message_flows[flow];
    diagram.stand_ins.push([flow.end(side).participant, end.participant]);
    *(if side == Direction::Send { &mut flow.source } else { &mut flow.target }) = end;
    flow.message = Some(name);
    diagram.readings.push((flow.origin.clone(), reading));
}
