//! Queues, and the steps by which an element sends and receives.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::{Approximation, Labelling, turn};
use crate::bpmn::{Diagram, DiagramKind, MessageFlowId, NodeId, NodeKind, ParticipantId, TaskKind};
use crate::lts::{Label, TAU};
use crate::names;
use crate::net::{Action, Place, PlaceId, RuleId};

/// One step of an element, apart from the token that it moves.
#[derive(Clone, Debug)]
pub struct Effect {
    pub label: Label,
    pub take: Option<PlaceId>,
    pub put: Vec<PlaceId>,
    pub action: Action,
}

impl Effect {
    pub fn silent(action: Action) -> Self {
        Self { label: TAU, take: None, put: Vec::new(), action }
    }
}

/// Things to do in any order. Each is done by any one of its steps.
pub type Phase = Vec<Vec<Effect>>;

/// Who sends and receives along which flows.
pub struct Messages {
    /// For each flow; none where an end is a black box.
    pub queues: IndexVec<MessageFlowId, Option<PlaceId>>,
    /// For each node, without flows that repeat a message.
    pub outgoing: IndexVec<NodeId, Vec<MessageFlowId>>,
    pub incoming: IndexVec<NodeId, Vec<MessageFlowId>>,
    /// For each participant, the first of its name.
    pub parties: IndexVec<ParticipantId, ParticipantId>,
    labels: IndexVec<MessageFlowId, Label>,
    /// The nodes that have two drawn flows for one message.
    repeats: IndexVec<NodeId, bool>,
    sends_first: IndexVec<NodeId, bool>,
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
            sends_first: IndexVec::new(),
        };
        if diagram.kind == DiagramKind::Choreography {
            return messages;
        }
        let mut queues = FxHashMap::default();
        let mut served = rustc_hash::FxHashSet::default();
        for (id, flow) in diagram.message_flows.iter_enumerated() {
            let name = diagram.own_name(flow).map(names::key).ok_or(id);
            let key = (
                messages.parties[flow.source.participant],
                messages.parties[flow.target.participant],
                name,
                labelling.of_flow[id],
            );
            let is_queued = !flow.source.nodes.is_empty() && !flow.target.nodes.is_empty();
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
        messages.sends_first = turn::sends_first(diagram, &messages);
        messages
    }

    pub fn talks(&self, node: NodeId) -> bool {
        !self.incoming[node].is_empty() || !self.outgoing[node].is_empty()
    }

    pub fn reads_queue(&self, node: NodeId) -> bool {
        self.incoming[node].iter().any(|&flow| self.queues[flow].is_some())
    }

    pub fn reads_only_queues(&self, node: NodeId) -> bool {
        self.reads_queue(node) && self.incoming[node].iter().all(|&flow| self.queues[flow].is_some())
    }

    pub fn receives(&self, node: NodeId) -> Vec<Effect> {
        self.incoming[node].iter().map(|&flow| self.receive(flow)).collect()
    }

    fn receive(&self, flow: MessageFlowId) -> Effect {
        Effect { label: self.labels[flow], take: self.queues[flow], put: Vec::new(), action: Action::Receive(flow) }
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

impl Builder<'_> {
    /// What an element does, in order. Empty if it has no message.
    pub fn phases(&mut self, node: NodeId) -> Vec<Phase> {
        let (before, after) = self.phases_around(node);
        [before, after].concat()
    }

    /// What an activity does before its content, and after it.
    pub fn phases_around(&mut self, node: NodeId) -> (Vec<Phase>, Vec<Phase>) {
        let some = |phase: Phase| if phase.is_empty() { Vec::new() } else { vec![phase] };
        if let NodeKind::ChoreographyTask { requests, replies } = &self.diagram.nodes[node].kind {
            if requests.len() > 1 || replies.len() > 1 {
                self.assume(node, Approximation::AnyOrder);
            }
            let exchange = |&flow: &MessageFlowId| {
                vec![Effect { label: self.labelling.of_flow[flow], ..Effect::silent(Action::Exchange(flow)) }]
            };
            return (some(requests.iter().map(exchange).collect()), some(replies.iter().map(exchange).collect()));
        }
        let groups = self.messages.awaited(self.diagram, node);
        let receives: Phase =
            groups.iter().map(|flows| flows.iter().map(|&flow| self.messages.receive(flow)).collect()).collect();
        let sends = self.send_phase(node);
        let sends_first = self.messages.sends_first.get(node) == Some(&true);
        if !receives.is_empty() && !sends.is_empty() {
            self.assume(node, if sends_first { Approximation::SendsFirst } else { Approximation::ReceivesFirst });
        }
        if sends_first { (some(sends), some(receives)) } else { (some(receives), some(sends)) }
    }

    /// One silent step fills all queues. A message to a black box has no reader, so sending it is what is observed.
    pub fn send_phase(&mut self, node: NodeId) -> Phase {
        if self.messages.repeats[node] {
            self.assume(node, Approximation::OneMessageForManyFlows);
        }
        let Messages { queues, labels, outgoing, .. } = &self.messages;
        let (observed, silent): (Vec<_>, Vec<_>) =
            outgoing[node].iter().partition(|&&flow| queues[flow].is_none() && labels[flow] != TAU);
        let mut phase: Phase = observed
            .into_iter()
            .map(|flow| vec![Effect { label: labels[flow], ..Effect::silent(Action::Send(vec![flow])) }])
            .collect();
        if !silent.is_empty() {
            let put = silent.iter().filter_map(|&flow: &MessageFlowId| queues[flow]).collect();
            phase.push(vec![Effect { put, ..Effect::silent(Action::Send(silent)) }]);
        }
        phase
    }

    /// Takes a token from any of `ins` through `phases` to all of `outs`. With no phase, that is one silent step.
    pub fn run_phases(&mut self, node: NodeId, phases: &[Phase], ins: &[PlaceId], outs: &[PlaceId]) {
        match phases {
            [] => drop(self.pass(node, &Action::Work, ins, outs)),
            [phase] => self.run_phase(node, phase, ins, outs),
            [first, rest @ ..] => {
                let between = self.place(Place::Inside(node));
                self.run_phase(node, first, ins, &[between]);
                self.run_phases(node, rest, &[between], outs);
            }
        }
    }

    fn run_phase(&mut self, node: NodeId, phase: &[Vec<Effect>], ins: &[PlaceId], outs: &[PlaceId]) {
        if let [alternatives] = phase {
            for (step, &place) in alternatives.iter().cartesian_product(ins) {
                if !self.has_failed() {
                    self.step(node, step, &[place], outs);
                }
            }
            return;
        }
        let (due, done): (Vec<_>, Vec<_>) =
            phase.iter().map(|_| (self.place(Place::Inside(node)), self.place(Place::Inside(node)))).unzip();
        self.pass(node, &Action::Route, ins, &due);
        for index in 0..phase.len() {
            self.run_phase(node, &phase[index..=index], &due[index..=index], &done[index..=index]);
        }
        self.rule(node, Action::Route, &done, outs);
    }

    pub fn step(&mut self, node: NodeId, step: &Effect, consume: &[PlaceId], produce: &[PlaceId]) -> RuleId {
        let rule = self.rule(
            node,
            step.action.clone(),
            &[consume, step.take.as_slice()].concat(),
            &[produce, &step.put].concat(),
        );
        self.net.rules[rule].label = step.label;
        rule
    }
}
