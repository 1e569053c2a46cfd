//! What a search asks about a collaboration: who exchanges which message, and where an element could go.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::edit::{ENDS, Edit, Site};
use super::trial::ReadCandidate;
use crate::bpmn::edit::Spot;
use crate::bpmn::{Diagram, Direction, FlowId, GatewayKind, MessageFlowId, NodeId, NodeKind, ParticipantId, Position};
use crate::lts::{Label, TAU};
use crate::model::align::{MessageId, RoleId};
use crate::model::compose::{Script, VertexId};

/// How many places are tried for one element.
const MOST_SPOTS: usize = 4;

#[derive(Clone, Copy)]
pub struct Topology<'a> {
    pub reading: &'a ReadCandidate,
    pub diagram: &'a Diagram,
    /// The choreography.
    pub script: &'a Script,
}

impl<'a> Topology<'a> {
    pub fn of(reading: &'a ReadCandidate, script: &'a Script) -> Self {
        Self { reading, diagram: &reading.collaboration().diagram, script }
    }

    pub fn id(&self, node: NodeId) -> String {
        self.diagram.nodes[node].origin.id.clone()
    }

    pub fn pool(&self, node: NodeId) -> Option<ParticipantId> {
        self.diagram.nodes[node].pool
    }

    pub fn is_drawn(&self, pool: ParticipantId) -> bool {
        self.diagram.participants[pool].roots.iter().any(|&node| !self.diagram.nodes[node].stray)
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + 'a {
        let nodes = &self.diagram.nodes;
        nodes.indices().filter(|&node| !nodes[node].stray)
    }

    pub fn gateway_kind(&self, node: NodeId) -> Option<GatewayKind> {
        if let NodeKind::Gateway(kind) = self.diagram.nodes[node].kind { Some(kind) } else { None }
    }

    /// The label of a message of the script. An added message is silent.
    pub fn label(&self, message: MessageId) -> Label {
        self.reading.labels.get(message).copied().unwrap_or(TAU)
    }

    pub fn message(&self, label: Label) -> Option<MessageId> {
        self.reading.labels.position(|&known| known == label && label != TAU)
    }

    pub fn name(&self, label: Label) -> String {
        self.reading.collaboration().labelling.names[label].clone()
    }

    pub fn flows(&self, label: Label) -> impl Iterator<Item = MessageFlowId> + 'a {
        let labels = &self.reading.collaboration().labelling.of_flow;
        labels.indices().filter(move |&flow| labels[flow] == label)
    }

    /// The nodes that send a message, or that receive it.
    pub fn endpoints(&self, label: Label, direction: Direction) -> Vec<NodeId> {
        let ends = self.flows(label).map(|flow| self.diagram.message_flows[flow].end(direction));
        ends.flat_map(|end| end.nodes.iter().copied()).unique().collect()
    }

    /// The choreography's messages that a node exchanges, those that it receives first.
    pub fn exchanges(&self, node: NodeId) -> Vec<(Direction, Label)> {
        let flows = self.diagram.message_flows.iter().zip(&self.reading.collaboration().labelling.of_flow);
        let mut exchanges = Vec::new();
        for (flow, &label) in flows.filter(|(_, label)| **label != TAU) {
            exchanges
                .extend(ENDS.into_iter().filter(|&end| flow.end(end).nodes.contains(&node)).map(|end| (end, label)));
        }
        let first = self.diagram.nodes[node].message_direction().unwrap_or(Direction::Receive);
        exchanges.into_iter().unique().sorted_by_key(|(direction, _)| *direction != first).collect()
    }

    /// The pool at one end of a message of the choreography.
    pub fn pool_at(&self, label: Label, end: Direction) -> Option<ParticipantId> {
        self.reading.pools[self.script.messages[self.message(label)?].ends[end as usize]]
    }

    /// The id of a sequence flow. A pair of link events has none.
    pub fn flow_id(&self, flow: FlowId) -> Option<&'a str> {
        let origin = &self.diagram.flows[flow].origin;
        (origin.tag == "sequenceFlow" && !origin.id.is_empty()).then_some(&origin.id)
    }

    /// The spot on the flow out of the node, if it has just one.
    pub fn after(&self, node: NodeId) -> Vec<Spot> {
        let only = self.diagram.nodes[node].outgoing.iter().exactly_one().ok();
        only.and_then(|&flow| self.flow_id(flow)).map(Spot::early).into_iter().collect()
    }

    /// A spot on each flow into the node.
    pub fn before(&self, node: NodeId) -> Vec<Spot> {
        self.diagram.nodes[node].incoming.iter().filter_map(|&flow| self.flow_id(flow)).map(Spot::late).collect()
    }

    /// The messages that the choreography has directly before this one, and directly after, among those of `pool`.
    pub fn neighbours(&self, label: Label, pool: Option<ParticipantId>) -> [Vec<Label>; 2] {
        let concerns = |role: &RoleId| pool.is_none() || self.reading.pools[*role] == pool;
        let seen = |vertex: VertexId| {
            let messages = self.script.exchanged(vertex).iter();
            let messages = messages.filter(|&&message| self.script.messages[message].ends.iter().any(concerns));
            messages.map(|&message| self.label(message)).filter(|&label| label != TAU).collect_vec()
        };

        let mut neighbours = [Vec::new(), Vec::new()];
        for (id, vertex) in self.script.vertices.iter_enumerated() {
            let here = seen(id);
            if here.is_empty() {
                continue;
            }
            let next = self.script.reach(&vertex.next, |next| !seen(next).is_empty());
            let next = next.into_iter().flat_map(seen).collect_vec();
            neighbours[0].extend(here.iter().filter(|_| next.contains(&label)));
            neighbours[1].extend(next.iter().filter(|_| here.contains(&label)));
        }
        neighbours.map(|labels| labels.into_iter().unique().collect())
    }

    /// Where a pool would have a message, going by its neighbours.
    pub fn fitting_spots(&self, label: Label, pool: ParticipantId) -> Vec<Spot> {
        let [earlier, later] = self.neighbours(label, Some(pool)).map(|labels| {
            let endpoints =
                labels.into_iter().cartesian_product(ENDS).flat_map(|(label, end)| self.endpoints(label, end));
            endpoints.filter(|&node| self.pool(node) == Some(pool)).collect_vec()
        });
        let roots = self.diagram.participants[pool].roots.iter().copied();
        let starts = roots.filter(|&node| earlier.is_empty() && self.diagram.nodes[node].is_event(Position::Start));

        let after = earlier.iter().copied().chain(starts).flat_map(|node| self.after(node));
        let before = later.iter().flat_map(|&node| self.before(node));
        after.interleave(before).unique_by(|spot| spot.flow.clone()).take(MOST_SPOTS).collect()
    }

    pub fn moves(&self, node: NodeId, spots: impl IntoIterator<Item = Spot>) -> Vec<Edit> {
        let own = &self.diagram.nodes[node];
        let is_movable = own.incoming.len() == 1 && own.outgoing.len() == 1 && own.boundary_events.is_empty();
        let is_own =
            |spot: &Spot| own.incoming.iter().chain(&own.outgoing).any(|&at| self.flow_id(at) == Some(&spot.flow));
        let spots = spots.into_iter().filter(|spot| is_movable && own.children.is_empty() && !is_own(spot));
        spots.map(|spot| Edit::Move { node: self.id(node), spot }).collect()
    }

    /// A further element for one end of a message, with a flow to whatever is at the other end.
    pub fn further_endpoint(&self, label: Label, end: Direction, at: Site) -> Option<Edit> {
        let flows = self.flows(label).map(|flow| &self.diagram.message_flows[flow]).collect_vec();
        let own_name = flows.iter().find_map(|flow| self.diagram.own_name(flow));
        let name = own_name.map_or_else(|| self.name(label), str::to_owned);
        if let Some(open) = flows.iter().find(|flow| flow.end(end).nodes.is_empty()) {
            return Some(Edit::Attach { flow: open.origin.id.clone(), name, end, to: at });
        }

        let partner = match self.endpoints(label, end.opposite()).first() {
            Some(&node) => self.id(node),
            None => self.diagram.participants[self.pool_at(label, end.opposite())?].origin.id.clone(),
        };
        let ends = if end == Direction::Send { [at, Site::Existing(partner)] } else { [Site::Existing(partner), at] };
        Some(Edit::Exchange { name, ends })
    }

    /// The nodes that sequence flows lead to from `start`, nearest first. Where `is_wall` holds, they go no further.
    pub fn downstream(&self, start: NodeId, is_wall: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut found, mut seen, mut next) = (vec![start], FxHashSet::from_iter([start]), 0);
        while let Some(&node) = found.get(next) {
            found.extend(self.diagram.successors(node).filter(|&other| !is_wall(node) && seen.insert(other)));
            next += 1;
        }
        found
    }

    /// The choreography's messages that its pool can come to first from a node.
    pub fn first_labels(&self, start: NodeId) -> Vec<Label> {
        let reached = self.downstream(start, |node| !self.exchanges(node).is_empty());
        reached.into_iter().flat_map(|node| self.exchanges(node)).map(|(_, label)| label).unique().collect()
    }

    /// The nearest gateway at which all branches of a split meet.
    pub fn join_of(&self, split: NodeId) -> Option<NodeId> {
        let branches = self.diagram.successors(split).map(|head| self.downstream(head, |node| node == split));
        let branches = branches.collect_vec();
        let meeting = branches.first()?.iter().find(|node| branches.iter().all(|branch| branch.contains(node)));
        meeting.copied().filter(|&node| node != split && self.gateway_kind(node).is_some())
    }

    /// A split gets another kind, and so does its join.
    pub fn retyped_block(&self, split: NodeId, kind: GatewayKind) -> Edit {
        let gateways = [Some(split), self.join_of(split)].into_iter().flatten();
        let gateways = gateways.filter(|&gateway| self.gateway_kind(gateway) != Some(kind));
        Edit::Gateway { gateways: gateways.map(|gateway| self.id(gateway)).collect(), kind }
    }

    pub fn retyped(&self, gateway: NodeId, kind: GatewayKind) -> Edit {
        Edit::Gateway { gateways: vec![self.id(gateway)], kind }
    }
}
