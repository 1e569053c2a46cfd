//! Arrows that touch a shape in the drawing, and have lost that end in the XML.
//!
//! An end is attached only where exactly one shape within reach could take it, so that nothing is chosen for the author.

use itertools::Itertools;

use super::drawing::{self, Plane, Point, Rectangle};
use super::schema::is_node;
use super::{BpmnElement, Index};
use crate::bpmn::Direction;
use crate::bpmn::xml::Element;

/// In pixels.
const REACH: f64 = 10.0;
/// Each end is held against every shape of its picture.
const MOST_LOOSE_ENDS: usize = 1000;

pub struct Attachment<'a> {
    pub flow: &'a Element,
    /// `Send` is the flow's source.
    pub end: Direction,
    pub shape: &'a Element,
}

pub fn end_attribute(end: Direction) -> &'static str {
    if end == Direction::Send { "sourceRef" } else { "targetRef" }
}

pub fn attachments<'a>(root: &'a Element, index: &Index<'a>) -> Vec<Attachment<'a>> {
    // The flows of a choreography task are not drawn.
    let flows = root
        .model_children()
        .flat_map(Element::descendants)
        .filter(|element| matches!(element.local_name(), "sequenceFlow" | "messageFlow") && element.is_model());
    let ends = flows.flat_map(|flow| [(flow, Direction::Send), (flow, Direction::Receive)]);
    let loose = ends.filter(|&(flow, end)| at_end(flow, end, index).is_none()).take(MOST_LOOSE_ENDS).collect_vec();
    if loose.is_empty() {
        return Vec::new();
    }

    let planes = drawing::planes(root);
    let attached = |(flow, end): (&'a Element, Direction)| {
        let (plane, points) = planes.iter().find_map(|plane| Some((plane, plane.edges.get(flow.id())?)))?;
        let shape = DetachedEnd { flow, end, point: points[end as usize], index }.only_shape(plane)?;
        Some(Attachment { flow, end, shape })
    };
    loose.into_iter().filter_map(attached).collect()
}

fn at_end<'a>(flow: &Element, end: Direction, index: &Index<'a>) -> Option<&'a Element> {
    index.get(&flow.reference(end_attribute(end))?)
}

struct DetachedEnd<'a, 'i> {
    flow: &'a Element,
    end: Direction,
    point: Point,
    index: &'i Index<'a>,
}

impl<'a> DetachedEnd<'a, '_> {
    fn only_shape(&self, plane: &Plane<'_>) -> Option<&'a Element> {
        let near = plane.shapes.iter().filter(|(_, bounds)| bounds.distance(self.point) <= REACH);
        let near = near.filter_map(|(id, &bounds)| Some((self.index.get(id)?, bounds)));
        let touched = near.filter(|&(shape, bounds)| self.touches(shape, bounds, plane)).map(|(shape, _)| shape);
        touched.filter(|shape| self.fits(shape)).exactly_one().ok()
    }

    /// A shape with others drawn inside is touched only at its border.
    fn touches(&self, shape: &Element, bounds: Rectangle, plane: &Plane<'_>) -> bool {
        let content = shape.reference("processRef").and_then(|process| self.index.get(&process)).unwrap_or(shape);
        let is_open = content.model_children().any(|inner| plane.shapes.contains_key(inner.id()));
        !is_open || bounds.distance_to_border(self.point) <= REACH
    }

    fn fits(&self, shape: &Element) -> bool {
        let other_end = at_end(self.flow, self.end.opposite(), self.index);
        if other_end.is_some_and(|other| std::ptr::eq(other, shape)) {
            return false;
        }
        if self.flow.local_name() == "sequenceFlow" {
            self.takes_sequence_flow(shape, other_end.unwrap_or(self.flow))
        } else {
            self.takes_message_flow(shape, other_end)
        }
    }

    fn takes_sequence_flow(&self, shape: &Element, beside: &Element) -> bool {
        let is_barred = match shape.local_name() {
            "startEvent" | "boundaryEvent" => self.end == Direction::Receive,
            "endEvent" => self.end == Direction::Send,
            tag => !is_node(tag) || shape.flag("triggeredByEvent") == Some(true),
        };
        let scope = |element: &Element| self.index.parent(element.id()).map(std::ptr::from_ref);
        !is_barred && scope(shape) == scope(beside)
    }

    fn takes_message_flow(&self, shape: &Element, other_end: Option<&Element>) -> bool {
        let is_barred = match shape.local_name() {
            "startEvent" | "boundaryEvent" | "intermediateCatchEvent" => self.end == Direction::Send,
            "endEvent" | "intermediateThrowEvent" => self.end == Direction::Receive,
            "participant" => false,
            tag => !is_node(tag) || tag.ends_with("Gateway"),
        };
        !is_barred && other_end.is_none_or(|other| self.party(other) != self.party(shape))
    }

    /// The id of its process, or of an empty pool.
    fn party<'e>(&self, element: &'e Element) -> &'e str
    where
        'a: 'e,
    {
        let process = match element.local_name() {
            "participant" => element.reference("processRef").and_then(|process| self.index.get(&process)),
            _ => self.index.owner(element.id()),
        };
        process.unwrap_or(element).id()
    }
}
