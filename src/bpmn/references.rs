//! Where BPMN's elements name one another.

use super::xml::{Child, Element};
use super::{BpmnElement, unprefixed};

/// The attributes and children that name an element by its id, besides those that end in `Ref` or `Refs`.
const REFERENCES: [&str; 12] = [
    "calledElement",
    "default",
    "incoming",
    "outgoing",
    "source",
    "target",
    "supports",
    "bpmnElement",
    "choreographyActivityShape",
    "labelStyle",
    "sourceElement",
    "targetElement",
];
/// The references that only repeat what a sequence flow or a drawing says, and mean nothing once their target has gone.
const ECHOES: [&str; 3] = ["incoming", "outgoing", "flowNodeRef"];

/// Whether an attribute or a child of this name is a reference, in an element of the standard.
pub fn is_reference(name: &str) -> bool {
    !name.contains(':') && (name.ends_with("Ref") || name.ends_with("Refs") || REFERENCES.contains(&name))
}

/// Whether an element belongs to BPMN's diagram interchange.
pub fn is_drawing(element: &Element) -> bool {
    let address = element.namespace.trim_end_matches('/');
    address.contains("omg.org/") && (address.ends_with("/DI") || address.ends_with("/DC"))
}

/// Whether an element is a vendor's own, or a holder of such.
pub fn is_extension(element: &Element) -> bool {
    !(element.is_model() || is_drawing(element)) || matches!(element.local_name(), "extensionElements" | "extension")
}

/// The id by which others can refer to an element. Those of extensions mean what their vendors say, so they do not count.
pub fn own_id(element: &Element) -> Option<&str> {
    Some(element.id()).filter(|id| !id.is_empty() && !is_extension(element))
}

/// The ids in one attribute.
pub fn in_attribute<'a>(name: &str, value: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
    if is_reference(name) { value } else { "" }.split_whitespace().map(unprefixed)
}

/// Replaces each reference of an element for which `new` gives another, from its name and its text.
/// A vendor's attribute is offered too if it ends in `Ref`, though it need not be a reference at all.
pub fn rewrite(element: &mut Element, new: impl Fn(&str, &str) -> Option<String>) {
    let (is_standard, tag) = (!is_extension(element), element.local_name().to_owned());
    for (name, value) in &mut element.attributes {
        if ((is_standard && is_reference(name)) || name.ends_with("Ref"))
            && let Some(new) = new(name, value)
        {
            *value = new.into();
        }
    }
    for child in element.children.iter_mut().filter(|_| is_standard && is_reference(&tag)) {
        if let Child::Text(text) = child
            && let Some(new) = new(&tag, text)
        {
            *text = new;
        }
    }
}

/// The id in an element that is nothing but a reference, such as `<participantRef>`.
pub fn in_text(element: &Element) -> Option<&str> {
    let text = element.children.iter().find_map(Child::text);
    text.filter(|_| !is_extension(element) && is_reference(element.local_name())).map(|text| unprefixed(text.trim()))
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
