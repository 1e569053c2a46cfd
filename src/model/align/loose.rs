//! Elements that send or receive, and have no flow to do it along.
//!
//! Each is given a half flow: one end is the element, and the other is open. The rules and the guesses then treat it as
//! any flow, except that its partner may be anyone.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::map::Map;
use crate::bpmn::{Diagram, Direction, FlowEnd, MessageFlow, MessageFlowId, NodeId, NodeKind, Origin, TaskKind};

/// A collaboration whose last flows may be halves.
pub struct WithHalves<'a> {
    pub diagram: Cow<'a, Diagram>,
    pub first_half: MessageFlowId,
}

impl<'a> WithHalves<'a> {
    pub fn of(collaboration: &'a Diagram, map: &Map) -> Self {
        let mut elements = collaboration.flowless();
        elements.extend(mapped_tasks(collaboration, map).into_iter().map(|task| (task, Direction::Send)));

        let first_half = collaboration.message_flows.next_idx();
        let mut diagram = Cow::Borrowed(collaboration);
        for half in elements.into_iter().filter_map(|(node, direction)| half_flow(collaboration, node, direction)) {
            diagram.to_mut().message_flows.push(half);
        }
        Self { diagram, first_half }
    }
}

/// A service task may send without its type saying so. The map says it, by giving the task a message.
fn mapped_tasks(collaboration: &Diagram, map: &Map) -> Vec<NodeId> {
    let keys: FxHashSet<&str> =
        map.flows.iter().filter(|entry| entry.value.is_some()).map(|entry| collaboration.id_for(&entry.key)).collect();
    if keys.is_empty() {
        return Vec::new();
    }

    let has_flow: FxHashSet<NodeId> = collaboration.message_flows.iter().flat_map(MessageFlow::nodes).collect();
    let is_mapped = |origin: &Origin| keys.contains(origin.id.as_str());
    let nodes = collaboration.nodes.iter_enumerated().filter(|(id, node)| {
        node.kind == NodeKind::Task(TaskKind::Plain) && !node.stray && !has_flow.contains(id) && is_mapped(&node.origin)
    });
    nodes.map(|(id, _)| id).collect()
}

/// The open end has no node, and the element's own pool for want of another.
pub fn half_flow(collaboration: &Diagram, node: NodeId, direction: Direction) -> Option<MessageFlow> {
    let element = &collaboration.nodes[node];
    let participant = element.pool?;
    let (own, open) = (FlowEnd { participant, nodes: vec![node] }, FlowEnd { participant, nodes: Vec::new() });
    let (source, target) = if direction == Direction::Send { (own, open) } else { (open, own) };
    let origin = Origin { name: String::new(), ..element.origin.clone() };
    Some(MessageFlow { origin, message: element.message.clone(), source, target })
}
