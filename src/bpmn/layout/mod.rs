//! Where shapes and lines are: as a file has them, or as worked out for a file that has none.

mod automatic;
mod extras;
mod grid;
mod interchange;
mod messages;
mod place;
mod redraw;
mod room;
mod rows;
mod stacked;

use itertools::Itertools;
use rustc_hash::FxHashSet;

pub use automatic::POOL_HEADER;
use automatic::arrange;
pub use extras::association_ends;
pub use messages::reroute_messages;
use messages::{POOL_GAP, route_messages};
pub use place::NewShape;
pub use room::Canvas;

use super::xml::{Attribute, Element};
use super::{Diagram, Document};

pub type Point = [f64; 2];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Containers come before their content.
    pub shapes: Vec<Shape>,
    pub lines: Vec<Polyline>,
}

#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub element: String,
    pub bounds: Bounds,
    pub label: Option<Bounds>,
    /// For a participant's band: the activity that it is on.
    pub band_of: Option<String>,
    pub looks: ShapeStyle,
}

/// The rest of a shape or a line, as written: `isExpanded`, colours, fonts.
#[derive(Clone, Debug, Default)]
pub struct ShapeStyle {
    pub attributes: Vec<Attribute>,
    pub label_attributes: Vec<Attribute>,
    pub extensions: Vec<Element>,
}

#[derive(Clone, Debug, Default)]
pub struct Polyline {
    pub element: String,
    pub points: Vec<Point>,
    pub label: Option<Bounds>,
    pub looks: ShapeStyle,
}

impl Bounds {
    pub fn around([x, y]: Point, width: f64, height: f64) -> Self {
        Self { x: x - width / 2.0, y: y - height / 2.0, width, height }
    }

    /// With these two as opposite corners.
    fn between(from: Point, to: Point) -> Self {
        let middle = [0, 1].map(|axis| f64::midpoint(from[axis], to[axis]));
        Self::around(middle, (from[0] - to[0]).abs(), (from[1] - to[1]).abs())
    }

    pub fn right(self) -> f64 {
        self.x + self.width
    }

    pub fn bottom(self) -> f64 {
        self.y + self.height
    }

    pub fn centre(self) -> Point {
        [self.x + self.width / 2.0, self.y + self.height / 2.0]
    }

    /// Where it begins and ends along an axis. Axis 0 runs to the right, and axis 1 down.
    pub fn span(self, axis: usize) -> [f64; 2] {
        if axis == 0 { [self.x, self.right()] } else { [self.y, self.bottom()] }
    }

    /// With the near and the far side moved along an axis.
    fn pulled(mut self, axis: usize, [near, far]: [f64; 2]) -> Self {
        let (start, size) = if axis == 0 { (&mut self.x, &mut self.width) } else { (&mut self.y, &mut self.height) };
        (*start, *size) = (*start + near, *size + (far - near));
        self
    }

    fn moved(self, axis: usize, by: f64) -> Self {
        self.pulled(axis, [by; 2])
    }

    /// The middle of a side.
    fn side(self, axis: usize, is_far: bool) -> Point {
        let mut point = self.centre();
        point[axis] = self.span(axis)[usize::from(is_far)];
        point
    }

    /// 0 for a point inside.
    fn distance(self, point: Point) -> f64 {
        let [across, down] = [0, 1].map(|axis| {
            let [near, far] = self.span(axis);
            (near - point[axis]).max(point[axis] - far).max(0.0)
        });
        across.hypot(down)
    }

    pub fn contains(self, point: Point) -> bool {
        self.distance(point) == 0.0
    }

    pub fn grown(self, margin: f64) -> Self {
        Self::around(self.centre(), self.width + 2.0 * margin, self.height + 2.0 * margin)
    }
}

impl Shape {
    pub fn new(element: &str, bounds: Bounds) -> Self {
        Self { element: element.to_owned(), bounds, ..Self::default() }
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.looks.attributes.retain(|(known, _)| known != name);
        self.looks.attributes.push((name.into(), value.into()));
        self
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.looks.attributes.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }
}

impl Polyline {
    /// Without points that repeat, or that lie on a straight stretch.
    pub fn through(element: &str, points: impl IntoIterator<Item = Point>) -> Self {
        let mut kept: Vec<Point> = Vec::new();
        for point in points.into_iter().dedup() {
            if matches!(kept[..], [.., first, second] if (0..2).any(|axis| first[axis] == second[axis] && second[axis] == point[axis]))
            {
                kept.pop();
            }
            kept.push(point);
        }
        Self { element: element.to_owned(), points: kept, ..Self::default() }
    }
}

impl Layout {
    /// The file's own layout if it shows most of the diagram, else an automatic one.
    pub fn of(document: &Document, diagram: &Diagram) -> Self {
        if !diagram.participants.iter().map(|pool| diagram.file_of(&pool.origin)).all_equal() {
            return stacked::stacked(document, diagram).unwrap_or_else(|| arrange(diagram));
        }
        let own = Self::read(document, diagram);
        let drawn: FxHashSet<&str> = own.shapes.iter().map(|shape| shape.element.as_str()).collect();
        let tops = diagram.nodes.iter().filter(|node| node.parent.is_none()).collect_vec();
        let is_shown = !drawn.is_empty()
            && tops.iter().filter(|node| drawn.contains(node.origin.id.as_str())).count() * 2 >= tops.len();
        if is_shown { own } else { arrange(diagram) }
    }

    /// The bounds of an element's shape.
    pub fn bounds(&self, element: &str) -> Option<Bounds> {
        self.shapes.iter().find(|shape| shape.element == element).map(|shape| shape.bounds)
    }

    /// Drops second shapes and lines, as of a process that two pools show, and those of elements that have no id.
    fn keep_each_once(&mut self) {
        let mut seen = FxHashSet::default();
        self.shapes.retain(|it| !it.element.is_empty() && seen.insert((it.element.clone(), it.band_of.clone())));
        self.lines
            .retain(|it| !it.element.is_empty() && it.points.len() > 1 && seen.insert((it.element.clone(), None)));
    }

    /// Drops what relies on the drawing that it was read from: label styles, and all that has a prefix.
    fn forget_styles(&mut self) {
        let shapes = self.shapes.iter_mut().map(|shape| &mut shape.looks);
        for looks in shapes.chain(self.lines.iter_mut().map(|line| &mut line.looks)) {
            let attributes = looks.attributes.iter().filter(|(name, _)| !name.contains(':')).cloned().collect();
            *looks = ShapeStyle { attributes, ..ShapeStyle::default() };
        }
    }

    /// The smallest rectangle around everything.
    pub fn extent(&self) -> Bounds {
        let boxes = self
            .shapes
            .iter()
            .flat_map(|shape| [Some(shape.bounds), shape.label])
            .chain(self.lines.iter().map(|line| line.label))
            .flatten();
        let points = boxes
            .flat_map(|bounds| [[bounds.x, bounds.y], [bounds.right(), bounds.bottom()]])
            .chain(self.lines.iter().flat_map(|line| line.points.iter().copied()))
            .collect_vec();
        let [(left, right), (top, bottom)] =
            [0, 1].map(|axis| points.iter().map(|point| point[axis]).minmax().into_option().unwrap_or_default());
        Bounds { x: left, y: top, width: right - left, height: bottom - top }
    }

    pub fn shift(&mut self, [right, down]: Point) {
        let shapes = self.shapes.iter_mut().flat_map(|shape| [Some(&mut shape.bounds), shape.label.as_mut()]).flatten();
        shapes
            .chain(self.lines.iter_mut().filter_map(|line| line.label.as_mut()))
            .for_each(|bounds| (bounds.x, bounds.y) = (bounds.x + right, bounds.y + down));
        self.lines
            .iter_mut()
            .flat_map(|line| &mut line.points)
            .for_each(|point| *point = [point[0] + right, point[1] + down]);
    }

    pub fn append(&mut self, other: Self) {
        self.shapes.extend(other.shapes);
        self.lines.extend(other.lines);
    }
}
