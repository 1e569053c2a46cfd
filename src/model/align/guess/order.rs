//! Which exchanges come before which, as a diagram's sequence flows have it.

use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::bpmn::{Diagram, GatewayKind, MessageFlowId, Node, NodeId, NodeKind, Position, TaskKind};

index_vec::define_index_type! {
    /// The beginning of a node, or its end.
    pub struct OrderPoint = u32;
}

impl OrderPoint {
    fn beginning(node: NodeId) -> Self {
        Self::new(node.index() * 2)
    }

    fn end(node: NodeId) -> Self {
        Self::new(node.index() * 2 + 1)
    }

    fn node(self) -> NodeId {
        NodeId::new(self.index() / 2)
    }
}

pub struct Order<'a> {
    pub diagram: &'a Diagram,
    /// The flows at later points, as bits. Edges that close a loop are left out.
    later: IndexVec<OrderPoint, Rc<[u64]>>,
    /// The last node before it at which the flow splits.
    splits: IndexVec<OrderPoint, Option<NodeId>>,
    /// Whether it leads to an edge that closes a loop.
    returns: IndexVec<OrderPoint, bool>,
}

impl<'a> Order<'a> {
    pub fn of(diagram: &'a Diagram) -> Self {
        let points = diagram.nodes.len() * 2;
        let nothing: Rc<[u64]> = vec![0; diagram.message_flows.len().div_ceil(64)].into();
        let (later, splits, returns) =
            (index_vec![nothing; points], index_vec![None; points], index_vec![false; points]);
        let mut order = Self { diagram, later, splits, returns };

        let mut flows_at: IndexVec<OrderPoint, Vec<_>> = index_vec![Vec::new(); points];
        for (id, flow) in diagram.message_flows.iter_enumerated() {
            flow.nodes().for_each(|node| flows_at[order.point(id, node)].push(id));
        }

        // When a point is left, all that follow it have been, except along an edge that closes a loop.
        let mut is_done: IndexVec<OrderPoint, _> = index_vec![false; points];
        for point in order.walk_depth_first() {
            let (following, closing): (Vec<_>, Vec<_>) = order.next(point).into_iter().partition(|&next| is_done[next]);
            order.later[point] = order.flows_from(point, &following, &flows_at);
            order.returns[point] = !closing.is_empty() || following.iter().any(|&next| order.returns[next]);
            is_done[point] = true;
        }
        order
    }

    /// Returns the points as they are left, and notes the splits on the way.
    fn walk_depth_first(&mut self) -> Vec<OrderPoint> {
        let nodes = &self.diagram.nodes;
        let is_first =
            |node: &Node| node.incoming.is_empty() && node.parent.is_none() && !node.is_event(Position::Boundary);
        let firsts = nodes.indices().filter(|&node| is_first(&nodes[node])).map(OrderPoint::beginning);

        let mut is_seen: IndexVec<OrderPoint, _> = index_vec![false; self.point_count()];
        let mut left = Vec::new();
        for root in firsts.chain(self.splits.indices()) {
            let is_new = !std::mem::replace(&mut is_seen[root], true);
            let mut path = Vec::from_iter(is_new.then(|| (root, self.next(root))));
            while let Some((point, pending)) = path.last_mut() {
                let point = *point;
                match pending.pop() {
                    Some(next) if std::mem::replace(&mut is_seen[next], true) => {}
                    Some(next) => {
                        let splits_here = next.node() != point.node() && nodes[point.node()].outgoing.len() > 1;
                        self.splits[next] = if splits_here { Some(point.node()) } else { self.splits[point] };
                        path.push((next, self.next(next)));
                    }
                    None => left.extend(path.pop().map(|_| point)),
                }
            }
        }
        left
    }

    /// The flows at `following`, and after them.
    fn flows_from(
        &self,
        point: OrderPoint,
        following: &[OrderPoint],
        flows_at: &IndexVec<OrderPoint, Vec<MessageFlowId>>,
    ) -> Rc<[u64]> {
        if let [only] = *following
            && flows_at[only].is_empty()
        {
            return self.later[only].clone();
        }
        let mut bits = self.later[point].to_vec();
        for &next in following {
            bits.iter_mut().zip(self.later[next].iter()).for_each(|(word, more)| *word |= more);
            flows_at[next].iter().for_each(|flow| bits[flow.index() / 64] |= 1 << (flow.index() % 64));
        }
        bits.into()
    }

    /// Whether `later` can follow the exchange of `flow` at one of `nodes`.
    pub fn precedes(&self, flow: MessageFlowId, nodes: &[NodeId], later: MessageFlowId) -> bool {
        nodes
            .iter()
            .any(|&node| self.later[self.point(flow, node)][later.index() / 64] & 1 << (later.index() % 64) != 0)
    }

    /// The split that the first of `nodes` lies behind.
    pub fn split_before(&self, nodes: &[NodeId]) -> Option<NodeId> {
        self.splits[OrderPoint::beginning(*nodes.first()?)]
    }

    /// The same, if only one of its branches is taken.
    pub fn choice_before(&self, nodes: &[NodeId]) -> Option<NodeId> {
        let is_choice =
            |kind: &NodeKind| matches!(kind, NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::EventBased));
        self.split_before(nodes).filter(|&split| is_choice(&self.diagram.nodes[split].kind))
    }

    /// Whether one of these nodes lies on a cycle, which tells the body of a loop from what follows the loop.
    pub fn leads_back(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self.returns[OrderPoint::beginning(node)])
    }

    pub fn point_count(&self) -> usize {
        self.splits.len()
    }

    /// Where a node takes part in a flow. What it would do second, if it both sent and received, is at its end.
    pub fn point(&self, flow: MessageFlowId, node: NodeId) -> OrderPoint {
        let senders = &self.diagram.message_flows[flow].source.nodes;
        let is_second = match &self.diagram.nodes[node].kind {
            NodeKind::ChoreographyTask { replies, .. } => replies.contains(&flow),
            NodeKind::Task(TaskKind::Send) => !senders.contains(&node),
            NodeKind::Task(TaskKind::Receive) => senders.contains(&node),
            NodeKind::Task(TaskKind::Plain) => senders.is_empty(),
            _ => false,
        };
        if is_second { OrderPoint::end(node) } else { OrderPoint::beginning(node) }
    }

    pub fn next(&self, point: OrderPoint) -> Vec<OrderPoint> {
        let (id, node) = (point.node(), &self.diagram.nodes[point.node()]);
        if point == OrderPoint::beginning(id) {
            let firsts = node.children.iter().filter(|&&child| self.diagram.nodes[child].incoming.is_empty());
            return firsts
                .chain(&node.boundary_events)
                .copied()
                .map(OrderPoint::beginning)
                .chain([OrderPoint::end(id)])
                .collect();
        }
        let leaves = node.parent.filter(|_| node.outgoing.is_empty()).map(OrderPoint::end);
        self.diagram.successors(id).map(OrderPoint::beginning).chain(leaves).collect_vec()
    }
}
