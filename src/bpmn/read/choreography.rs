//! Choreography tasks, and who sends what in them.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::scope::Context;
use super::{BpmnElement, Reader};
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, DiagramKind, FlowEnd, MessageFlow, MessageFlowId, NodeId, NodeKind, ParticipantId};
use crate::names;

impl<'a> Reader<'a> {
    pub(super) fn choreography(&mut self, choreography: &'a Element) {
        for element in choreography.model_children().filter(|child| child.local_name() == "participant") {
            self.participant(element, None);
        }
        self.diagram.roots = self.instance(choreography, Context { pool: None, parent: None, depth: 0 });
        let diagram = &mut self.diagram;
        let party = |participant: ParticipantId| names::key(&diagram.participants[participant].name);
        let active: rustc_hash::FxHashSet<String> = diagram
            .message_flows
            .iter()
            .flat_map(|flow| [flow.source.participant, flow.target.participant])
            .unique()
            .map(party)
            .collect();
        let idle = diagram
            .participants
            .indices()
            .filter(|&idle| !active.contains(&party(idle)))
            .unique_by(|&idle| party(idle));
        let warnings =
            idle.map(|idle| diagram.about(&diagram.participants[idle].origin, "exchanges no message")).collect_vec();
        diagram.warnings.extend(warnings);
    }

    /// Gives `node` its messages. `definition` is the task itself, or the global task that it calls.
    pub(super) fn choreography_task(&mut self, node: NodeId, task: &'a Element, definition: &'a Element) {
        let initiator = definition.reference("initiatingParticipantRef").and_then(|reference| self.role(&reference));
        let mut drawn = definition.model_children().filter(|child| child.local_name() == "messageFlow").collect_vec();
        for reference in definition.references("messageFlowRef").into_iter().unique() {
            match self.index.get(&reference).filter(|flow| flow.local_name() == "messageFlow") {
                Some(flow) => drawn.push(flow),
                None => self.fault(
                    task,
                    &format!("refers to the message flow {reference}, which is not in the file"),
                    "remove the reference, or draw the task's message again",
                ),
            }
        }
        let mut flows = drawn.into_iter().filter_map(|flow| self.drawn_message(node, flow)).collect_vec();
        if flows.is_empty() {
            flows = self.implied_messages(node, task, definition, initiator);
        }
        let senders = flows.iter().map(|flow| self.party(flow.source.participant)).collect_vec();
        let first = if senders.iter().all_equal() {
            senders.first().cloned()
        } else {
            initiator.map(|initiator| self.party(initiator))
        };
        if !flows.is_empty() && !first.as_ref().is_some_and(|first| senders.contains(first)) {
            self.fault(
                task,
                "has messages in both directions, and no initiator among their senders",
                "mark the participant that sends first as initiating",
            );
        }
        let (mut requests, mut replies) = (Vec::new(), Vec::new());
        for (flow, sender) in flows.into_iter().zip(senders) {
            let turn = if Some(sender) == first { &mut requests } else { &mut replies };
            turn.push(self.diagram.message_flows.push(flow));
        }
        self.diagram.nodes[node].kind = NodeKind::ChoreographyTask { requests, replies };
    }

    /// A task that is left out takes its messages with it, so that they count neither for hiding nor for matching.
    pub(super) fn drop_stray_exchanges(&mut self) {
        if self.diagram.kind != DiagramKind::Choreography {
            return;
        }
        let Diagram { nodes, message_flows: kept, .. } = &mut self.diagram;
        let mut flows: IndexVec<MessageFlowId, _> = kept.drain(..).map(Some).collect();
        for node in nodes {
            if let NodeKind::ChoreographyTask { requests, replies } = &mut node.kind {
                for turn in [requests, replies] {
                    let staying = turn.iter().filter(|_| !node.stray).filter_map(|&flow| flows[flow].take());
                    *turn = staying.map(|flow| kept.push(flow)).collect();
                }
            }
        }
        self.diagram.left_out_flows = flows.into_iter().flatten().collect();
    }

    fn drawn_message(&mut self, task: NodeId, flow: &'a Element) -> Option<MessageFlow> {
        let ends = [("sourceRef", "source"), ("targetRef", "target")].map(|(attribute, end)| {
            let Some(reference) = flow.reference(attribute) else {
                self.warn(flow, &format!("has no {end}, and is left out"));
                return None;
            };
            let role = self.role(&reference);
            if role.is_none() {
                self.fault(
                    flow,
                    &format!("has the {end} {reference}, which is no participant in the file"),
                    "set the participants of its task again",
                );
            }
            role
        });
        let [Some(sender), Some(receiver)] = ends else { return None };
        Some(exchange(task, flow, self.message_name(flow, flow), [sender, receiver]))
    }

    /// A task with no message flow sends one message, named as the task, to each other participant.
    fn implied_messages(
        &mut self,
        node: NodeId,
        task: &'a Element,
        definition: &'a Element,
        initiator: Option<ParticipantId>,
    ) -> Vec<MessageFlow> {
        let mut receivers = Vec::new();
        for reference in definition.references("participantRef") {
            match self.role(&reference) {
                Some(role) => receivers.push(role),
                None => self.fault(
                    task,
                    &format!("has the participant {reference}, which is not in the file"),
                    "set the task's participants again",
                ),
            }
        }
        let Some(initiator) = initiator else {
            let fault = self.diagram.about(&task.origin(), "has neither a message flow nor an initiating participant");
            self.refused.push((node, fault.remedy("mark the participant that sends as initiating")));
            return Vec::new();
        };
        let others = receivers
            .into_iter()
            .filter(|&role| self.party(role) != self.party(initiator))
            .unique_by(|&role| self.party(role))
            .collect_vec();
        if others.is_empty() {
            self.warn(task, "has nobody to send to, and is a silent step");
        }
        let name = names::own(&task.origin().name).map(str::to_owned);
        others.into_iter().map(|receiver| exchange(node, task, name.clone(), [initiator, receiver])).collect()
    }

    /// Whom the participants of a called choreography stand for.
    pub(super) fn stand_ins_of(&mut self, call: &'a Element) -> FxHashMap<&'a str, ParticipantId> {
        let associations = call.model_children().filter(|child| child.local_name() == "participantAssociation");
        let stand_in = |association: &Element| {
            let inner = self.index.get(&association.reference("innerParticipantRef")?)?;
            Some((inner.id(), self.role(&association.reference("outerParticipantRef")?)?))
        };
        associations.filter_map(stand_in).collect()
    }

    fn role(&mut self, reference: &str) -> Option<ParticipantId> {
        let element = self.index.get(reference).filter(|element| element.local_name() == "participant")?;
        let known =
            self.stand_ins.iter().rev().chain([&self.participants]).find_map(|roles| roles.get(element.id()).copied());
        Some(known.unwrap_or_else(|| self.participant(element, None)))
    }

    fn party(&self, participant: ParticipantId) -> String {
        names::key(&self.diagram.participants[participant].name)
    }
}

fn exchange(
    task: NodeId,
    element: &Element,
    message: Option<String>,
    [sender, receiver]: [ParticipantId; 2],
) -> MessageFlow {
    MessageFlow {
        origin: element.origin(),
        message,
        source: FlowEnd { participant: sender, nodes: vec![task] },
        target: FlowEnd { participant: receiver, nodes: Vec::new() },
    }
}
