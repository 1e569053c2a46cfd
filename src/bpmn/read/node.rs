//! What kind of node one element is.

use super::{BpmnElement, Reader};
use crate::bpmn::xml::Element;
use crate::bpmn::{Event, FaultKind, GatewayKind, Node, NodeKind, Position, Repeat, TaskKind, Trigger};
use crate::names;

/// The highest `loopMaximum` or cardinality. Each run becomes a copy of the activity.
pub const MAX_RUNS: usize = 1000;

/// Children of a process, choreography or sub-process that carry no behaviour of their own.
const INERT: [&str; 38] = [
    "association",
    "auditing",
    "categoryValueRef",
    "completionCondition",
    "conversation",
    "conversationAssociation",
    "conversationLink",
    "callConversation",
    "subConversation",
    "choreographyRef",
    "correlationKey",
    "correlationSubscription",
    "dataInputAssociation",
    "dataObject",
    "dataObjectReference",
    "dataOutputAssociation",
    "dataStore",
    "dataStoreReference",
    "documentation",
    "group",
    "humanPerformer",
    "incoming",
    "ioBinding",
    "ioSpecification",
    "laneSet",
    "message",
    "messageFlow",
    "messageFlowAssociation",
    "monitoring",
    "outgoing",
    "participant",
    "participantAssociation",
    "performer",
    "potentialOwner",
    "property",
    "resourceRole",
    "supports",
    "textAnnotation",
];

/// Whether a child of a scope is a node. An unknown one is, so that it is refused and not dropped.
pub fn is_node(tag: &str) -> bool {
    tag != "sequenceFlow"
        && !INERT.contains(&tag)
        && !["Ref", "Refs", "LoopCharacteristics"].iter().any(|end| tag.ends_with(end))
}

impl<'a> Reader<'a> {
    /// The node for `element`, not yet connected to anything.
    pub(super) fn node(&mut self, element: &'a Element) -> Node {
        let definitions = self.event_definitions(element);
        let event = |position| {
            NodeKind::Event(Event {
                position,
                triggers: definitions.iter().filter_map(|definition| self.trigger(definition, element)).collect(),
                interrupting: element.flag("cancelActivity").or(element.flag("isInterrupting")).unwrap_or(true),
                needs_all: element.flag("parallelMultiple") == Some(true),
            })
        };
        let mut refusal = None;
        let kind = match element.local_name() {
            _ if element.flag("isForCompensation") == Some(true) => NodeKind::CompensationHandler,
            "startEvent" => event(Position::Start),
            "intermediateCatchEvent" => event(Position::Catch),
            "intermediateThrowEvent" | "implicitThrowEvent" => event(Position::Throw),
            "boundaryEvent" => event(Position::Boundary),
            "endEvent" => event(Position::End),
            "sendTask" => NodeKind::Task(TaskKind::Send),
            "receiveTask" => NodeKind::Task(TaskKind::Receive),
            "task" | "userTask" | "manualTask" | "serviceTask" | "scriptTask" | "businessRuleTask" => {
                NodeKind::Task(TaskKind::Plain)
            }
            "choreographyTask" => NodeKind::ChoreographyTask { requests: Vec::new(), replies: Vec::new() },
            "subProcess" if element.flag("triggeredByEvent") == Some(true) => NodeKind::EventSubProcess,
            "subProcess"
            | "transaction"
            | "callActivity"
            | "subChoreography"
            | "callChoreography"
            | "choreographySubProcess"
            | "callChoreographyActivity" => NodeKind::SubProcess,
            "exclusiveGateway" => NodeKind::Gateway(GatewayKind::Exclusive),
            "parallelGateway" => NodeKind::Gateway(GatewayKind::Parallel),
            "inclusiveGateway" => NodeKind::Gateway(GatewayKind::Inclusive),
            // The parallel kind waits for every one of its events, each on its own.
            "eventBasedGateway" if element.attribute("eventGatewayType") == Some("Parallel") => {
                NodeKind::Gateway(GatewayKind::Parallel)
            }
            "eventBasedGateway" => NodeKind::Gateway(GatewayKind::EventBased),
            other => {
                refusal = Some(match other {
                    "complexGateway" => (
                        "is refused: only its expression says when it fires",
                        "use exclusive, parallel or inclusive gateways",
                    ),
                    "adHocSubProcess" => (
                        "is refused: the order of its activities is left open",
                        "use a sub-process with sequence flows",
                    ),
                    _ => {
                        ("is not an element that chorcheck can model", "replace it with a task, an event or a gateway")
                    }
                });
                NodeKind::Task(TaskKind::Plain)
            }
        };
        if let Some(unknown) = definitions.iter().find(|definition| self.trigger(definition, element).is_none()) {
            self.fault(
                element,
                &format!("has the unknown trigger <{}>", unknown.name),
                "use one of BPMN 2.0's event types",
            );
        }
        let origin = element.origin();
        if let Some((predicate, remedy)) = refusal {
            self.refused.push((self.diagram.nodes.next_idx(), self.diagram.about(&origin, predicate).remedy(remedy)));
        }
        let message = std::iter::once(element).chain(definitions).find_map(|holder| self.message_name(holder, element));
        Node {
            origin,
            kind,
            parent: None,
            children: Vec::new(),
            pool: None,
            incoming: Vec::new(),
            outgoing: Vec::new(),
            boundary_events: Vec::new(),
            message,
            repeat: self.repeat(element),
            instantiates: element.flag("instantiate") == Some(true),
            stray: false,
        }
    }

    fn event_definitions(&mut self, element: &'a Element) -> Vec<&'a Element> {
        let mut definitions: Vec<_> =
            element.model_children().filter(|child| child.local_name().ends_with("EventDefinition")).collect();
        for reference in element.references("eventDefinitionRef") {
            match self.index.get(&reference) {
                Some(definition) => definitions.push(definition),
                None => self.fault(
                    element,
                    &format!("refers to the event definition {reference}, which is not in the file"),
                    "set the event's type again in your modeller",
                ),
            }
        }
        definitions
    }

    fn trigger(&self, definition: &Element, event: &Element) -> Option<Trigger> {
        let fault = |kind, reference: &str, code: &str| {
            let code = definition.reference(reference).map(|reference| match self.index.get(&reference) {
                Some(named) => named.reference(code).unwrap_or_else(|| named.id().to_owned()),
                None => reference,
            });
            Trigger::Fault(kind, code)
        };
        Some(match definition.local_name().strip_suffix("EventDefinition")? {
            "message" => Trigger::Message,
            "timer" => Trigger::Timer,
            "conditional" => Trigger::Conditional,
            "signal" => Trigger::Signal,
            "link" => Trigger::Link(names::key(&definition.reference("name").unwrap_or_else(|| event.origin().name))),
            "error" => fault(FaultKind::Error, "errorRef", "errorCode"),
            "escalation" => fault(FaultKind::Escalation, "escalationRef", "escalationCode"),
            "cancel" => Trigger::Fault(FaultKind::Cancel, None),
            "compensate" => Trigger::Compensation,
            "terminate" => Trigger::Terminate,
            _ => return None,
        })
    }

    fn repeat(&mut self, element: &Element) -> Repeat {
        if let Some(marker) = element.child("standardLoopCharacteristics") {
            let maximum = self.run_count(element, marker.reference("loopMaximum"));
            return Repeat::Loop { test_before: marker.flag("testBefore") == Some(true), maximum };
        }
        if let Some(marker) = element.child("multiInstanceLoopCharacteristics") {
            // A completion condition may end the activity before all its instances have run.
            let ends_early = marker.reference("completionCondition").is_some();
            let count = self.run_count(element, marker.reference("loopCardinality").filter(|_| !ends_early));
            return Repeat::Instances { count, sequential: marker.flag("isSequential") == Some(true) };
        }
        match element.attribute("loopType") {
            Some("Standard") => Repeat::Loop { test_before: false, maximum: None },
            Some(kind @ ("MultiInstanceSequential" | "MultiInstanceParallel")) => {
                Repeat::Instances { count: None, sequential: kind.ends_with("Sequential") }
            }
            _ => Repeat::Once,
        }
    }

    /// The number in `3`, `=3` or `${3}`; none for any other expression.
    fn run_count(&mut self, element: &Element, expression: Option<String>) -> Option<usize> {
        let expression = expression?;
        let digits = expression.trim_start_matches(['$', '#', '{', '=', ' ']).trim_end_matches(['}', ' ']);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let count = digits.parse().ok().filter(|&count| count <= MAX_RUNS);
        if count.is_none() {
            self.fault(
                element,
                &format!("runs up to {digits} times, which is over the limit of {MAX_RUNS}"),
                "lower the count, or remove it to allow any number of runs",
            );
        }
        count
    }
}
