//! What comes before each node of a process, and which choices it depends on, by the sequence flows alone.
//!
//! A flow that closes a loop orders nothing, so "before" means within one round.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use pathfinding::prelude::dfs_reach;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use crate::bpmn::{Diagram, FlowGuard, GatewayKind, NodeId, NodeKind};

pub struct Precedence<'a> {
    /// For each node, those that come before it on some path.
    pub possible: IndexVec<NodeId, FixedBitSet>,
    /// For each node, those that come before it in every run: its dominators, and all that a parallel join waits for.
    pub certain: IndexVec<NodeId, FixedBitSet>,
    /// For each node, the branches that lead to it from a choice whose other branches do not all do so.
    pub guards: IndexVec<NodeId, Vec<Alternative<'a>>>,
}

/// One way on from a choice.
#[derive(Clone, Copy)]
pub struct Alternative<'a> {
    pub choice: NodeId,
    /// The id of its sequence flow or boundary event, which no edit changes.
    pub id: &'a str,
    head: NodeId,
}

impl<'a> Precedence<'a> {
    pub fn of(diagram: &'a Diagram) -> Self {
        let empty = index_vec![FixedBitSet::with_capacity(diagram.nodes.len()); diagram.nodes.len()];
        let (mut possible, mut certain) = (empty.clone(), empty);
        let mut is_entered = FixedBitSet::with_capacity(diagram.nodes.len());
        let mut is_done = is_entered.clone();

        for node in reverse_postorder(diagram) {
            is_done.insert(node.index());
            let [mut may, mut must] = [&possible, &certain].map(|sets| sets[node].clone());
            may.insert(node.index());
            must.insert(node.index());

            for next in successors(diagram, node).filter(|next| !is_done.contains(next.index())) {
                possible[next].union_with(&may);
                let is_first_way_in = !is_entered.put(next.index());
                if is_first_way_in || diagram.nodes[next].kind == NodeKind::Gateway(GatewayKind::Parallel) {
                    certain[next].union_with(&must);
                } else {
                    certain[next].intersect_with(&must);
                }
            }
        }
        Self { possible, certain, guards: guards(diagram) }
    }

    pub fn is_guarded_by(&self, node: NodeId, branch: &Alternative<'_>) -> bool {
        self.guards[node].iter().any(|guard| guard.id == branch.id)
    }
}

/// Whether a flow out of the node has a condition or is its default.
pub fn has_conditions(diagram: &Diagram, node: NodeId) -> bool {
    diagram.nodes[node].outgoing.iter().any(|&flow| diagram.flows[flow].guard != FlowGuard::None)
}

/// The targets of a node's flows, its boundary events, and the nodes at which its content begins.
fn successors(diagram: &Diagram, id: NodeId) -> impl Iterator<Item = NodeId> {
    let node = &diagram.nodes[id];
    let entries = node.children.iter().filter(|&&child| diagram.nodes[child].incoming.is_empty());
    diagram.successors(id).chain(node.boundary_events.iter().chain(entries).copied())
}

fn reverse_postorder(diagram: &Diagram) -> impl Iterator<Item = NodeId> {
    let mut graph = DiGraph::<(), ()>::new();
    let vertices: IndexVec<NodeId, NodeIndex> = diagram.nodes.iter().map(|_| graph.add_node(())).collect();
    for node in diagram.nodes.indices() {
        graph.extend_with_edges(successors(diagram, node).map(|next| (vertices[node], vertices[next])));
    }

    // A loop must be entered from the start, or its closing flow would be another one.
    let (mut search, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
    for root in diagram.nodes.indices().sorted_by_key(|&node| !diagram.nodes[node].incoming.is_empty()) {
        search.move_to(vertices[root]);
        order.extend(std::iter::from_fn(|| search.next(&graph)).map(|vertex| NodeId::new(vertex.index())));
    }
    order.into_iter().rev()
}

fn guards(diagram: &Diagram) -> IndexVec<NodeId, Vec<Alternative<'_>>> {
    let mut guards = index_vec![Vec::new(); diagram.nodes.len()];
    for choice in diagram.nodes.indices() {
        let branches = branches(diagram, choice);
        let onward = |&node: &NodeId| successors(diagram, node).filter(move |_| node != choice);
        let reached = branches.iter().flat_map(|&branch| dfs_reach(branch.head, onward).map(move |at| (at, branch)));

        // A lone conditional flow is a choice between it and nothing.
        for (node, leading) in reached.into_group_map() {
            if leading.len() < branches.len().max(2) {
                guards[node].extend(leading);
            }
        }
    }
    guards
}

/// None unless the node takes only some of its ways on.
fn branches(diagram: &Diagram, choice: NodeId) -> Vec<Alternative<'_>> {
    let node = &diagram.nodes[choice];
    let chooses = match node.kind {
        NodeKind::Gateway(kind) => kind != GatewayKind::Parallel && node.outgoing.len() > 1,
        _ => !node.boundary_events.is_empty() || has_conditions(diagram, choice),
    };
    let flows = node.outgoing.iter().map(|&flow| (&diagram.flows[flow].origin, diagram.flows[flow].target));
    let events = node.boundary_events.iter().map(|&event| (&diagram.nodes[event].origin, event));
    flows.chain(events).filter(|_| chooses).map(|(origin, head)| Alternative { choice, id: &origin.id, head }).collect()
}
