//! Where BPMN's elements name one another.

use super::tree::is_extension;
use crate::bpmn::unprefixed;
use crate::bpmn::xml::Element;

/// The references whose names do not end in `Ref`.
const ATTRIBUTES: [&str; 6] =
    ["bpmnElement", "calledElement", "choreographyActivityShape", "default", "sourceElement", "targetElement"];
const ELEMENTS: [&str; 4] = ["incoming", "outgoing", "source", "target"];
/// These only repeat what a sequence flow or a drawing says, and mean nothing once their target has gone.
const ECHOES: [&str; 3] = ["incoming", "outgoing", "flowNodeRef"];

fn ends_in_ref(name: &str) -> bool {
    name.ends_with("Ref") || name.ends_with("Refs")
}

/// The ids in one attribute.
pub fn in_attribute<'a>(name: &str, value: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
    let is_reference = !name.contains(':') && (ends_in_ref(name) || ATTRIBUTES.contains(&name));
    if is_reference { value } else { "" }.split_whitespace().map(unprefixed)
}

/// The id in an element that is nothing but a reference, such as `<participantRef>`.
pub fn in_text(element: &Element) -> Option<&str> {
    let name = element.local_name();
    let is_reference = !is_extension(element) && (ends_in_ref(name) || ELEMENTS.contains(&name));
    let text = element.children.iter().find_map(|child| match child {
        crate::bpmn::xml::Child::Text(text) => Some(text.trim()),
        _ => None,
    });
    text.filter(|_| is_reference).map(unprefixed)
}

/// The ids in an element's attributes and its own text.
pub fn of(element: &Element) -> impl Iterator<Item = &str> {
    let attributes = if is_extension(element) { &[] } else { &element.attributes[..] };
    attributes.iter().flat_map(|(name, value)| in_attribute(name, value)).chain(in_text(element))
}

/// The ids that make up what an element means, whether they are written as attributes or as children. In order.
pub fn meant_by(element: &Element) -> Vec<&str> {
    let children = element.elements().filter(|child| !is_echo(child)).filter_map(in_text);
    let mut ids: Vec<&str> = of(element).chain(children).collect();
    ids.sort_unstable();
    ids
}

pub fn is_echo(element: &Element) -> bool {
    ECHOES.contains(&element.local_name())
}

/// The id of the element that a shape, an edge, a plane or a whole drawing shows.
pub fn shown_by(element: &Element) -> Option<&str> {
    let plane = element.elements().find(|child| child.local_name() == "BPMNPlane");
    plane.unwrap_or(element).attribute("bpmnElement").map(unprefixed)
}
