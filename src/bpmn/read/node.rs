//! What kind of node one element is.

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::{BpmnElement, Reader, is_node, vendor};
use crate::base::names;
use crate::bpmn::xml::Element;
use crate::bpmn::{
    Cycle, Event, Exception, ExceptionKind, GatewayKind, Node, NodeKind, Position, Repeat, Signal, TaskKind, Trigger,
    WarningKind,
};

/// The highest `loopMaximum` or cardinality. Each run becomes a copy of the activity.
pub const MAX_RUNS: usize = 1000;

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
                cycle: definitions
                    .iter()
                    .find_map(|definition| definition.reference("timeCycle"))
                    .map(|text| cycle(&text)),
            })
        };

        let mut refusal = None;
        let kind = match element.local_name() {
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
            "subProcess" | "transaction" if element.flag("triggeredByEvent") == Some(true) => NodeKind::EventSubProcess,
            "subProcess"
            | "transaction"
            | "adHocSubProcess"
            | "callActivity"
            | "subChoreography"
            | "callChoreography"
            | "choreographySubProcess"
            | "callChoreographyActivity" => NodeKind::SubProcess,
            "exclusiveGateway" => NodeKind::Gateway(GatewayKind::Exclusive),
            "parallelGateway" => NodeKind::Gateway(GatewayKind::Parallel),
            "inclusiveGateway" => NodeKind::Gateway(GatewayKind::Inclusive),
            // The parallel kind waits for every one of its events, each on its own.
            "eventBasedGateway" if element.attribute("eventGatewayType").map(str::trim) == Some("Parallel") => {
                NodeKind::Gateway(GatewayKind::Parallel)
            }
            "eventBasedGateway" => NodeKind::Gateway(GatewayKind::EventBased),
            other => {
                refusal = Some(why_refused(other));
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

        let repeat = self.repeat(element);
        if kind == NodeKind::EventSubProcess && !matches!(repeat, Repeat::Once) {
            self.leave_out(element, "a loop or multi-instance marker on an event sub-process".to_owned());
        }

        let holders = std::iter::once(element).chain(definitions);
        for part in holders.clone().flat_map(vendor::unmodelled) {
            self.leave_out(element, part);
        }
        let extensions = vendor::behaviour(element);
        if matches!(kind, NodeKind::Event(_)) && !extensions.errors.is_empty() {
            self.leave_out(element, "errorExpression".to_owned());
        }
        Node {
            aliases: holders.clone().flat_map(vendor::aliases).collect(),
            message: holders.clone().find_map(|holder| self.message_name(holder, element)),
            repeat,
            collection: element.child("multiInstanceLoopCharacteristics").and_then(vendor::collection),
            is_ad_hoc: element.local_name() == "adHocSubProcess",
            extensions,
            instantiates: element.flag("instantiate") == Some(true),
            is_for_compensation: element.flag("isForCompensation") == Some(true),
            has_quantity: ["startQuantity", "completionQuantity"]
                .into_iter()
                .any(|name| may_be_above_one(element, name)),
            ..Node::new(origin, kind)
        }
    }

    pub(super) fn event_definitions(&mut self, element: &'a Element) -> Vec<&'a Element> {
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
        Some(match definition.local_name().strip_suffix("EventDefinition")? {
            "message" => Trigger::Message,
            "timer" => Trigger::Timer,
            "conditional" => Trigger::Conditional,
            "signal" => Trigger::Signal(self.signal(definition, event)),
            "link" => {
                Trigger::Link(names::key(&definition.reference("name").unwrap_or_else(|| event.origin().name.into())))
            }
            "error" => Trigger::Exception(self.fault_of(ExceptionKind::Error, definition, event)),
            "escalation" => Trigger::Exception(self.fault_of(ExceptionKind::Escalation, definition, event)),
            "cancel" => Trigger::Exception(self.fault_of(ExceptionKind::Cancel, definition, event)),
            "compensate" => Trigger::Compensation {
                activity: self.compensating_or_compensated(definition, event),
                waits: definition.flag("waitForCompletion") != Some(false),
            },
            "terminate" => Trigger::Terminate,
            _ => return None,
        })
    }

    fn signal(&self, definition: &Element, event: &Element) -> Signal {
        let reference = definition.reference("signalRef");
        let referred = reference.as_ref().and_then(|reference| self.index.get(reference));
        let name = match (referred, reference) {
            (Some(signal), _) => vendor::unquoted(signal.origin().name_or_id()),
            (None, Some(reference)) => reference.into(),
            (None, None) => event.origin().name,
        };
        let is_local = referred.and_then(|signal| vendor::attribute(signal, "scope")) == Some("processInstance");
        Signal { key: names::key(&name), name, is_local }
    }

    fn fault_of(&self, kind: ExceptionKind, definition: &Element, event: &Element) -> Exception {
        let (reference, code) = match kind {
            ExceptionKind::Error => (definition.reference("errorRef"), "errorCode"),
            ExceptionKind::Escalation => (definition.reference("escalationRef"), "escalationCode"),
            ExceptionKind::Cancel => (None, ""),
        };
        let referred = reference.as_ref().and_then(|reference| self.index.get(reference));
        let names = std::iter::once(event).chain(referred).map(|named| names::key(&named.origin().name));

        Exception {
            kind,
            // A definition in another file has a code that only its reference can stand for.
            code: referred.map_or(reference, |referred| referred.reference(code)).map(|code| vendor::unquoted(&code)),
            definition: referred.map(|referred| referred.id().to_owned()),
            names: names.filter(|name| !name.is_empty()).collect(),
        }
    }

    /// The id of the handler that an association joins to a boundary event, or of the activity that a throw names.
    fn compensating_or_compensated(&self, definition: &Element, event: &Element) -> Option<String> {
        if event.local_name() != "boundaryEvent" {
            let reference = definition.reference("activityRef")?;
            return Some(self.index.get(&reference).map_or(reference.into(), |activity| activity.id().to_owned()));
        }

        self.handlers.get_or_init(|| self.associated_nodes()).get(event.id()).map(|&handler| handler.to_owned())
    }

    /// For each element's id, that of the first node that an association joins it to.
    fn associated_nodes(&self) -> FxHashMap<&'a str, &'a str> {
        let associations = self.root.descendants().filter(|any| any.local_name() == "association");
        let ends = associations.filter_map(|association| {
            let end = |attribute| self.index.get(&association.reference(attribute)?);
            Some([end("sourceRef")?, end("targetRef")?])
        });

        let mut nodes = FxHashMap::default();
        for [near, far] in ends.flat_map(|[source, target]| [[source, target], [target, source]]) {
            if is_node(far.local_name()) {
                nodes.entry(near.id()).or_insert(far.id());
            }
        }
        nodes
    }

    fn repeat(&mut self, element: &'a Element) -> Repeat {
        if let Some(marker) = element.child("standardLoopCharacteristics") {
            let written = marker.reference("loopMaximum");
            if let Some(expression) = written.as_ref().filter(|expression| digits_in(expression).is_none()) {
                self.leave_out(element, format!("loopMaximum=\"{expression}\""));
            }
            let maximum = self.run_count(element, written);
            return Repeat::Loop { test_before: marker.flag("testBefore") == Some(true), maximum };
        }
        if let Some(marker) = element.child("multiInstanceLoopCharacteristics") {
            // A completion condition may end the activity before all its instances have run.
            let ends_early = marker.reference("completionCondition").is_some();
            let cardinality =
                self.run_count(element, marker.reference("loopCardinality")).or_else(|| vendor::literal_count(marker));
            let (count, at_most) = if ends_early { (None, cardinality) } else { (cardinality, None) };
            return Repeat::Instances {
                count,
                at_most,
                sequential: marker.flag("isSequential") == Some(true),
                ends_early,
            };
        }
        match element.attribute("loopType").map(str::trim) {
            Some("Standard") => Repeat::Loop { test_before: false, maximum: None },
            Some(kind @ ("MultiInstanceSequential" | "MultiInstanceParallel")) => Repeat::Instances {
                count: None,
                at_most: None,
                sequential: kind.ends_with("Sequential"),
                ends_early: false,
            },
            _ => Repeat::Once,
        }
    }

    /// None for an expression that is no constant, and for 0.
    fn run_count(&mut self, element: &'a Element, expression: Option<CompactString>) -> Option<usize> {
        let digits = digits_in(expression.as_ref()?)?;
        let count = digits.parse().ok().filter(|&count| count <= MAX_RUNS);
        if count == Some(0) {
            // Several modellers write 0 for a field that was left empty.
            self.warn(element, WarningKind::ZeroRuns);
            return None;
        }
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

/// Reads `R3/PT1H` and `R/PT1H` of ISO 8601, FEEL's `cycle(3, ...)`, and cron lines.
fn cycle(written: &str) -> Cycle {
    let text = vendor::unquoted(written);
    let times = |digits: &str| match digits.trim().parse() {
        Ok(times @ 1..=MAX_RUNS) => Cycle::Times(times),
        Ok(0) | Err(_) => Cycle::Unknown,
        Ok(_) => Cycle::Endless,
    };
    if let Some(arguments) = text.strip_prefix('=').and_then(|code| code.trim().strip_prefix("cycle(")) {
        return arguments.split_once(',').map_or(Cycle::Endless, |(count, _)| times(count));
    }

    let is_cron_field =
        |field: &str| field.chars().all(|letter| letter.is_ascii_alphanumeric() || "*?/,-#".contains(letter));
    let fields: Vec<&str> = text.split_whitespace().collect();
    let is_cron = (5..=7).contains(&fields.len())
        && fields[0].starts_with(|first: char| first.is_ascii_digit() || first == '*')
        && fields.iter().all(|field| is_cron_field(field));
    match text.strip_prefix('R').and_then(|rest| rest.split_once('/')) {
        Some(("" | "-1", _)) => Cycle::Endless,
        Some((count, _)) => times(count),
        None if is_cron || text.starts_with('@') => Cycle::Endless,
        None => Cycle::Unknown,
    }
}

/// The number in `3`, `+3`, `=3` or `${3}`.
fn digits_in(expression: &str) -> Option<&str> {
    let digits = expression.trim_start_matches(['$', '#', '{', '=', '+', ' ']).trim_end_matches(['}', ' ']);
    Some(digits).filter(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

fn may_be_above_one(element: &Element, attribute: &str) -> bool {
    element.reference(attribute).is_some_and(|number| !number.parse::<f64>().is_ok_and(|number| number <= 1.0))
}

/// What is said of an element that cannot be modelled, and the remedy.
fn why_refused(tag: &str) -> (&'static str, &'static str) {
    match tag {
        "complexGateway" => {
            ("is refused: only its expression says when it fires", "use exclusive, parallel or inclusive gateways")
        }
        _ => ("is not an element that chorcheck can model", "replace it with a task, an event or a gateway"),
    }
}
