//! Where messages and choices are drawn.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::bpmn::{GatewayKind, MessageFlowId, NodeId, NodeKind, Repeat};
use crate::lts::Label;
use crate::model::{MessageRef, Model};

pub fn flows(model: &Model, label: Label) -> impl Iterator<Item = MessageFlowId> + '_ {
    model.labelling.of_flow.iter_enumerated().filter(move |(_, own)| **own == label).map(|(flow, _)| flow)
}

/// Each message as the choreography has it.
pub fn messages(choreography: &Model, labels: &[Label]) -> Vec<MessageRef> {
    labels
        .iter()
        .filter_map(|&label| flows(choreography, label).next())
        .map(|flow| choreography.message(flow))
        .collect()
}

/// The ids of the elements that exchange these messages, and of their flows.
pub fn ids(model: &Model, labels: &[Label]) -> Vec<String> {
    let diagram = &model.diagram;
    let flows = labels.iter().flat_map(|&label| flows(model, label)).map(|flow| &diagram.message_flows[flow]);
    let origins = flows.flat_map(|flow| flow.nodes().map(|node| &diagram.nodes[node].origin).chain([&flow.origin]));
    origins.map(|origin| origin.id.clone()).collect()
}

/// The elements from which a token can get to `node`, the nearest first. It is the first itself.
pub fn upstream(model: &Model, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    search_back(model, node, |_| Vec::new())
}

/// The same, and on from a receiver to the senders of its messages whose label `is_followed`.
pub fn upstream_across(
    model: &Model,
    node: NodeId,
    is_followed: impl Fn(Label) -> bool,
) -> impl Iterator<Item = NodeId> {
    let flows = model.diagram.message_flows.iter().zip(&model.labelling.of_flow);
    let flows = flows.filter(|(_, label)| is_followed(**label));
    let senders =
        flows.flat_map(|(flow, _)| flow.target.nodes.iter().copied().cartesian_product(flow.source.nodes.clone()));
    let senders = senders.into_group_map();
    search_back(model, node, move |node| senders.get(&node).cloned().unwrap_or_default())
}

fn search_back(model: &Model, node: NodeId, senders: impl Fn(NodeId) -> Vec<NodeId>) -> impl Iterator<Item = NodeId> {
    let diagram = &model.diagram;
    let mut seen = FxHashSet::from_iter([node]);
    let mut queue = VecDeque::from([node]);
    std::iter::from_fn(move || {
        let node = queue.pop_front()?;
        let incoming = &diagram.nodes[node].incoming;
        let around = diagram.nodes[node].parent.filter(|_| incoming.is_empty());
        let earlier = incoming.iter().map(|&flow| diagram.flows[flow].source).chain(around).chain(senders(node));
        queue.extend(earlier.filter(|&node| seen.insert(node)));
        Some(node)
    })
}

/// The elements that a token at `node` can get to, without passing one that `stops` it. It is not among them itself.
pub fn downstream(model: &Model, node: NodeId, stops: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
    let diagram = &model.diagram;
    let next = |node: NodeId| {
        let own = &diagram.nodes[node];
        let after_scope =
            own.parent.filter(|_| own.outgoing.is_empty()).into_iter().flat_map(|it| diagram.successors(it));
        diagram.successors(node).chain(after_scope).chain(own.children.iter().chain(&own.boundary_events).copied())
    };
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), next(node).collect_vec());
    while let Some(node) = pending.pop() {
        if seen.insert(node) {
            found.push(node);
            pending.extend(next(node).filter(|_| !stops(node)));
        }
    }
    found
}

/// For each element that exchanges one of these messages, the nearest gateway or loop that decides whether it runs.
pub fn deciders(model: &Model, labels: &[Label]) -> Vec<NodeId> {
    let decides = |&node: &NodeId| {
        let node = &model.diagram.nodes[node];
        let is_choice = matches!(node.kind, NodeKind::Gateway(kind) if kind != GatewayKind::Parallel);
        (is_choice && node.outgoing.len() > 1) || node.repeat != Repeat::Once
    };
    let ends =
        labels.iter().flat_map(|&label| flows(model, label)).flat_map(|flow| model.diagram.message_flows[flow].nodes());
    ends.filter_map(|node| upstream(model, node).find(decides)).unique().collect()
}
