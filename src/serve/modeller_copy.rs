//! The copy of a file that a modeller opens. It leaves out what a modeller would give up on, and the file loses nothing
//! by that: a save takes only the author's changes from the copy.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{BpmnElement, Index, tidy, unprefixed};

/// `shown` is the id of the diagram to open.
pub fn prepare(root: &mut Element, shown: Option<&str>) {
    // An arrow that the checker reads as attached must be seen, or its author would draw it a second time.
    tidy::attach_arrows(root);
    shown.inspect(|shown| adopt_orphaned_drawing(root, shown));
    leave_out_what_cannot_be_drawn(root);

    // Tidying takes an empty drawing for a leftover, but a modeller needs it to draw on.
    let empty = root.elements().filter(|top| subject_of(top).is_some() && shape_count(top) == 0).cloned().collect_vec();
    tidy::drop_dangling_references(root);
    empty.into_iter().for_each(|drawing| root.push(drawing));

    leave_out_misused_prefix(root);
    shown.inspect(|shown| put_drawing_first(root, shown));
}

/// A diagram whose id was changed by hand has lost its drawing, which still names the old id.
fn adopt_orphaned_drawing(root: &mut Element, shown: &str) {
    let ids = root.ids();
    if root.elements().any(|top| subject_of(top) == Some(shown)) {
        return;
    }
    let orphans = root.elements_mut().filter(|top| subject_of(top).is_some_and(|subject| !ids.contains(subject)));
    let planes = orphans.max_by_key(|drawing| shape_count(drawing)).into_iter().flat_map(Element::elements_mut);
    planes.filter(|plane| plane.local_name() == "BPMNPlane").for_each(|plane| plane.set("bpmnElement", shown));
}

/// The id of the diagram that a drawing shows. None for any other element.
fn subject_of(drawing: &Element) -> Option<&str> {
    let plane = drawing.elements().find(|plane| plane.local_name() == "BPMNPlane")?;
    plane.attribute("bpmnElement").map(unprefixed)
}

fn shape_count(drawing: &Element) -> usize {
    drawing.descendants().filter(|part| part.local_name() == "BPMNShape").count()
}

/// No modeller draws an arrow that lacks an end, and chor-js gives up on the whole file. So it does over a drawing of
/// a diagram that has gone, and over a remark that is not drawn.
fn leave_out_what_cannot_be_drawn(root: &mut Element) {
    let whole = root.clone();
    let index = Index::of(&whole);
    let lacks = |element: &Element, name: &str| element.reference(name).is_none_or(|id| index.get(&id).is_none());
    let drawn: FxHashSet<&str> =
        whole.descendants().filter_map(|part| part.attribute("bpmnElement")).map(unprefixed).collect();

    root.for_each_mut(&mut |holder| {
        let is_choreography = matches!(holder.local_name(), "choreography" | "subChoreography");
        holder.remove_keeping_comments(|element| match element.local_name() {
            "association" | "textAnnotation" | "group" => is_choreography && !drawn.contains(element.id()),
            "sequenceFlow" => lacks(element, "sourceRef") || lacks(element, "targetRef"),
            _ => subject_of(element).is_some_and(|subject| index.get(subject).is_none()),
        });
    });
}

/// bpmn-js cannot write a file in which the prefix `bpmn` stands for a vendor's namespace.
fn leave_out_misused_prefix(root: &mut Element) {
    let is_standard = |address: &str| Element { namespace: address.into(), ..Element::default() }.is_model();
    if root.attribute("xmlns:bpmn").is_none_or(is_standard) {
        return;
    }
    root.for_each_mut(&mut |element| {
        element.attributes.retain(|(name, _)| name != "xmlns:bpmn" && !name.starts_with("bpmn:"));
        element.remove_keeping_comments(|child| child.prefix() == Some("bpmn"));
    });
}

/// A modeller opens the first drawing that it can show.
fn put_drawing_first(root: &mut Element, shown: &str) {
    root.children.sort_by_key(|child| match child {
        Child::Element(drawing) if drawing.local_name() == "BPMNDiagram" => {
            Some(std::cmp::Reverse((subject_of(drawing) == Some(shown)).then(|| shape_count(drawing))))
        }
        _ => None,
    });
}
