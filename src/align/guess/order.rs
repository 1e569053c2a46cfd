//! Which exchanges come before which, as a diagram's sequence flows have it.

use std::rc::Rc;

use itertools::Itertools;

use crate::bpmn::{Diagram, NodeId, NodeKind};

/// The order of a diagram's message flows. Each node is two points: its beginning and its end.
pub struct Order<'a> {
    diagram: &'a Diagram,
    /// For each point, the flows at later points, as bits. Edges that close a loop are left out.
    later: Vec<Rc<[u64]>>,
    /// For each point, the last node before it at which the flow splits.
    splits: Vec<Option<NodeId>>,
    /// For each point, whether it leads to an edge that closes a loop.
    returns: Vec<bool>,
}

impl<'a> Order<'a> {
    pub fn of(diagram: &'a Diagram) -> Self {
        let points = diagram.nodes.len() * 2;
        let nothing: Rc<[u64]> = vec![0; diagram.message_flows.len().div_ceil(64)].into();
        let mut order =
            Self { diagram, later: vec![nothing; points], splits: vec![None; points], returns: vec![false; points] };
        let mut flows_at = vec![Vec::new(); points];
        for (id, flow) in diagram.message_flows.iter().enumerate() {
            flow.nodes().for_each(|node| flows_at[order.point(id, node)].push(id));
        }
        let (mut seen, mut done) = (vec![false; points], vec![false; points]);
        let is_first = |node: &crate::bpmn::Node| {
            node.incoming.is_empty() && node.parent.is_none() && !node.is_event(crate::bpmn::Position::Boundary)
        };
        for root in diagram.nodes.iter().positions(is_first).map(|node| node * 2).chain(0..points) {
            if std::mem::replace(&mut seen[root], true) {
                continue;
            }
            let mut path = vec![(root, order.next(root))];
            while let Some((point, pending)) = path.last_mut() {
                if let Some(next) = pending.pop() {
                    if !std::mem::replace(&mut seen[next], true) {
                        let node = *point / 2;
                        order.splits[next] = if next / 2 != node && diagram.nodes[node].outgoing.len() > 1 {
                            Some(NodeId::new(node))
                        } else {
                            order.splits[*point]
                        };
                        path.push((next, order.next(next)));
                    }
                    continue;
                }
                let point = *point;
                let (following, closing): (Vec<_>, Vec<_>) =
                    order.next(point).into_iter().partition(|&next| done[next]);
                order.later[point] = match following[..] {
                    [only] if flows_at[only].is_empty() => order.later[only].clone(),
                    _ => {
                        let mut bits = order.later[point].to_vec();
                        for &next in &following {
                            bits.iter_mut().zip(order.later[next].iter()).for_each(|(word, more)| *word |= more);
                            flows_at[next].iter().for_each(|flow| bits[flow / 64] |= 1 << (flow % 64));
                        }
                        bits.into()
                    }
                };
                order.returns[point] = !closing.is_empty() || following.iter().any(|&next| order.returns[next]);
                done[point] = true;
                path.pop();
            }
        }
        order
    }

    /// Whether `later` can follow the exchange of `flow` at one of `nodes`.
    pub fn precedes(&self, flow: usize, nodes: &[NodeId], later: usize) -> bool {
        nodes.iter().any(|&node| self.later[self.point(flow, node)][later / 64] & 1 << (later % 64) != 0)
    }

    /// Whether the first nodes of the two lists lie behind the same split.
    pub fn are_neighbours(&self, nodes: &[NodeId], others: &[NodeId]) -> bool {
        let split = |nodes: &[NodeId]| self.splits[nodes.first()?.index() * 2];
        split(nodes).is_some() && split(nodes) == split(others)
    }

    /// It tells the body of a loop from what follows the loop.
    pub fn leads_back(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self.returns[node.index() * 2])
    }

    fn point(&self, flow: usize, node: NodeId) -> usize {
        let is_reply = matches!(&self.diagram.nodes[node].kind, NodeKind::ChoreographyTask { replies, .. } if replies.iter().any(|&reply| reply == flow));
        node.index() * 2 + usize::from(is_reply)
    }

    fn next(&self, point: usize) -> Vec<usize> {
        let (id, node) = (point / 2, &self.diagram.nodes[point / 2]);
        if point == id * 2 {
            let firsts = node.children.iter().filter(|&&child| self.diagram.nodes[child].incoming.is_empty());
            return firsts.chain(&node.boundary_events).map(|&next| next.index() * 2).chain([point + 1]).collect();
        }
        let leaves = node.parent.filter(|_| node.outgoing.is_empty()).map(|parent| parent.index() * 2 + 1);
        self.diagram.successors(NodeId::new(id)).map(|next| next.index() * 2).chain(leaves).collect()
    }
}
