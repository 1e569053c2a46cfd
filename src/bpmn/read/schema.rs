//! What is decided about each element and attribute of BPMN 2.0.2.
//!
//! The table lists what is modelled, approximated or refused elsewhere, and what carries no behaviour. Whatever a
//! diagram has in BPMN's namespace beyond that is reported, so nothing can be dropped by being forgotten.

use std::sync::{LazyLock, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::index::{BpmnElement, unprefixed};
use crate::bpmn::xml::{Attribute, Element};

/// A tag, the tag that it derives from, and the attributes and children that it adds.
///
/// Modellers write a reference either way, so the two are one list. A child's name admits all that derive from it.
/// What is read in one spelling only is reported in the other.
const READ: &[(&str, &str, &str)] = &[
    ("baseElement", "", "id name documentation extensionElements"),
    (
        "definitions",
        "baseElement",
        "targetNamespace expressionLanguage typeLanguage exporter exporterVersion import extension relationship \
         rootElement participant messageFlow artifact",
    ),
    ("rootElement", "baseElement", ""),
    ("message", "rootElement", "itemRef structureRef"),
    ("signal", "rootElement", "structureRef"),
    ("error", "rootElement", "errorCode structureRef"),
    ("escalation", "rootElement", "escalationCode structureRef"),
    // Diagrams
    (
        "process",
        "rootElement",
        "flowElement artifact processType isClosed isExecutable definitionalCollaborationRef auditing monitoring \
         property laneSet resourceRole correlationSubscription supports supportedInterfaceRef ioSpecification ioBinding",
    ),
    (
        "collaboration",
        "rootElement",
        "participant messageFlow participantAssociation messageFlowAssociation isClosed artifact conversationNode \
         conversationAssociation conversationLink correlationKey choreographyRef",
    ),
    ("choreography", "collaboration", "flowElement message"),
    ("globalChoreographyTask", "collaboration", "initiatingParticipantRef participantRef messageFlowRef"),
    ("participant", "baseElement", "processRef participantMultiplicity interfaceRef endPointRef"),
    ("participantMultiplicity", "baseElement", "minimum maximum"),
    ("participantAssociation", "baseElement", "innerParticipantRef outerParticipantRef"),
    ("messageFlow", "baseElement", "sourceRef targetRef messageRef"),
    ("messageFlowAssociation", "baseElement", "innerMessageFlowRef outerMessageFlowRef"),
    ("flowElement", "baseElement", "auditing monitoring categoryValueRef"),
    ("sequenceFlow", "flowElement", "sourceRef targetRef conditionExpression isImmediate"),
    ("flowNode", "flowElement", "incoming outgoing default"),
    // Activities
    (
        "activity",
        "flowNode",
        "isForCompensation startQuantity completionQuantity loopCharacteristics loopType ioSpecification property \
         dataInputAssociation dataOutputAssociation resourceRole boundaryEventRef",
    ),
    ("task", "activity", "messageRef implementation operationRef"),
    ("sendTask", "task", ""),
    ("receiveTask", "task", "instantiate"),
    ("serviceTask", "task", ""),
    ("manualTask", "task", ""),
    ("businessRuleTask", "task", ""),
    ("userTask", "task", "rendering"),
    ("scriptTask", "task", "script scriptFormat scriptLanguage"),
    // jBPM writes its last two without a prefix.
    ("callActivity", "activity", "calledElement calledElementRef waitForCompletion independent"),
    ("subProcess", "activity", "triggeredByEvent flowElement artifact laneSet"),
    ("transaction", "subProcess", "method protocol"),
    ("adHocSubProcess", "subProcess", "cancelRemainingInstances ordering completionCondition"),
    ("loopCharacteristics", "baseElement", ""),
    ("standardLoopCharacteristics", "loopCharacteristics", "testBefore loopMaximum loopCondition"),
    // The events that instances throw as they complete are left out, so they are reported.
    (
        "multiInstanceLoopCharacteristics",
        "loopCharacteristics",
        "isSequential loopCardinality completionCondition behavior loopDataInputRef loopDataOutputRef inputDataItem \
         outputDataItem",
    ),
    (
        "choreographyActivity",
        "flowNode",
        "initiatingParticipantRef participantRef loopType loopCharacteristics correlationKey",
    ),
    ("choreographyTask", "choreographyActivity", "messageFlowRef messageFlow"),
    ("subChoreography", "choreographyActivity", "flowElement artifact participant messageFlow message"),
    ("choreographySubProcess", "subChoreography", ""),
    ("callChoreography", "choreographyActivity", "calledChoreographyRef calledElement participantAssociation"),
    ("callChoreographyActivity", "callChoreography", "calledElementRef"),
    // Gateways
    ("gateway", "flowNode", "gatewayDirection"),
    ("exclusiveGateway", "gateway", ""),
    ("inclusiveGateway", "gateway", ""),
    ("parallelGateway", "gateway", ""),
    ("eventBasedGateway", "gateway", "instantiate eventGatewayType"),
    ("complexGateway", "gateway", "activationCondition"),
    // Events
    ("event", "flowNode", "eventDefinition eventDefinitionRef messageRef property"),
    ("catchEvent", "event", "parallelMultiple dataOutput dataOutputAssociation outputSet"),
    ("startEvent", "catchEvent", "isInterrupting"),
    ("intermediateCatchEvent", "catchEvent", ""),
    ("boundaryEvent", "catchEvent", "attachedToRef cancelActivity"),
    ("throwEvent", "event", "dataInput dataInputAssociation inputSet"),
    ("endEvent", "throwEvent", ""),
    ("intermediateThrowEvent", "throwEvent", ""),
    ("implicitThrowEvent", "throwEvent", ""),
    ("eventDefinition", "rootElement", ""),
    ("messageEventDefinition", "eventDefinition", "messageRef operationRef"),
    ("timerEventDefinition", "eventDefinition", "timeDate timeDuration timeCycle"),
    ("conditionalEventDefinition", "eventDefinition", "condition"),
    ("signalEventDefinition", "eventDefinition", "signalRef"),
    ("linkEventDefinition", "eventDefinition", "source target"),
    ("errorEventDefinition", "eventDefinition", "errorRef"),
    ("escalationEventDefinition", "eventDefinition", "escalationRef"),
    ("compensateEventDefinition", "eventDefinition", "activityRef waitForCompletion"),
    ("cancelEventDefinition", "eventDefinition", ""),
    ("terminateEventDefinition", "eventDefinition", ""),
];

/// A tag, and those that derive from it and carry no behaviour, with all that they hold. A global task is a plain task.
const INERT: &[(&str, &str)] = &[
    ("flowElement", "dataObject dataObjectReference dataStoreReference dataStore"),
    ("baseElement", "artifact conversationNode resourceRole"),
    ("artifact", "association group textAnnotation"),
    ("conversationNode", "conversation subConversation callConversation"),
    ("resourceRole", "performer humanPerformer potentialOwner"),
    (
        "rootElement",
        "category correlationProperty dataStore endPoint interface itemDefinition partnerEntity partnerRole resource \
         globalConversation globalTask",
    ),
    ("globalTask", "globalUserTask globalManualTask globalScriptTask globalBusinessRuleTask"),
];

const FLAGS: &str = "cancelActivity instantiate isForCompensation isInterrupting isSequential parallelMultiple \
                     testBefore triggeredByEvent waitForCompletion";
/// Beside the flags and the choices, these are read only as attributes.
const PLAIN_ATTRIBUTES: [&str; 3] = ["id", "name", "maximum"];
const CHOICES: [(&str, &str); 2] = [
    ("eventGatewayType", "Exclusive Parallel"),
    ("loopType", "None Standard MultiInstanceSequential MultiInstanceParallel"),
];

struct Schema {
    /// For each tag, itself and all that it derives from.
    lineages: FxHashMap<&'static str, Vec<&'static str>>,
    /// For each tag that is read, its own parts and those that it inherits. A file uses few of the tags.
    parts: FxHashMap<&'static str, OnceLock<FxHashSet<&'static str>>>,
    /// Every name in the tables.
    names: FxHashSet<&'static str>,
    flags: FxHashSet<&'static str>,
}

static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    let inert = INERT.iter().flat_map(|&(base, tags)| tags.split_whitespace().map(move |tag| (tag, base)));
    let mut lineages: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    for (tag, base) in READ.iter().map(|&(tag, base, _)| (tag, base)).chain(inert) {
        let inherited = lineages.get(base).cloned().unwrap_or_default();
        lineages.entry(tag).or_insert_with(|| vec![tag]).extend(inherited);
    }

    let parts = READ.iter().map(|&(tag, ..)| (tag, OnceLock::new())).collect();
    let names =
        READ.iter().flat_map(|(.., own)| own.split_ascii_whitespace()).chain(lineages.keys().copied()).collect();
    Schema { lineages, parts, names, flags: FLAGS.split_whitespace().collect() }
});

/// None for a tag that is not read.
fn parts_of(tag: &str) -> Option<&'static FxHashSet<&'static str>> {
    let gather = || {
        let lineage = &SCHEMA.lineages[tag];
        let rows = READ.iter().filter(|(base, ..)| lineage.contains(base));
        rows.flat_map(|(.., own)| own.split_ascii_whitespace()).collect()
    };
    Some(SCHEMA.parts.get(tag)?.get_or_init(gather))
}

fn derives(tag: &str, base: &str) -> bool {
    SCHEMA.lineages.get(tag).is_some_and(|lineage| lineage.contains(&base))
}

/// Whether a child of a scope is a node. An unknown one is, so that it is refused and not dropped.
pub fn is_node(tag: &str) -> bool {
    match SCHEMA.lineages.get(tag) {
        Some(lineage) => lineage.contains(&"flowNode") || tag == "flowElement",
        None => !SCHEMA.names.contains(tag) && !tag.ends_with("Ref") && !tag.ends_with("Refs"),
    }
}

/// Gives each element that is written as `<flowElement xsi:type="tSendTask">` the tag of its type.
pub fn spell_out_types(element: &mut Element) {
    let is_admitted = |tag: &String| {
        let general = element.local_name();
        // Eclipse's serialiser names a child after the list that it is in.
        derives(tag, general.strip_suffix('s').filter(|one| SCHEMA.lineages.contains_key(one)).unwrap_or(general))
    };
    if let Some(tag) = written_type(element).map(tag_of_type).filter(is_admitted) {
        element.name = element.sibling(&tag).name;
    }
    let children = element.elements_mut().filter(|child| child.is_model() && child.local_name() != "extensionElements");
    children.for_each(spell_out_types);
}

/// The value of `xsi:type`. Vendors have attributes named `type` too, whose values are not BPMN's types.
fn written_type(element: &Element) -> Option<&str> {
    let is_schema_type = |name: &str, value: &str| {
        name == "xsi:type" || (name.ends_with(":type") && SCHEMA.lineages.contains_key(tag_of_type(value).as_str()))
    };
    let mut attributes = element.attributes.iter();
    attributes.find(|(name, value)| is_schema_type(name, value)).map(|(_, value)| value.as_str())
}

/// `bpmn:tSendTask` and `bpmn2:SendTask` are both `sendTask`.
fn tag_of_type(written: &str) -> String {
    let name = unprefixed(written.trim());
    let mut letters = name.strip_prefix('t').unwrap_or(name).chars();
    letters.next().map(|first| first.to_ascii_lowercase()).into_iter().chain(letters).collect()
}

/// Something in BPMN's vocabulary about which nothing is decided.
pub enum Undecided<'a> {
    /// The XML of a part of `holder`, which is the nearest element that an author can find.
    Part { holder: &'a Element, xml: String },
    /// An element with one of BPMN's names, and no namespace.
    Unqualified(&'a Element),
}

/// All such in a diagram. Of `definitions`, only its own children are looked at.
pub fn undecided(top: &Element) -> Vec<Undecided<'_>> {
    let mut found = Vec::new();
    let mut pending = vec![(top, top)];
    while let Some((element, holder)) = pending.pop() {
        let tag = element.local_name();
        let Some(parts) = parts_of(tag) else { continue };
        let holder =
            if derives(tag, "flowElement") || matches!(tag, "participant" | "messageFlow") { element } else { holder };
        found.extend(undecided_attributes(element, parts).map(|xml| Undecided::Part { holder, xml }));

        let (holds_nodes, mut has_marker) = (parts.contains("flowElement"), false);
        for child in element.elements() {
            let name = child.local_name();
            if child.namespace.is_empty() && SCHEMA.names.contains(name) {
                found.push(Undecided::Unqualified(child));
            }
            if !child.is_model() {
                continue;
            }
            let is_second_marker = name.ends_with("LoopCharacteristics") && std::mem::replace(&mut has_marker, true);
            let is_read = (admits_child(parts, name) && !is_second_marker) || (holds_nodes && is_node(name));
            if !is_read {
                found.push(Undecided::Part { holder, xml: format!("<{name}>") });
            } else if tag != "definitions" || derives(name, "eventDefinition") {
                pending.push((child, holder));
            }
        }
    }
    found
}

fn admits(parts: &FxHashSet<&str>, name: &str) -> bool {
    parts.contains(name) || name.strip_suffix('s').is_some_and(|one| one.ends_with("Ref") && parts.contains(one))
}

fn admits_child(parts: &FxHashSet<&str>, name: &str) -> bool {
    match SCHEMA.lineages.get(name) {
        // An abstract element says nothing of what it is, unless its `xsi:type` does.
        _ if matches!(name, "eventDefinition" | "loopCharacteristics" | "rootElement") => false,
        Some(lineage) => lineage.iter().any(|base| parts.contains(base)),
        None => admits(parts, name) && !is_only_an_attribute(name),
    }
}

fn is_only_an_attribute(name: &str) -> bool {
    SCHEMA.flags.contains(name) || PLAIN_ATTRIBUTES.contains(&name) || CHOICES.iter().any(|(choice, _)| *choice == name)
}

/// What has a tag of its own is read only as a child.
fn admits_attribute(parts: &FxHashSet<&str>, name: &str, value: &str) -> bool {
    admits(parts, name) && !SCHEMA.lineages.contains_key(name) && is_valid(name, value)
}

fn undecided_attributes<'a>(element: &'a Element, parts: &'a FxHashSet<&str>) -> impl Iterator<Item = String> + 'a {
    let is_undecided = |(name, value): &&Attribute| match name.split_once(':') {
        Some(("xsi", "type")) => tag_of_type(value) != element.local_name(),
        Some((prefix, _)) => Some(prefix) == element.prefix(),
        None if name == "id" || name == "name" || name == "xmlns" => false,
        None => !admits_attribute(parts, name, value.trim()) && !value.trim().is_empty(),
    };
    element.attributes.iter().filter(is_undecided).map(|(name, value)| format!("{name}=\"{value}\""))
}

fn is_valid(attribute: &str, value: &str) -> bool {
    if SCHEMA.flags.contains(attribute) {
        return ["true", "false", "1", "0"].iter().any(|valid| value.eq_ignore_ascii_case(valid));
    }
    let choices = CHOICES.iter().find(|(name, _)| *name == attribute);
    choices.is_none_or(|(_, values)| values.split(' ').any(|valid| valid == value))
}
