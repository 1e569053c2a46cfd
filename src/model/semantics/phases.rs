//! The steps by which an element sends and receives.

use itertools::Itertools;

use super::assumption::Approximation;
use super::builder::Builder;
use super::messages::{MessageStep, Messages, Phase, Sending};
use crate::bpmn::{MessageFlowId, NodeId, NodeKind, TaskKind};
use crate::lts::TAU;
use crate::net::{Action, Place, PlaceId, RuleId};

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
                vec![MessageStep { label: self.labelling.of_flow[flow], ..MessageStep::silent(Action::Exchange(flow)) }]
            };
            return (some(requests.iter().map(exchange).collect()), some(replies.iter().map(exchange).collect()));
        }
        let groups = self.messages.awaited(self.diagram, node);
        let reads_any_one =
            matches!(self.diagram.nodes[node].kind, NodeKind::Event(_) | NodeKind::Task(TaskKind::Receive));
        if !reads_any_one && groups.iter().any(|flows| flows.len() > 1) {
            self.assume(node, Approximation::OneOfSeveralMessages);
        }
        let receives: Phase =
            groups.iter().map(|flows| flows.iter().map(|&flow| self.messages.receive(flow)).collect()).collect();
        let sends = self.send_phase(node);
        let sends_first = self.turns.sends_first[node];
        if !receives.is_empty() && !sends.is_empty() {
            self.assume(node, if sends_first { Approximation::SendsFirst } else { Approximation::ReceivesFirst });
        }
        let mut sends = some(sends);
        if !sends.is_empty() && self.goes_on_working(node) {
            sends.push(vec![vec![MessageStep::silent(Action::Work)]]);
        }
        if sends_first { (sends, some(receives)) } else { (some(receives), sends) }
    }

    /// Whether a sender's work ends after its message has gone, where that can be told. A task that awaits the answer
    /// itself is waiting by then.
    fn goes_on_working(&self, id: NodeId) -> bool {
        let nodes = &self.diagram.nodes;
        let awaits = |node: NodeId| nodes[node].origin == nodes[id].origin && !self.messages.incoming[node].is_empty();
        self.sending == Sending::AfterRouting
            && self.diagram.engine_of(id).sending_takes_time
            && !self.diagram.successors(id).chain([id]).any(awaits)
    }

    /// How many things it does in any order when it sends, and when it reads. For a choreography task, in each turn.
    pub fn duties(&self, node: NodeId) -> [usize; 2] {
        if let NodeKind::ChoreographyTask { requests, replies } = &self.diagram.nodes[node].kind {
            return [requests.len(), replies.len()];
        }
        let (observed, silent) = self.outgoing_flows(node);
        let silent_steps = if self.sending == Sending::Together { silent.len().min(1) } else { silent.len() };
        [observed.len() + silent_steps, self.messages.awaited(self.diagram, node).len()]
    }

    /// Those whose sending is observed, and the others.
    fn outgoing_flows(&self, node: NodeId) -> (Vec<MessageFlowId>, Vec<MessageFlowId>) {
        let Messages { queues, labels, outgoing, .. } = &self.messages;
        outgoing[node].iter().partition(|&&flow| queues[flow].is_none() && labels[flow] != TAU)
    }

    /// Sends are silent. But a message to a black box has no reader, so sending it is what is observed.
    pub fn send_phase(&mut self, node: NodeId) -> Phase {
        if self.messages.repeats[node] {
            self.assume(node, Approximation::OneMessageForManyFlows);
        }
        let Messages { queues, labels, .. } = &self.messages;
        let (observed, silent) = self.outgoing_flows(node);
        let mut phase: Phase = observed
            .into_iter()
            .map(|flow| vec![MessageStep { label: labels[flow], ..MessageStep::silent(Action::Send(vec![flow])) }])
            .collect();
        for flows in silent.chunk_by(|_, _| self.sending == Sending::Together) {
            let put = flows.iter().filter_map(|&flow: &MessageFlowId| queues[flow]).collect();
            phase.push(vec![MessageStep { put, ..MessageStep::silent(Action::Send(flows.to_vec())) }]);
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

    fn run_phase(&mut self, node: NodeId, phase: &[Vec<MessageStep>], ins: &[PlaceId], outs: &[PlaceId]) {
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

    pub fn step(&mut self, node: NodeId, step: &MessageStep, consume: &[PlaceId], produce: &[PlaceId]) -> RuleId {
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
