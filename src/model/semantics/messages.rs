//! Queues, and who sends and receives along which flows.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::labelling::Labelling;
use crate::base::names;
use crate::bpmn::{Diagram, DiagramKind, MessageFlowId, NodeId, NodeKind, ParticipantId, TaskKind};
use crate::lts::{Label, TAU};
use crate::net::{Action, Place, PlaceId};

/// One step of an element, apart from the token that it moves.
#[derive(Clone, Debug)]
pub struct MessageStep {
    pub label: Label,
    pub take: Option<PlaceId>,
    pub put: Vec<PlaceId>,
    pub action: Action,
}

impl MessageStep {
    pub fn silent(action: Action) -> Self {
        Self { label: TAU, take: None, put: Vec::new(), action }
    }
}

/// How an element with several outgoing flows sends along them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sending {
    /// In one step. In a bag whose reads are observed, nobody can tell in which order.
    Together,
    /// One step each, in any order.
    OneByOne,
    /// The same, where a send will wait for its receiver's routing steps, and so can tell them from work.
    AfterRouting,
}

/// Things to do in any order. Each is done by any one of its steps.
pub type Phase = Vec<Vec<MessageStep>>;

/// Who sends and receives along which flows.
pub struct Messages {
    /// For each flow; none where an end is a black box.
    pub queues: IndexVec<MessageFlowId, Option<PlaceId>>,
    /// For each node, without flows that repeat a message.
    pub outgoing: IndexVec<NodeId, Vec<MessageFlowId>>,
    pub incoming: IndexVec<NodeId, Vec<MessageFlowId>>,
    /// For each participant, the first of its name.
    pub parties: IndexVec<ParticipantId, ParticipantId>,
    pub labels: IndexVec<MessageFlowId, Label>,
    /// The nodes that have two drawn flows for one message.
    pub repeats: IndexVec<NodeId, bool>,
}

impl Messages {
    pub fn of(diagram: &Diagram, labelling: &Labelling, places: &mut IndexVec<PlaceId, Place>) -> Self {
        let mut first_named = FxHashMap::default();
        let parties = diagram
            .participants
            .iter_enumerated()
            .map(|(id, pool)| *first_named.entry(names::key(&pool.name)).or_insert(id));
        let mut messages = Self {
            queues: IndexVec::new(),
            outgoing: index_vec![Vec::new(); diagram.nodes.len()],
            incoming: index_vec![Vec::new(); diagram.nodes.len()],
            parties: parties.collect(),
            labels: labelling.of_flow.clone(),
            repeats: index_vec![false; diagram.nodes.len()],
        };
        if diagram.kind == DiagramKind::Choreography {
            return messages;
        }

        let mut queues = FxHashMap::default();
        let mut served = rustc_hash::FxHashSet::default();
        for (id, flow) in diagram.message_flows.iter_enumerated() {
            // The unnamed flows of one element are one message, unless a choreography says that they differ.
            let name = diagram.own_name(flow).map(names::key).ok_or(flow.source.nodes.first().ok_or(id));
            let leads_outside = labelling.leads_outside(id);
            let is_by_element = name.is_err() && labelling.stands_alone() && !leads_outside;
            let label = if is_by_element { TAU } else { labelling.of_flow[id] };
            let ends = [&flow.source, &flow.target].map(|end| messages.parties[end.participant]);
            let key = ((!leads_outside).then_some((ends, name)), label);
            let is_queued = (leads_outside || !flow.source.nodes.is_empty()) && !flow.target.nodes.is_empty();
            let first = *queues.entry((key, is_queued)).or_insert(id);
            if first == id && is_queued {
                messages.queues.push(Some(places.push(Place::Queue(id))));
            } else {
                messages.queues.push(messages.queues.get(first).copied().flatten());
            }

            for &node in &flow.source.nodes {
                if served.insert((node, first, true)) {
                    messages.outgoing[node].push(id);
                } else if flow.origin.tag == "messageFlow" {
                    messages.repeats[node] = true;
                }
            }
            for &node in flow.target.nodes.iter().filter(|&&node| served.insert((node, first, false))) {
                messages.incoming[node].push(id);
            }
        }
        messages
    }

    pub fn talks(&self, node: NodeId) -> bool {
        !self.incoming[node].is_empty() || !self.outgoing[node].is_empty()
    }

    pub fn reads_queue(&self, node: NodeId) -> bool {
        self.incoming[node].iter().any(|&flow| self.queues[flow].is_some())
    }

    pub fn receives(&self, node: NodeId) -> Vec<MessageStep> {
        self.incoming[node].iter().map(|&flow| self.receive(flow)).collect()
    }

    pub fn receive(&self, flow: MessageFlowId) -> MessageStep {
        MessageStep {
            label: self.labels[flow],
            take: self.queues[flow],
            put: Vec::new(),
            action: Action::Receive(flow),
        }
    }

    /// A node's incoming flows, in groups from each of which it takes one message.
    pub fn awaited(&self, diagram: &Diagram, node: NodeId) -> Vec<Vec<MessageFlowId>> {
        let takes_any = matches!(diagram.nodes[node].kind, NodeKind::Event(_) | NodeKind::Task(TaskKind::Receive));
        let group =
            |&flow: &MessageFlowId| (!takes_any).then(|| self.parties[diagram.message_flows[flow].source.participant]);
        let flows = self.incoming[node].iter().copied().sorted_by_key(group).collect_vec();
        flows.chunk_by(|left, right| group(left) == group(right)).map(<[_]>::to_vec).collect()
    }
}
