//! What the drawing of a scope says by itself: what starts it, and what comes after what.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::bpmn::{Diagram, Event, ExceptionKind, GatewayKind, Node, NodeId, NodeKind, Position, Signal, Trigger};

pub fn triggers(node: &Node) -> &[Trigger] {
    node.event().map_or(&[], |event| &event.triggers)
}

/// The triggers that it throws when a token reaches it.
pub fn thrown(node: &Node) -> &[Trigger] {
    if !node.stray && node.event().is_some_and(Event::throws) { triggers(node) } else { &[] }
}

pub fn is_compensation(trigger: &Trigger) -> bool {
    matches!(trigger, Trigger::Compensation { .. })
}

pub fn is_cancellation(trigger: &Trigger) -> bool {
    matches!(trigger, Trigger::Exception(fault) if fault.kind == ExceptionKind::Cancel)
}

/// Whether a boundary event, or the start of an event sub-process, ends what it guards.
pub fn interrupts(node: &Node) -> bool {
    let always =
        |trigger: &Trigger| matches!(trigger, Trigger::Exception(fault) if fault.kind != ExceptionKind::Escalation);
    node.event().is_some_and(|event| event.interrupting || event.triggers.iter().any(always))
}

pub fn is_start(node: &Node, in_process: bool) -> bool {
    !node.stray && (node.is_event(Position::Start) || (in_process && node.instantiates && node.incoming.is_empty()))
}

/// Whether only a sequence flow could start a node, and none leads to it.
pub fn lacks_a_way_in(node: &Node) -> bool {
    node.incoming.is_empty()
        && !node.is_for_compensation
        && node.kind != NodeKind::EventSubProcess
        && node.event().is_none_or(|event| event.position != Position::Boundary && event.link().is_none())
}

/// Whether a node gets a token when its scope has no start event.
pub fn starts_by_itself(node: &Node) -> bool {
    !node.stray && lacks_a_way_in(node)
}

/// The nodes of the scope that `node` lies in.
pub fn siblings(diagram: &Diagram, node: NodeId) -> &[NodeId] {
    match (diagram.nodes[node].parent, diagram.nodes[node].pool) {
        (Some(parent), _) => &diagram.nodes[parent].children,
        (None, Some(pool)) => &diagram.participants[pool].roots,
        (None, None) => &diagram.roots,
    }
}

/// `node`, and then the activities around it, from the inside out.
pub fn outwards(diagram: &Diagram, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    std::iter::successors(Some(node), |&inner| diagram.nodes[inner].parent)
}

/// The start events of a sub-process.
pub fn start_events(diagram: &Diagram, scope: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    diagram.nodes[scope].children.iter().copied().filter(|&child| diagram.nodes[child].is_event(Position::Start))
}

/// Where a token can go from `node`, within its scope.
pub fn next(diagram: &Diagram, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    diagram.successors(node).chain(diagram.nodes[node].boundary_events.iter().copied())
}

/// The nodes that can come after `node`. It is among them if it lies on a cycle.
pub fn after(diagram: &Diagram, node: NodeId) -> FxHashSet<NodeId> {
    let mut found = FxHashSet::default();
    let mut pending = vec![node];
    while let Some(earlier) = pending.pop() {
        pending.extend(next(diagram, earlier).filter(|&later| found.insert(later)));
    }
    found
}

/// The nodes in groups that lie on common cycles. No group comes after one that it leads to.
pub fn cycles_in_order(diagram: &Diagram) -> Vec<Vec<NodeId>> {
    let mut graph = DiGraph::<NodeId, ()>::new();
    for node in diagram.nodes.indices() {
        graph.add_node(node);
    }
    for node in diagram.nodes.indices() {
        for later in next(diagram, node) {
            graph.add_edge(NodeIndex::new(node.index()), NodeIndex::new(later.index()), ());
        }
    }
    kosaraju_scc(&graph).into_iter().rev().map(|group| group.into_iter().map(|index| graph[index]).collect()).collect()
}

/// For each node, the length of the longest way to it within its scope. In a loop, only the first round counts.
pub fn depths(diagram: &Diagram) -> IndexVec<NodeId, usize> {
    let mut depths: IndexVec<NodeId, usize> = index_vec![0; diagram.nodes.len()];
    for group in cycles_in_order(diagram) {
        // Within the group, breadth first from where the earlier groups enter it.
        let mut unseen: FxHashSet<NodeId> = group.iter().copied().collect();
        let mut depth = group.iter().map(|&node| depths[node]).max().unwrap_or(0);
        let mut layer = group.iter().copied().filter(|&node| depths[node] > 0 || depth == 0).collect_vec();
        while !layer.is_empty() {
            for &node in &layer {
                unseen.remove(&node);
                depths[node] = depth;
            }
            layer = layer.iter().flat_map(|&node| next(diagram, node)).filter(|node| unseen.remove(node)).collect();
            depth += 1;
        }

        let members: FxHashSet<NodeId> = group.iter().copied().collect();
        for later in group.iter().flat_map(|&node| next(diagram, node)).filter(|later| !members.contains(later)) {
            depths[later] = depths[later].max(depth);
        }
    }
    depths
}

pub type SignalEvents<'a> = Vec<(NodeId, &'a Signal)>;

/// The events that throw a signal, and those that wait for one.
pub fn signal_events(diagram: &Diagram) -> (SignalEvents<'_>, SignalEvents<'_>) {
    let events = diagram.nodes.iter_enumerated().filter(|(_, node)| !node.stray).flat_map(|(id, node)| {
        triggers(node)
            .iter()
            .filter_map(move |trigger| if let Trigger::Signal(signal) = trigger { Some((id, signal)) } else { None })
    });
    events.partition(|&(id, _)| !thrown(&diagram.nodes[id]).is_empty())
}

/// Whether it may pass on more than one token for each that it gets.
pub fn forks(node: &Node) -> bool {
    let chooses = matches!(node.kind, NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::EventBased));
    (node.outgoing.len() > 1 && !chooses) || (node.is_event(Position::Boundary) && !interrupts(node))
}
