//! A drawn pool in the form of a role's view, so that the two can be walked side by side.

use index_vec::{IndexVec, index_vec};

use super::topology::Topology;
use crate::bpmn::{Direction, FlowId, GatewayKind, NodeId, NodeKind, ParticipantId, Position};
use crate::model::compose::{END, LocalStep, LocalView, VertexId};

/// One pool, without its boundary events, its loop markers and the messages that the choreography lacks.
pub struct DrawnView {
    pub view: LocalView,
    /// The vertices of the start events.
    pub starts: Vec<VertexId>,
    drawn_as: IndexVec<VertexId, DrawnVertex>,
}

#[derive(Clone, Copy)]
enum DrawnVertex {
    End,
    Node(NodeId),
    Flow(FlowId),
}

impl DrawnView {
    pub fn of(topology: Topology<'_>, pool: ParticipantId) -> Self {
        let diagram = topology.diagram;
        let view = LocalView { acts: index_vec![LocalStep::End], next: index_vec![Vec::new()] };
        let mut drawn = Self { view, starts: Vec::new(), drawn_as: index_vec![DrawnVertex::End] };
        let mut pair = |node| [(); 2].map(|()| drawn.add(DrawnVertex::Node(node), LocalStep::Unseen, Vec::new()));
        let ends: IndexVec<NodeId, [VertexId; 2]> = diagram.nodes.indices().map(&mut pair).collect();

        let is_join = |node: NodeId| {
            matches!(topology.gateway_kind(node), Some(GatewayKind::Parallel | GatewayKind::Inclusive))
                && diagram.nodes[node].incoming.len() > 1
        };
        let starts = |nodes: &[NodeId]| -> Vec<VertexId> {
            let nodes = nodes.iter().filter(|&&node| diagram.nodes[node].is_event(Position::Start));
            nodes.filter(|&&node| !diagram.nodes[node].stray).map(|&node| ends[node][0]).collect()
        };

        for id in topology.nodes().filter(|&node| topology.pool(node) == Some(pool)) {
            let (node, [entry, exit]) = (&diagram.nodes[id], ends[id]);
            let inclusive = topology.gateway_kind(id) == Some(GatewayKind::Inclusive);
            let content =
                Some(starts(&node.children)).filter(|starts| node.kind == NodeKind::SubProcess && !starts.is_empty());

            // From the entry through its messages, or its content, to the exit.
            let acts = topology.exchanges(id).into_iter().filter_map(|(direction, label)| {
                topology.message(label).map(if direction == Direction::Send {
                    LocalStep::Send
                } else {
                    LocalStep::Receive
                })
            });
            let rest = content.unwrap_or_else(|| vec![exit]);
            drawn.view.next[entry] = acts.rfold(rest, |next, act| vec![drawn.add(DrawnVertex::Node(id), act, next)]);
            drawn.view.acts[entry] = if is_join(id) { LocalStep::Join { inclusive } } else { LocalStep::Unseen };

            let way = |&flow: &FlowId| {
                let target = diagram.flows[flow].target;
                drawn.add(
                    DrawnVertex::Flow(flow),
                    if is_join(target) { LocalStep::Port } else { LocalStep::Unseen },
                    vec![ends[target][0]],
                )
            };
            let ways: Vec<VertexId> = node.outgoing.iter().map(way).collect();
            let chooses = matches!(topology.gateway_kind(id), Some(GatewayKind::Exclusive | GatewayKind::EventBased));
            drawn.view.acts[exit] =
                if ways.len() > 1 && !chooses { LocalStep::Fork { inclusive } } else { LocalStep::Unseen };
            drawn.view.next[exit] =
                if ways.is_empty() { vec![node.parent.map_or(END, |outer| ends[outer][1])] } else { ways };
        }

        drawn.starts = starts(&diagram.participants[pool].roots);
        while drawn.view.drop_idle_branches() {}
        drawn
    }

    pub fn node(&self, vertex: VertexId) -> Option<NodeId> {
        if let DrawnVertex::Node(node) = self.drawn_as[vertex] { Some(node) } else { None }
    }

    pub fn flow(&self, vertex: VertexId) -> Option<FlowId> {
        if let DrawnVertex::Flow(flow) = self.drawn_as[vertex] { Some(flow) } else { None }
    }

    fn add(&mut self, part: DrawnVertex, act: LocalStep, next: Vec<VertexId>) -> VertexId {
        self.view.acts.push(act);
        self.view.next.push(next);
        self.drawn_as.push(part)
    }
}
