//! Finding and changing BPMN elements in an XML tree, by their ids.

use crate::bpmn::read::{attachments, end_attribute};
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{BpmnElement, Direction, Document, Index, unprefixed};

/// The children that the schema has before `incoming`.
const PREAMBLE: [&str; 5] = ["documentation", "extensionElements", "auditing", "monitoring", "categoryValueRef"];

/// How the tags end of the elements that hold nodes, flows, pools or lanes. A search looks into no others.
const HOLDERS: [&str; 7] = ["process", "Process", "collaboration", "transaction", "laneSet", "LaneSet", "lane"];

/// One end of a flow, which the XML leaves open.
#[derive(Debug)]
pub struct Arrow {
    pub flow: String,
    pub is_message: bool,
    pub end: Direction,
    /// The shape that it touches in the drawing.
    pub touches: Option<String>,
}

/// The loose ends of the flows inside the elements with the ids `owners`.
pub fn dangling_arrows(root: &Element, owners: &[&str]) -> Vec<Arrow> {
    let index = Index::of(root);
    let touching = attachments(root, &index);
    let elements = root.model_children().filter(|owner| owners.contains(&owner.id())).flat_map(Element::descendants);
    let flows = elements.filter(|flow| matches!(flow.local_name(), "sequenceFlow" | "messageFlow") && flow.is_model());

    let ends = flows.flat_map(|flow| [(flow, Direction::Send), (flow, Direction::Receive)]);
    let arrow = |(flow, end): (&Element, Direction)| Arrow {
        flow: flow.id().to_owned(),
        is_message: flow.local_name() == "messageFlow",
        end,
        touches: touching
            .iter()
            .find(|found| std::ptr::eq(found.flow, flow) && found.end == end)
            .map(|found| found.shape.id().to_owned()),
    };
    ends.filter(|&(flow, end)| end_of(flow, end).and_then(|id| index.get(&id)).is_none()).map(arrow).collect()
}

/// The model alone, which is much quicker to copy.
pub fn without_drawings(document: &Document) -> Element {
    let kept = document.root.elements().filter(|child| child.local_name() != "BPMNDiagram").cloned();
    let Element { name, namespace, attributes, .. } = &document.root;
    Element { name: name.clone(), namespace: namespace.clone(), attributes: attributes.clone(), ..Element::default() }
        .holding(kept)
}

pub fn end_of(flow: &Element, end: Direction) -> Option<String> {
    flow.reference(end_attribute(end)).map(|reference| unprefixed(&reference).to_owned())
}

/// The places among their parents' children of the elements that lead down to the one with this id.
fn way_to(element: &Element, id: &str) -> Option<Vec<usize>> {
    element.children.iter().enumerate().find_map(|(place, child)| {
        let child = child.element()?;
        let mut way = match child.id() == id && child.is_model() {
            true => Vec::new(),
            false => HOLDERS.iter().any(|tag| child.name.ends_with(tag)).then(|| way_to(child, id))??,
        };
        way.insert(0, place);
        Some(way)
    })
}

fn at<'a>(root: &'a Element, way: &[usize]) -> Option<&'a Element> {
    way.iter().try_fold(root, |element, &place| element.children[place].element())
}

fn at_mut<'a>(root: &'a mut Element, way: &[usize]) -> Option<&'a mut Element> {
    way.iter().try_fold(root, |element, &place| match &mut element.children[place] {
        Child::Element(child) => Some(child),
        _ => None,
    })
}

pub fn find<'a>(root: &'a Element, id: &str) -> Option<&'a Element> {
    at(root, &way_to(root, id).filter(|_| !id.is_empty())?)
}

pub fn find_mut<'a>(root: &'a mut Element, id: &str) -> Option<&'a mut Element> {
    let way = way_to(root, id).filter(|_| !id.is_empty())?;
    at_mut(root, &way)
}

pub fn parent<'a>(root: &'a Element, id: &str) -> Option<&'a Element> {
    at(root, way_to(root, id)?.split_last()?.1)
}

/// Puts `new` into the parent of `neighbour`, before that or after it.
pub fn put_beside(root: &mut Element, neighbour: &str, is_after: bool, new: Element) -> Option<()> {
    let way = way_to(root, neighbour)?;
    let (place, outer) = way.split_last()?;
    at_mut(root, outer)?.children.insert(place + usize::from(is_after), Child::Element(new));
    Some(())
}

/// Puts `new` after the last child with one of these tags, or else first.
pub fn put_after(parent: &mut Element, tags: &[&str], new: Element) {
    let is_earlier = |child: &Child| child.element().is_some_and(|child| tags.contains(&child.local_name()));
    let place = parent.children.iter().rposition(is_earlier).map_or(0, |last| last + 1);
    parent.children.insert(place, Child::Element(new));
}

/// Returns whether there were any.
pub fn remove_children(parent: &mut Element, is_unwanted: impl Fn(&Element) -> bool) -> bool {
    let before = parent.children.len();
    parent.children.retain(|child| !child.element().is_some_and(&is_unwanted));
    parent.children.len() < before
}

pub fn remove_attribute(element: &mut Element, name: &str) {
    element.attributes.retain(|(known, _)| known != name);
}

/// The sequence flows that have a node at this end.
pub fn flows_at<'a>(root: &'a Element, node: &str, end: Direction) -> Vec<&'a Element> {
    let siblings = parent(root, node).into_iter().flat_map(BpmnElement::model_children);
    siblings.filter(|flow| flow.local_name() == "sequenceFlow" && end_of(flow, end).as_deref() == Some(node)).collect()
}

/// A node repeats its sequence flows as children with this tag.
pub fn echo_tag(end: Direction) -> &'static str {
    if end == Direction::Send { "outgoing" } else { "incoming" }
}

pub fn add_echo(node: &mut Element, end: Direction, echo: Element) {
    let (tag, flow) = (echo_tag(end), echo.text());
    if !node.elements().any(|child| is_echo(child, tag, &flow)) {
        put_after(node, &[&PREAMBLE[..], &["incoming", tag]].concat(), echo);
    }
}

/// Whether it has this tag, and says nothing but this id.
pub fn is_echo(element: &Element, tag: &str, id: &str) -> bool {
    element.local_name() == tag && unprefixed(element.text().trim()) == id
}

/// Lists a node in the lanes of `scope` that `holds` picks, and in no others.
pub fn list_in_lanes(scope: &mut Element, entry: &Element, holds: &dyn Fn(&Element) -> bool) {
    let node = entry.text();
    for child in scope.elements_mut().filter(|child| matches!(child.local_name(), "laneSet" | "childLaneSet" | "lane"))
    {
        let is_listed = child.elements().any(|listed| is_echo(listed, "flowNodeRef", &node));
        match child.local_name() == "lane" && holds(child) {
            true if is_listed => {}
            true => {
                let earlier = ["documentation", "extensionElements", "partitionElement", "flowNodeRef"];
                put_after(child, &earlier, entry.clone());
            }
            false => drop(remove_children(child, |listed| is_echo(listed, "flowNodeRef", &node))),
        }
        list_in_lanes(child, entry, holds);
    }
}
