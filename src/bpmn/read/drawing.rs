//! What the drawing says that the model may not: where shapes and edges are, and which messages are shown.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BpmnElement, unprefixed};
pub use crate::bpmn::layout::Point;
use crate::bpmn::xml::Element;

#[derive(Clone, Copy)]
pub struct Rectangle {
    corner: Point,
    size: Point,
}

impl Rectangle {
    /// How far outside it the point is, along each axis. Negative inside.
    fn gaps(self, point: Point) -> Point {
        [0, 1].map(|axis| (self.corner[axis] - point[axis]).max(point[axis] - self.corner[axis] - self.size[axis]))
    }

    /// 0 for a point inside.
    pub fn distance(self, point: Point) -> f64 {
        let [across, down] = self.gaps(point);
        across.max(0.0).hypot(down.max(0.0))
    }

    pub fn distance_to_border(self, point: Point) -> f64 {
        let [across, down] = self.gaps(point);
        self.distance(point).max(-across.max(down))
    }

    pub fn centre(self) -> Point {
        [0, 1].map(|axis| self.corner[axis] + self.size[axis] / 2.0)
    }
}

/// One picture. Coordinates mean nothing outside it.
pub struct Plane<'a> {
    /// The id of the diagram or sub-process that it is of.
    pub shows: &'a str,
    /// By the id of their element. Participants' bands are not among them.
    pub shapes: FxHashMap<&'a str, Rectangle>,
    /// The first and the last point of each edge.
    pub edges: FxHashMap<&'a str, [Point; 2]>,
}

pub fn planes(root: &Element) -> Vec<Plane<'_>> {
    plane_elements(root).map(plane).collect()
}

fn plane(element: &Element) -> Plane<'_> {
    let shapes = named(element, "BPMNShape").filter(|shape| shape.attribute("participantBandKind").is_none());
    Plane {
        shows: shown(element),
        shapes: shapes.filter_map(|shape| Some((shown(shape), rectangle(shape)?))).collect(),
        edges: named(element, "BPMNEdge").filter_map(|edge| Some((shown(edge), ends(edge)?))).collect(),
    }
}

/// For the id of each element that is drawn as an edge, the point halfway between its ends.
pub fn edge_middles(root: &Element) -> FxHashMap<String, Point> {
    let middle = |edge: &Element| {
        let [first, last] = ends(edge)?;
        Some((shown(edge).to_owned(), [0, 1].map(|axis| f64::midpoint(first[axis], last[axis]))))
    };
    plane_elements(root).flat_map(|plane| named(plane, "BPMNEdge")).filter_map(middle).collect()
}

/// The ids of a choreography task and of a participant, for each band that is drawn without its envelope.
pub fn bands_without_message(root: &Element) -> FxHashSet<[&str; 2]> {
    let mut bands = FxHashSet::default();
    for plane in plane_elements(root) {
        let elements: FxHashMap<&str, &str> = plane.elements().map(|shape| (shape.id(), shown(shape))).collect();
        let bare = plane.elements().filter(|band| band.flag("isMessageVisible") == Some(false));
        bands.extend(bare.filter_map(|band| {
            Some([*elements.get(unprefixed(band.attribute("choreographyActivityShape")?))?, shown(band)])
        }));
    }
    bands
}

fn plane_elements(root: &Element) -> impl Iterator<Item = &Element> {
    named(root, "BPMNDiagram").flat_map(|diagram| named(diagram, "BPMNPlane"))
}

fn named<'a>(parent: &'a Element, name: &'static str) -> impl DoubleEndedIterator<Item = &'a Element> {
    parent.elements().filter(move |child| child.local_name() == name)
}

fn shown(item: &Element) -> &str {
    unprefixed(item.attribute("bpmnElement").unwrap_or_default().trim())
}

fn ends(edge: &Element) -> Option<[Point; 2]> {
    let mut waypoints = named(edge, "waypoint");
    Some([pair(waypoints.next()?, ["x", "y"])?, pair(waypoints.next_back()?, ["x", "y"])?])
}

fn rectangle(shape: &Element) -> Option<Rectangle> {
    let bounds = named(shape, "Bounds").next()?;
    Some(Rectangle { corner: pair(bounds, ["x", "y"])?, size: pair(bounds, ["width", "height"])?.map(f64::abs) })
}

fn pair(element: &Element, names: [&str; 2]) -> Option<Point> {
    let number = |name| element.attribute(name)?.trim().parse().ok().filter(|number: &f64| number.is_finite());
    Some([number(names[0])?, number(names[1])?])
}
