//! What an author has put into an element besides its place in the flow: data, an implementation, a form, a lane.

use rustc_hash::FxHashMap;

use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Index, unprefixed};

/// The local names of the children and attributes, standard or a vendor's, by which an element takes data.
const INPUTS: [&str; 6] = ["dataInputAssociation", "input", "inputParameter", "in", "eventInParameter", "field"];
/// The names by which an element makes data. A listener is code, which may set any variable.
const OUTPUTS: [&str; 14] = [
    "dataOutputAssociation",
    "output",
    "outputParameter",
    "out",
    "eventOutParameter",
    "outputCollection",
    "resultVariable",
    "resultVariableName",
    "resultExpression",
    "executionListener",
    "taskListener",
    "onEntry-script",
    "onExit-script",
    "formData",
];
/// The attributes and children that every kind of task may have.
const COMMON_TO_TASKS: [&str; 17] = [
    "id",
    "name",
    "default",
    "startQuantity",
    "completionQuantity",
    "isForCompensation",
    "documentation",
    "extensionElements",
    "categoryValueRef",
    "incoming",
    "outgoing",
    "ioSpecification",
    "property",
    "dataInputAssociation",
    "dataOutputAssociation",
    "standardLoopCharacteristics",
    "multiInstanceLoopCharacteristics",
];
/// The values of `implementation` that modellers write on every task.
const NO_IMPLEMENTATION: [&str; 3] = ["unspecified", "webservice", "other"];

#[derive(Clone, Debug, Default)]
pub struct Equipment {
    pub takes_data: bool,
    pub makes_data: bool,
    /// Whether it has code, a form, a performer or anything else that a task of another type would lose or misread.
    pub is_implemented: bool,
    /// The id of the innermost lane that lists it.
    pub lane: Option<String>,
}

/// The equipment of each element of the file, by its id.
pub fn equipment(root: &Element) -> FxHashMap<String, Equipment> {
    let is_node = |element: &&Element| element.is_model() && !element.id().is_empty() && may_have_data(element);
    let mut all: FxHashMap<_, _> =
        root.descendants().filter(is_node).map(|node| (node.id().to_owned(), Equipment::of(node))).collect();

    for lane in root.descendants().filter(|lane| lane.local_name() == "lane") {
        for node in lane.references("flowNodeRef") {
            all.entry(unprefixed(&node).to_owned()).or_default().lane = Some(lane.id().to_owned());
        }
    }
    all
}

fn may_have_data(element: &Element) -> bool {
    ["task", "Task", "Event", "Activity", "sequenceFlow"].iter().any(|ending| element.local_name().ends_with(ending))
}

impl Equipment {
    fn of(node: &Element) -> Self {
        Self {
            takes_data: mentions(node, &INPUTS),
            makes_data: mentions(node, &OUTPUTS),
            is_implemented: is_implemented(node),
            lane: None,
        }
    }
}

/// Whether one of `names` is a tag, an attribute or the key of a header, in the node or inside it.
fn mentions(node: &Element, names: &[&str]) -> bool {
    node.descendants().any(|part| {
        let attributes = part.attributes.iter().map(|(name, _)| unprefixed(name));
        attributes.chain([part.local_name()]).chain(part.attribute("key")).any(|name| names.contains(&name))
    })
}

fn is_implemented(task: &Element) -> bool {
    let has_own_attribute = task.attributes.iter().any(|(name, value)| match name.as_str() {
        "implementation" => !NO_IMPLEMENTATION.contains(&value.trim_start_matches('#').to_lowercase().as_str()),
        name => !COMMON_TO_TASKS.contains(&name) && !name.starts_with("xmlns"),
    });
    let has_own_child = task.elements().any(|child| !COMMON_TO_TASKS.contains(&child.local_name()));

    // Signavio keeps colours and fonts in extensions, on every element.
    let mut extensions = task.child("extensionElements").into_iter().flat_map(Element::elements);
    has_own_attribute || has_own_child || extensions.any(|extension| !extension.local_name().starts_with("signavio"))
}

/// Whether the message that a receiver refers to says how Camunda 8 finds the instance that waits for it.
pub fn has_correlation_key(root: &Element, receiver: &str) -> bool {
    let index = Index::of(root);
    let references = index.get(receiver).into_iter().flat_map(Element::descendants);
    let messages = references.filter_map(|part| index.get(&part.reference("messageRef")?));
    messages
        .flat_map(Element::descendants)
        .any(|part| part.attribute("correlationKey").is_some_and(|key| !key.is_empty()))
}
