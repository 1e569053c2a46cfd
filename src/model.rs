//! A diagram with its meaning, and references to its parts that a result can keep without it.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::bpmn::{Diagram, DiagramKind, FlowId, MessageFlowId, NodeId, Origin};
use crate::budget::Budget;
use crate::error::Result;
use crate::lts::{Label, TAU};
use crate::net::{Net, Place, PlaceId};
use crate::semantics::{self, Approximation, Labelling};
use crate::side::Side;

/// How many elements are looked at for a label, before and after one that has none.
const NEIGHBOURHOOD: usize = 12;

#[derive(Clone, Debug)]
pub struct Model {
    pub diagram: Diagram,
    pub labelling: Labelling,
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
}

/// A task, an event or a gateway.
#[derive(Clone, Debug)]
pub struct NodeRef {
    pub origin: Origin,
    /// None in a choreography.
    pub pool: Option<String>,
    /// Where it has no label of its own, the nearest one.
    pub neighbour: Option<Neighbour>,
}

#[derive(Clone, Debug)]
pub enum Neighbour {
    /// The boundary event is on the activity with this label.
    On(String),
    After(String),
    Before(String),
}

/// A sequence flow.
#[derive(Clone, Debug)]
pub struct FlowRef {
    pub origin: Origin,
    pub target: NodeRef,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MessageRef {
    pub name: String,
    pub sender: String,
    pub receiver: String,
    /// Its label, or what that would be if it were not hidden.
    pub label: String,
}

/// Something that a state counts.
#[derive(Clone, Debug)]
pub enum PlaceRef {
    Queue(MessageRef),
    TokensBefore(NodeRef),
    RunsOf(NodeRef),
}

impl NodeRef {
    pub fn id(&self) -> &str {
        &self.origin.id
    }
}

impl Model {
    pub fn of(diagram: Diagram, labelling: Labelling, budget: &Budget) -> Result<Self> {
        budget.check()?;
        let semantics::Translation { net, approximations } = semantics::translate(&diagram, &labelling, budget)?;
        Ok(Self { diagram, labelling, net, approximations })
    }

    /// The same diagram with the net that a pass has made of its own.
    pub fn with_net(&self, net: Net) -> Self {
        let (labelling, approximations) = (self.labelling.clone(), self.approximations.clone());
        Self { diagram: self.diagram.clone(), labelling, net, approximations }
    }

    /// Where a diagram of its kind stands in a check.
    pub fn side(&self) -> Side {
        if self.diagram.kind == DiagramKind::Choreography { Side::CHOREOGRAPHY } else { Side::COLLABORATION }
    }

    pub fn labels(&self, labels: &[Label]) -> Vec<String> {
        labels.iter().map(|&label| self.net.labels[label].clone()).collect()
    }

    pub fn node(&self, node: NodeId) -> NodeRef {
        let origin = self.diagram.nodes[node].origin.clone();
        let neighbour = if origin.name.is_empty() { self.neighbour(node) } else { None };
        NodeRef { origin, pool: self.diagram.pool_name(node).map(str::to_owned), neighbour }
    }

    pub fn flow(&self, flow: FlowId) -> FlowRef {
        let flow = &self.diagram.flows[flow];
        FlowRef { origin: flow.origin.clone(), target: self.node(flow.target) }
    }

    pub fn message(&self, id: MessageFlowId) -> MessageRef {
        let flow = &self.diagram.message_flows[id];
        let [sender, receiver] =
            [&flow.source, &flow.target].map(|end| self.diagram.participants[end.participant].name.clone());
        let (name, label) = match self.labelling.of_flow[id] {
            TAU => {
                let name = self.diagram.shown_name(flow);
                (name.to_owned(), format!("{sender}->{receiver}:{name}"))
            }
            label => (self.labelling.names[label].clone(), self.net.labels[label].clone()),
        };
        MessageRef { name, sender, receiver, label }
    }

    pub fn place(&self, place: PlaceId) -> PlaceRef {
        match self.net.places[place] {
            Place::Queue(flow) => PlaceRef::Queue(self.message(flow)),
            Place::Flow(flow) => PlaceRef::TokensBefore(self.node(self.diagram.flows[flow].target)),
            Place::Inside(node) | Place::Ready(node) | Place::Running(node) | Place::Armed(node) => {
                PlaceRef::RunsOf(self.node(node))
            }
        }
    }

    fn neighbour(&self, node: NodeId) -> Option<Neighbour> {
        let (nodes, flows) = (&self.diagram.nodes, &self.diagram.flows);
        let host = || {
            let is_boundary_event = nodes[node].origin.tag == "boundaryEvent";
            let host = is_boundary_event.then(|| nodes.iter().find(|host| host.boundary_events.contains(&node)))??;
            Some(Neighbour::On(host.origin.name.clone())).filter(|_| !host.origin.name.is_empty())
        };
        let before = |node: NodeId| nodes[node].incoming.iter().map(|&flow| flows[flow].source).collect();
        let after = |node: NodeId| nodes[node].outgoing.iter().map(|&flow| flows[flow].target).collect();
        host()
            .or_else(|| self.nearest_label(node, before).map(Neighbour::After))
            .or_else(|| self.nearest_label(node, after).map(Neighbour::Before))
    }

    fn nearest_label(&self, start: NodeId, next: impl Fn(NodeId) -> Vec<NodeId>) -> Option<String> {
        let mut seen = FxHashSet::from_iter([start]);
        let mut queue = VecDeque::from(next(start));
        while let Some(node) = queue.pop_front().filter(|_| seen.len() <= NEIGHBOURHOOD) {
            let name = &self.diagram.nodes[node].origin.name;
            if !name.is_empty() {
                return Some(name.clone());
            }
            if seen.insert(node) {
                queue.extend(next(node));
            }
        }
        None
    }
}
