//! What BPMN allows after an event-based gateway: catch events or receive tasks, each with no other way in and no
//! boundary event, and never a message event beside a receive task.

use itertools::Itertools;

use super::editor::Editor;
use super::tree::{self, end_of, find, find_mut, flows_at, remove_children};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Diagram, Direction, NodeId, NodeKind, Position, unprefixed};

/// The tasks that may become receive tasks, if they have no implementation and no form.
const RETYPABLE: [&str; 4] = ["task", "userTask", "manualTask", "serviceTask"];

/// Whether a node waits for something, and so may follow an event-based gateway once it has the right type.
pub fn may_race(diagram: &Diagram, id: NodeId) -> bool {
    let node = &diagram.nodes[id];
    let reads = || diagram.message_flows.iter().any(|flow| flow.target.nodes.contains(&id));
    let waits = match node.kind {
        NodeKind::Task(_) => (node.origin.tag == "receiveTask" || RETYPABLE.contains(&&*node.origin.tag)) && reads(),
        _ => node.is_event(Position::Catch),
    };
    waits && node.incoming.len() == 1 && node.boundary_events.is_empty()
}

impl Editor {
    /// Makes valid the event-based gateways that were touched. Gives each of the author's tasks that became a receive
    /// task, after its gateway.
    pub fn settle_event_based_gateways(&mut self) -> Option<Vec<[String; 2]>> {
        let mut retyped = Vec::new();
        for gateway in std::mem::take(&mut self.rewired).into_iter().unique() {
            if find(&self.root, &gateway).is_some_and(|gateway| gateway.local_name() == "eventBasedGateway") {
                retyped.extend(self.settle(&gateway)?.into_iter().map(|task| [gateway.clone(), task]));
            }
        }
        Some(retyped)
    }

    fn settle(&mut self, gateway: &str) -> Option<Vec<String>> {
        let heads = flows_at(&self.root, gateway, Direction::Send).into_iter().map(|flow| {
            let head = end_of(flow, Direction::Receive)?;
            find(&self.root, &head).filter(|element| self.can_race(element))
        });
        let heads: Vec<&Element> = heads.collect::<Option<_>>()?;
        let ids = |wanted: &dyn Fn(&Element) -> bool| {
            heads.iter().filter(|head| wanted(head)).map(|head| head.id().to_owned()).collect_vec()
        };

        let plain = ids(&|head| RETYPABLE.contains(&head.local_name()));
        let has_task = heads.iter().any(|head| head.local_name() != "intermediateCatchEvent");
        let events = ids(&|head| has_task && head.child("messageEventDefinition").is_some());
        if !events.iter().all(|event| self.new_events.contains(event)) {
            return None;
        }

        for node in plain.iter().chain(&events) {
            let name = self.root.sibling("receiveTask").name;
            let element = find_mut(&mut self.root, node)?;
            let message = element.child("messageEventDefinition").and_then(|event| event.reference("messageRef"));
            message.into_iter().for_each(|message| element.set("messageRef", message));
            remove_children(element, |child| child.local_name() == "messageEventDefinition");
            element.name = name;
        }
        Some(plain)
    }

    fn can_race(&self, head: &Element) -> bool {
        let is_on_it =
            |event: &Element| event.reference("attachedToRef").is_some_and(|id| unprefixed(&id) == head.id());
        let is_read_by_it = |flow: &Element| end_of(flow, Direction::Receive).as_deref() == Some(head.id());
        let reads = || find(&self.root, &self.collaboration).is_some_and(|all| all.model_children().any(is_read_by_it));

        let waits = match head.local_name() {
            "intermediateCatchEvent" | "receiveTask" => true,
            tag => RETYPABLE.contains(&tag) && reads(),
        };
        let has_boundary =
            tree::parent(&self.root, head.id()).is_some_and(|scope| scope.model_children().any(is_on_it));
        waits && !has_boundary && flows_at(&self.root, head.id(), Direction::Receive).len() == 1
    }
}
