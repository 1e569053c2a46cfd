//! Choreography tasks, and who sends what in them.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::ScopeContext;
use super::{BpmnElement, Reader, drawing, end_noun, vendor};
use crate::base::names;
use crate::bpmn::xml::Element;
use crate::bpmn::{
    Diagram, Direction, FlowEnd, MessageFlow, MessageFlowId, NodeId, NodeKind, ParticipantId, Reading, WarningKind,
};

impl<'a> Reader<'a> {
    pub(super) fn choreography(&mut self, choreography: &'a Element) {
        for element in choreography.model_children().filter(|child| child.local_name() == "participant") {
            self.participant(element, None);
        }
        self.diagram.roots = self.instance(choreography, ScopeContext { pool: None, parent: None, depth: 0 });
        self.warn_of_unused_parts(choreography);
    }

    fn warn_of_unused_parts(&mut self, choreography: &'a Element) {
        let ends =
            self.diagram.message_flows.iter().flat_map(|flow| [flow.source.participant, flow.target.participant]);
        let mut mentioned: FxHashSet<String> = ends.unique().map(|participant| self.party(participant)).collect();
        let listed = choreography.descendants().flat_map(|task| task.references("messageFlowRef"));
        let listed: FxHashSet<&str> = listed.filter_map(|flow| self.index.get(&flow)).map(Element::id).collect();

        for element in choreography.model_children() {
            match element.local_name() {
                "participant" if mentioned.insert(self.party(self.participants[element.id()])) => {
                    self.warn(element, WarningKind::IdleParticipant);
                }
                "messageFlow" if !listed.contains(element.id()) => self.warn(element, WarningKind::UnusedFlow),
                _ => {}
            }
        }
    }

    /// The message flows that a task holds or lists. Modellers leave references to deleted ones behind.
    fn flows_of(&mut self, task: &'a Element, definition: &'a Element) -> Vec<&'a Element> {
        let mut flows = definition.model_children().filter(|child| child.local_name() == "messageFlow").collect_vec();
        let mut stale = Vec::new();
        for reference in definition.references("messageFlowRef").into_iter().unique() {
            match self.index.get(&reference).filter(|flow| flow.local_name() == "messageFlow") {
                Some(flow) => flows.push(flow),
                None => stale.push(reference),
            }
        }
        if !stale.is_empty() {
            self.warn(task, WarningKind::MissingFlows(stale));
            self.assume(task, Reading::StaleFlowsLeftOut);
        }
        flows.into_iter().unique_by(|&flow| std::ptr::from_ref(flow)).collect()
    }

    /// Gives `node` its messages. `definition` is the task itself, or the global task that it calls.
    pub(super) fn choreography_task(&mut self, node: NodeId, task: &'a Element, definition: &'a Element) {
        let initiator = definition.reference("initiatingParticipantRef").and_then(|reference| self.role(&reference));
        let drawn = self.flows_of(task, definition);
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
        if first.is_some() && initiator.is_some_and(|initiator| Some(self.party(initiator)) != first) {
            self.warn(task, WarningKind::InitiatorSendsNothing);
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

    /// Some modellers give every task a reply, and hide its envelope until the author asks for one.
    pub(super) fn find_unseen_replies(&mut self) {
        let diagram = &mut self.diagram;
        let replies = diagram.nodes.iter().filter_map(|node| match &node.kind {
            NodeKind::ChoreographyTask { replies, .. } => {
                Some(replies.iter().map(|&reply| (node.origin.id.as_str(), reply)))
            }
            _ => None,
        });
        let unnamed = replies.flatten().filter(|&(_, reply)| diagram.own_name(&diagram.message_flows[reply]).is_none());
        let unnamed = unnamed.collect_vec();
        if unnamed.is_empty() {
            return;
        }

        let bands = drawing::bands_without_message(self.root);
        let sender = |reply: MessageFlowId| &diagram.participants[diagram.message_flows[reply].source.participant];
        let unseen = unnamed.into_iter().filter(|&(task, reply)| bands.contains(&[task, &sender(reply).origin.id]));
        diagram.unseen_replies = unseen.map(|(_, reply)| reply).collect();
    }

    fn drawn_message(&mut self, task: NodeId, flow: &'a Element) -> Option<MessageFlow> {
        let ends = [Direction::Send, Direction::Receive].map(|end| {
            let (reference, end) = (self.end_of(flow, end)?, end_noun(end));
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
        let message = match self.signavio_name(flow) {
            Some(name) => {
                self.assume(self.elements[task], Reading::SignavioMessageName);
                Some(name)
            }
            None => self.message_name(flow, flow),
        };
        Some(exchange(task, flow, message, [sender, receiver]))
    }

    /// For a flow with no other name. Signavio has a participant for each band, and keeps the name at the sender's.
    fn signavio_name(&self, flow: &Element) -> Option<String> {
        let referred = |attribute| self.index.get(&flow.reference(attribute)?);
        if referred("messageRef").into_iter().chain([flow]).any(|named| names::own(&named.origin().name).is_some()) {
            return None;
        }
        vendor::signavio_message_name(flow).or_else(|| vendor::signavio_message_name(referred("sourceRef")?))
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
        let declared = definition.model_children().filter(|child| child.local_name() == "participant");
        for reference in declared.map(|own| own.id().to_owned()).chain(definition.references("participantRef")) {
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
            self.warn(task, WarningKind::NobodyToSendTo);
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
        let element = self.index.get(reference)?;
        let element = if element.local_name() == "participant" { element } else { self.pool_around(reference)? };
        let known =
            self.stand_ins.iter().rev().chain([&self.participants]).find_map(|roles| roles.get(element.id()).copied());
        let process = element.reference("processRef").and_then(|process| self.index.get(&process));
        Some(known.unwrap_or_else(|| self.participant(element, process)))
    }

    /// A choreography that is drawn between pools shares their flows, which end at the pools' own elements.
    fn pool_around(&self, reference: &str) -> Option<&'a Element> {
        let process = self.index.owner(reference).filter(|owner| owner.local_name() == "process")?;
        let shows_it = |pool: &&Element| {
            let shown = pool.reference("processRef").and_then(|shown| self.index.get(&shown));
            shown.is_some_and(|shown| std::ptr::eq(shown, process))
        };
        let diagrams = self.root.model_children().filter(|top| top.local_name() != "process");
        diagrams
            .flat_map(BpmnElement::model_children)
            .filter(|child| child.local_name() == "participant")
            .find(shows_it)
    }

    pub(super) fn party(&self, participant: ParticipantId) -> String {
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
