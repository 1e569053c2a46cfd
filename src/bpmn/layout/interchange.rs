//! A layout as BPMN's diagram interchange has it.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bounds, Layout, Point, Polyline, Shape, ShapeStyle};
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::{Attribute, Child, Element};
use crate::bpmn::{Diagram, Document, fresh_id, references, unprefixed};

/// Coordinates beyond this are mistakes.
const FARTHEST: f64 = 1e7;

impl Layout {
    /// The plane that shows most of the diagram's top level. Empty if there is none.
    pub fn read(document: &Document, diagram: &Diagram) -> Self {
        let origins = diagram
            .nodes
            .iter()
            .filter(|node| node.parent.is_none())
            .map(|node| &node.origin)
            .chain(diagram.participants.iter().map(|pool| &pool.origin));
        let wanted: FxHashSet<&str> = origins.map(|origin| origin.id.as_str()).collect();
        let shown = |plane: &Element| plane.elements().filter(|shape| wanted.contains(target(shape))).count();
        let best = planes(document)
            .map(|plane| (shown(plane), target(plane) == diagram.origin.id, plane))
            .filter(|(shown, ..)| *shown > 0);
        best.rev()
            .max_by_key(|&(shown, is_own, _)| (shown, is_own))
            .map(|(.., plane)| Self::of_plane(plane))
            .unwrap_or_default()
    }

    /// Every plane of the file.
    pub fn all(document: &Document) -> Vec<Self> {
        planes(document).map(Self::of_plane).collect()
    }

    fn of_plane(plane: &Element) -> Self {
        let owners: FxHashMap<&str, &str> =
            plane.elements().filter_map(|shape| Some((shape.attribute("id")?, target(shape)))).collect();
        let mut layout = Self::default();
        for item in plane.elements() {
            let element = target(item).to_owned();
            let label = named(item, "BPMNLabel")
                .next()
                .and_then(bounds)
                .filter(|label| label.width > 0.0 && label.height > 0.0);
            let looks = ShapeStyle {
                attributes: own_attributes(item),
                label_attributes: named(item, "BPMNLabel").flat_map(own_attributes).collect(),
                extensions: named(item, "extension").cloned().collect(),
            };
            let points: Vec<Point> =
                named(item, "waypoint").filter_map(|point| Some([number(point, "x")?, number(point, "y")?])).collect();
            match bounds(item) {
                Some(bounds) => {
                    let band_of = item
                        .attribute("choreographyActivityShape")
                        .map(|shape| owners.get(unprefixed(shape)).copied().unwrap_or_default().to_owned());
                    layout.shapes.push(Shape { element, bounds, label, band_of, looks });
                }
                None if points.len() > 1 => layout.lines.push(Polyline { element, points, label, looks }),
                None => {}
            }
        }
        // Some modellers leave the bands of a deleted task behind.
        layout.shapes.retain(|shape| {
            shape.attribute("participantBandKind").is_none()
                || shape.band_of.as_ref().is_some_and(|activity| !activity.is_empty())
        });
        layout
    }

    /// A `BPMNDiagram` for the element `shown`. Its own ids are added to `taken`.
    pub fn to_element(&self, shown: &str, taken: &mut FxHashSet<String>) -> Element {
        let mut fresh = |wish: String| fresh_id(&as_xml_name(&wish), taken);
        let rectangle = |bounds: Bounds| {
            Element::new("dc:Bounds")
                .with("x", tidy(bounds.x))
                .with("y", tidy(bounds.y))
                .with("width", tidy(bounds.width))
                .with("height", tidy(bounds.height))
        };
        let label = |bounds: Option<Bounds>, looks: &ShapeStyle| {
            let label = Element { attributes: looks.label_attributes.clone(), ..Element::new("bpmndi:BPMNLabel") };
            (bounds.is_some() || !label.attributes.is_empty()).then(|| label.holding(bounds.map(rectangle)))
        };
        let item = |tag: &str, id: &str, element: &str, looks: &ShapeStyle| {
            let item =
                Element::new(tag).with("id", id).with("bpmnElement", element).holding(looks.extensions.iter().cloned());
            looks.attributes.iter().fold(item, |item, (name, value)| item.with(name, value))
        };

        let ids = self
            .shapes
            .iter()
            .map(|shape| fresh(format!("{}_di", shape.band_of.iter().chain([&shape.element]).join("_"))))
            .collect_vec();
        let id_of: FxHashMap<&str, &String> =
            self.shapes.iter().map(|shape| shape.element.as_str()).zip(&ids).collect();
        let mut plane =
            Element::new("bpmndi:BPMNPlane").with("id", fresh(format!("{shown}_plane"))).with("bpmnElement", shown);

        for (shape, id) in self.shapes.iter().zip(&ids) {
            let item = item("bpmndi:BPMNShape", id, &shape.element, &shape.looks);
            let activity = shape.band_of.as_ref().and_then(|activity| id_of.get(activity.as_str()));
            plane.push(
                item.with_some("choreographyActivityShape", activity)
                    .holding([rectangle(shape.bounds)])
                    .holding(label(shape.label, &shape.looks)),
            );
        }

        for line in &self.lines {
            let points =
                line.points.iter().map(|&[x, y]| Element::new("di:waypoint").with("x", tidy(x)).with("y", tidy(y)));
            plane.push(
                item("bpmndi:BPMNEdge", &fresh(format!("{}_di", line.element)), &line.element, &line.looks)
                    .holding(points)
                    .holding(label(line.label, &line.looks)),
            );
        }

        Element::new("bpmndi:BPMNDiagram").with("id", fresh(format!("{shown}_diagram"))).holding([plane])
    }

    /// Writes into the file's plane with this index what differs from `before`, which was read from there. Shapes and
    /// lines are in the same order in both, and new ones come last.
    pub fn write_over(&self, before: &Self, root: &mut Element, index: usize, taken: &mut FxHashSet<String>) {
        let diagrams = root.elements_mut().filter(|child| child.local_name() == "BPMNDiagram");
        let mut planes = diagrams.flat_map(Element::elements_mut).filter(|child| child.local_name() == "BPMNPlane");
        let Some(plane) = planes.nth(index) else { return };

        let mut shapes = before.shapes.iter().zip(&self.shapes).rev().into_group_map_by(|(old, _)| &old.element[..]);
        let mut lines = before.lines.iter().zip(&self.lines).rev().into_group_map_by(|(old, _)| &old.element[..]);
        for item in plane.elements_mut() {
            let element = target(item).to_owned();
            let labels = if bounds(item).is_some() {
                let Some((old, new)) = shapes.get_mut(&element[..]).and_then(Vec::pop) else { continue };
                write_bounds(item, new.bounds);
                [old.label, new.label]
            } else {
                let Some((old, new)) = lines.get_mut(&element[..]).and_then(Vec::pop) else { continue };
                write_points(item, &new.points);
                [old.label, new.label]
            };
            for label in item.elements_mut().filter(|child| child.local_name() == "BPMNLabel") {
                labels[1].into_iter().filter(|_| labels[0].is_some()).for_each(|new| write_bounds(label, new));
            }
        }

        let (shapes, lines) = (self.shapes[before.shapes.len()..].to_vec(), self.lines[before.lines.len()..].to_vec());
        let drawing = Self { shapes, lines }.to_element("", taken);
        drawing.elements().flat_map(Element::elements).for_each(|item| plane.push(item.clone()));
    }
}

/// Whether an attribute ties an item to the others of its drawing. A label's style is a part of its looks.
fn is_written_anew(name: &str) -> bool {
    matches!(name, "id" | "messageVisibleKind") || (references::is_reference(name) && name != "labelStyle")
}

fn own_attributes(item: &Element) -> Vec<Attribute> {
    let is_own = |name: &str| !is_written_anew(name) && !name.starts_with("xmlns") && !name.ends_with(":type");
    item.attributes.iter().filter(|(name, _)| is_own(name)).cloned().collect()
}

fn planes(document: &Document) -> impl DoubleEndedIterator<Item = &Element> {
    named(&document.root, "BPMNDiagram").flat_map(|diagram| named(diagram, "BPMNPlane"))
}

fn named<'a>(parent: &'a Element, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Element> {
    parent.elements().filter(move |child| child.local_name() == name)
}

fn target(item: &Element) -> &str {
    unprefixed(item.attribute("bpmnElement").unwrap_or_default())
}

fn number(element: &Element, name: &str) -> Option<f64> {
    element.attribute(name)?.trim().parse().ok().filter(|number: &f64| number.abs() < FARTHEST)
}

fn bounds(item: &Element) -> Option<Bounds> {
    let bounds = named(item, "Bounds").next()?;
    Some(Bounds {
        x: number(bounds, "x")?,
        y: number(bounds, "y")?,
        width: number(bounds, "width")?.abs(),
        height: number(bounds, "height")?.abs(),
    })
}

fn tidy(number: f64) -> f64 {
    (number * 100.0).round() / 100.0 + 0.0
}

/// A number that stays keeps its spelling.
fn write_numbers<const N: usize>(element: &mut Element, names: [&str; N], numbers: [f64; N]) {
    for (name, new) in names.into_iter().zip(numbers) {
        if number(element, name).is_none_or(|old| (old - new).abs() > 0.005) {
            element.set(name, tidy(new));
        }
    }
}

fn write_bounds(item: &mut Element, Bounds { x, y, width, height }: Bounds) {
    if let Some(bounds) = item.elements_mut().find(|child| child.local_name() == "Bounds") {
        write_numbers(bounds, ["x", "y", "width", "height"], [x, y, width, height]);
    }
}

fn write_points(edge: &mut Element, points: &[Point]) {
    let is_point = |child: &Child| child.element().is_some_and(|child| child.local_name() == "waypoint");
    let Some(last) = edge.children.iter().rposition(is_point) else { return };
    let further = points.len().saturating_sub(edge.children.iter().filter(|child| is_point(child)).count());
    edge.children.splice(last + 1..last + 1, std::iter::repeat_n(Child::Element(Element::new("di:waypoint")), further));

    let mut points = points.iter();
    edge.children.retain_mut(|child| match child {
        Child::Element(point) if point.local_name() == "waypoint" => {
            points.next().map(|&new| write_numbers(point, ["x", "y"], new)).is_some()
        }
        _ => true,
    });
}
