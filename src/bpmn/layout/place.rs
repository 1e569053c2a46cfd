//! Putting new shapes and lines into an author's drawing, where they cover nothing.

use itertools::Itertools;

use super::room::Canvas;
use super::{Bounds, Point, Polyline, Shape};
use crate::bpmn::Origin;

/// The least length of an arrow to or from a new shape.
const GAP: f64 = 28.0;
/// What a new shape keeps from frames and passing lines.
const MARGIN: f64 = 10.0;
/// The height of the row that a new branch gets.
const ROW: f64 = 120.0;
/// Modellers wrap the label of an event at this width.
const LABEL_WIDTH: f64 = 90.0;
const LETTER: Point = [6.5, 14.0];

/// A node that is to be drawn.
pub struct NewShape {
    id: String,
    size: Point,
    /// The size of a label that stands outside it.
    label: Option<Point>,
    has_marker: bool,
}

impl NewShape {
    pub fn of(node: &Origin) -> Self {
        let is_event = node.tag.ends_with("Event");
        let size = match node.tag.ends_with("Gateway") {
            true => [50.0; 2],
            false if is_event => [36.0; 2],
            false => [100.0, 80.0],
        };
        let label = (is_event && !node.name.is_empty()).then(|| label_size(&node.name));
        Self { id: node.id.clone(), size, label, has_marker: node.tag == "exclusiveGateway" }
    }

    /// With its label, which may come to stand on either side.
    fn extent(&self, size: Point) -> Point {
        self.label.map_or(size, |[width, height]| [size[0].max(width - GAP), size[1] + 2.0 * (height + 4.0)])
    }
}

fn label_size(text: &str) -> Point {
    let mut lines: Vec<f64> = Vec::new();
    for width in text.split_whitespace().map(|word| word.chars().count() as f64 * LETTER[0]) {
        match lines.last_mut().filter(|line| **line + width + LETTER[0] <= LABEL_WIDTH) {
            Some(line) => *line += width + LETTER[0],
            None => lines.extend(std::iter::repeat_n(width.min(LABEL_WIDTH), (width / LABEL_WIDTH).ceil() as usize)),
        }
    }
    [lines.iter().copied().fold(0.0, f64::max).ceil(), LETTER[1] * lines.len() as f64]
}

/// One straight piece of a line.
#[derive(Clone, Copy)]
struct Segment([Point; 2]);

impl Segment {
    fn all(line: &Polyline) -> impl Iterator<Item = Self> + '_ {
        line.points.iter().tuple_windows().map(|(&from, &to)| Self([from, to]))
    }

    /// The one that it mostly runs along.
    fn axis(self) -> usize {
        let bounds = self.bounds();
        usize::from(bounds.height > bounds.width)
    }

    fn bounds(self) -> Bounds {
        Bounds::between(self.0[0], self.0[1])
    }
}

fn overlap(left: [f64; 2], right: [f64; 2]) -> bool {
    left[0] < right[1] && right[0] < left[1]
}

impl Canvas {
    /// Puts a node on the line of `flow`, whose rest becomes that of `onward`. None if this drawing lacks the flow.
    pub fn insert(&mut self, figure: &NewShape, [flow, onward]: [&str; 2], is_late: bool) -> Option<()> {
        let size = self.bounds(&figure.id).map_or(figure.size, |known| [known.width, known.height]);
        let extent = figure.extent(size);
        self.clear_sides(flow, size, extent)?;

        let (_, stretch) = self.best_stretch(flow)?;
        let (axis, mut centre) = (stretch.axis(), stretch.bounds().centre());
        centre[axis] = self.clear_way(flow, stretch, extent, is_late);
        let bounds = Bounds::around(centre.map(f64::round), size[0], size[1]);

        // Making room may have given the line more points.
        let line = self.line(flow)?.clone();
        let distance = |stretch: &Segment| stretch.bounds().distance(centre);
        let (index, stretch) =
            Segment::all(&line).enumerate().min_by(|left, right| distance(&left.1).total_cmp(&distance(&right.1)))?;
        let [entry, exit] = stretch.0.map(|end| bounds.side(axis, end[axis] > centre[axis]));
        self.set_line(flow, line.points[..=index].iter().copied().chain([entry]));
        self.set_line(onward, [exit].into_iter().chain(line.points[index + 1..].iter().copied()));
        self.keep_label_on(flow);
        self.set_shape(figure, bounds);
        Some(())
    }

    /// Closes the gap that a node leaves. Its shape is out of the way until it is inserted again.
    pub fn lift(&mut self, node: &str, [flow, onward]: [&str; 2]) {
        let (Some(bounds), Some(first), Some(second)) = (self.bounds(node), self.line(flow), self.line(onward)) else {
            return;
        };
        let points = first.points.iter().copied().chain([bounds.centre()]).chain(second.points.iter().copied());
        self.set_line(flow, points.collect_vec());
        self.set_line(onward, []);
        for shape in self.layout.shapes.iter_mut().filter(|shape| shape.element == node) {
            (shape.bounds, shape.label) = (Bounds { x: f64::MIN, y: f64::MIN, ..bounds }, None);
        }
    }

    /// Draws a flow in a new row under all that lies between its ends.
    pub fn bypass(&mut self, flow: &str, source: &str, target: &NewShape) {
        let Some(from) = self.bounds(source) else { return };
        let known = self.bounds(&target.id);
        let to =
            known.unwrap_or(Bounds::around([from.right() + 60.0, from.centre()[1]], target.size[0], target.size[1]));

        let between = Segment([from.centre(), to.centre()]).bounds().grown(1.0);
        let passed =
            self.solids().filter(|shape| (0..2).all(|axis| overlap(shape.bounds.span(axis), between.span(axis))));
        let floor = passed.flat_map(|shape| shape.label.into_iter().chain([shape.bounds])).map(Bounds::bottom);
        let floor = floor.fold(from.bottom(), f64::max);
        self.make_room(1, floor + 1.0, ROW);

        let (start, y) = (from.side(1, true), (floor + ROW / 2.0).round());
        if known.is_some() {
            let end = to.side(1, true);
            self.set_line(flow, [start, [start[0], y], [end[0], y], end]);
        } else {
            let to = to.moved(1, y - to.centre()[1]);
            let frame = self.frame_around(from.centre()).map_or(f64::MAX, Bounds::right);
            self.make_room(0, frame - 1.0, to.right() + 2.0 * MARGIN - frame);
            self.set_line(flow, [start, [start[0], y], to.side(0, false)]);
            self.set_shape(target, to);
        }
    }

    /// Whether the line of a flow ends at these two shapes.
    pub fn joins(&self, flow: &str, ends: &[String; 2], reach: f64) -> bool {
        let Some(&[first, .., last]) = self.line(flow).map(|line| &line.points[..]) else { return false };
        let touches = |(end, point): (&String, Point)| self.bounds(end).is_some_and(|end| end.distance(point) <= reach);
        ends.iter().zip([first, last]).all(touches)
    }

    /// Draws a sequence flow anew, with one corner at most.
    pub fn connect(&mut self, flow: &str, [source, target]: &[String; 2]) {
        let (Some(from), Some(to)) = (self.bounds(source), self.bounds(target)) else { return };
        let ([from_x, from_y], [to_x, to_y]) = (from.centre(), to.centre());
        let end = to.side(0, from_x > to_x);
        if overlap(from.span(1), [to_y; 2]) {
            self.set_line(flow, [from.side(0, to_x > from_x), end]);
        } else if overlap(to.span(0), [from_x; 2]) {
            self.set_line(flow, [from.side(1, to_y > from_y), [from_x, to.side(1, from_y > to_y)[1]]]);
        } else {
            self.set_line(flow, [from.side(1, to_y > from_y), [from_x, to_y], end]);
        }
        self.keep_label_on(flow);
    }

    /// Draws an association anew, if it is drawn at all.
    pub fn straighten(&mut self, line: &str, [source, target]: &[String; 2]) {
        if let (Some(from), Some(to), Some(_)) = (self.bounds(source), self.bounds(target), self.line(line)) {
            let is_down = to.centre()[1] > from.centre()[1];
            self.set_line(line, [from.side(1, is_down), to.side(1, !is_down)]);
        }
    }

    /// Puts a label under its node, or above it if a line is in the way there.
    pub fn label(&mut self, figure: &NewShape) {
        let (Some([width, height]), Some(bounds)) = (figure.label, self.bounds(&figure.id)) else { return };
        let ([x, y], offset) = (bounds.centre(), (bounds.height + height) / 2.0 + 4.0);
        let [right, left] = [1.0, -1.0].map(|side| [x + side * ((bounds.width + width) / 2.0 + 4.0), y]);
        let places = [[x, y + offset], [x, y - offset], right, left].map(|at| Bounds::around(at, width, height));

        let stretches = self.layout.lines.iter().flat_map(Segment::all).map(|stretch| stretch.bounds().grown(0.5));
        let others = self.solids().filter(|shape| shape.element != figure.id);
        let taken =
            stretches.chain(others.flat_map(|shape| shape.label.into_iter().chain([shape.bounds]))).collect_vec();
        let clashes = |place: &Bounds| {
            taken.iter().filter(|other| (0..2).all(|axis| overlap(place.span(axis), other.span(axis)))).count()
        };
        let place = places.into_iter().min_by_key(clashes);
        self.layout.shapes.iter_mut().filter(|shape| shape.element == figure.id).for_each(|shape| shape.label = place);
    }

    /// A level one that no other line shares, and the longest such.
    fn best_stretch(&self, flow: &str) -> Option<(usize, Segment)> {
        let merit = |stretch: &Segment| {
            let (axis, bounds) = (stretch.axis(), stretch.bounds());
            let [from, to] = bounds.span(axis);
            let is_shared =
                self.others(flow).any(|other| other.axis() == axis && other.bounds().distance(bounds.centre()) < 1.0);
            (to - from >= MARGIN, !is_shared, axis == 0, (to - from) as u64)
        };
        Segment::all(self.line(flow)?).enumerate().max_by_key(|(_, stretch)| merit(stretch))
    }

    /// The stretches of all lines but one.
    fn others(&self, flow: &str) -> impl Iterator<Item = Segment> {
        self.layout.lines.iter().filter(move |line| line.element != flow).flat_map(Segment::all)
    }

    fn frame_around(&self, point: Point) -> Option<Bounds> {
        let frames = self.layout.shapes.iter().filter(|shape| self.frames.contains(&shape.element));
        let around = frames.map(|shape| shape.bounds).filter(|frame| frame.contains(point));
        around.min_by(|left, right| (left.width * left.height).total_cmp(&(right.width * right.height)))
    }

    /// Pushes away the frame, and the lines that run alongside a flow, as far as a node on it needs.
    fn clear_sides(&mut self, flow: &str, size: Point, extent: Point) -> Option<()> {
        for is_far in [true, false] {
            let (_, stretch) = self.best_stretch(flow)?;
            let (axis, own) = (stretch.axis(), stretch.bounds());
            let (across, sign) = (1 - axis, if is_far { 1.0 } else { -1.0 });
            let level = own.centre()[across];

            let beside = self.others(flow).filter(|other| other.axis() == axis).map(Segment::bounds);
            let beside = beside.filter(|other| overlap(other.span(axis), own.span(axis)));
            let lines = beside.map(|other| (other.centre()[across], size[across]));
            let frame = self.frame_around(own.centre()).map(|frame| frame.span(across)[usize::from(is_far)]);
            let walls = lines.chain(frame.map(|wall| (wall, extent[across])));

            let lack = |(wall, needed): (f64, f64)| (wall, needed / 2.0 + MARGIN - sign * (wall - level));
            let walls = walls.filter(|(wall, _)| sign * (wall - level) > 2.0).map(lack).filter(|(_, lack)| *lack > 0.0);
            let (walls, lacks): (Vec<f64>, Vec<f64>) = walls.unzip();
            if let Some(nearest) = walls.into_iter().min_by(|left, right| (sign * left).total_cmp(&(sign * right))) {
                self.make_room(across, nearest - sign, lacks.into_iter().fold(0.0, f64::max));
            }
        }
        Some(())
    }

    /// Finds or makes a free part of the stretch, and gives the middle of the node along it.
    fn clear_way(&mut self, flow: &str, stretch: Segment, extent: Point, is_late: bool) -> f64 {
        let (axis, own) = (stretch.axis(), stretch.bounds());
        let (across, [from, to], needed) = (1 - axis, own.span(axis), extent[axis] + 2.0 * GAP);
        let band = [-0.5, 0.5].map(|side| own.centre()[across] + side * (extent[across] + MARGIN));

        let shapes = self.solids().flat_map(|shape| shape.label.into_iter().chain([shape.bounds]));
        let crossings = self.others(flow).filter(|other| other.axis() != axis).map(Segment::bounds);
        let all = shapes.chain(self.layout.lines.iter().filter_map(|line| line.label)).chain(crossings);
        let taken =
            all.filter(|bounds| overlap(bounds.span(across), band)).map(|bounds| bounds.span(axis)).collect_vec();

        // For a cut, how far that which stays reaches, and where that which moves begins.
        let gap_at = |cut: f64| {
            let (staying, moving): (Vec<[f64; 2]>, Vec<_>) =
                taken.iter().partition(|span| span[0] + span[1] <= 2.0 * cut);
            let near = staying.iter().map(|span| span[1]).fold(from, f64::max);
            (cut, near, moving.iter().map(|span| span[0]).fold(to, f64::min))
        };
        let middles = taken.iter().map(|span| f64::midpoint(span[0], span[1])).filter(|at| (from..to).contains(at));
        let marks = middles.chain([from, to]).sorted_by(f64::total_cmp).dedup().collect_vec();
        let gaps = marks.iter().tuple_windows().map(|(&near, &far)| gap_at(f64::midpoint(near, far)));
        let widest = gaps.max_by(|left, right| (left.2 - left.1).total_cmp(&(right.2 - right.1)));
        let (cut, near, far) = widest.unwrap_or((from, from, to));

        let cut = if near < far { f64::midpoint(near, far) } else { cut };
        self.make_room(axis, cut, needed - (far - near));
        match far - near {
            free if free <= needed => near + needed / 2.0,
            free if free < 2.0 * needed => f64::midpoint(near, far),
            _ if is_late == (stretch.0[0][axis] < stretch.0[1][axis]) => far - needed / 2.0,
            _ => near + needed / 2.0,
        }
    }

    fn set_shape(&mut self, figure: &NewShape, bounds: Bounds) {
        let label = figure
            .label
            .map(|[width, height]| Bounds::around(bounds.centre(), width, bounds.height + 2.0 * (height + 4.0)));
        match self.layout.shapes.iter_mut().find(|shape| shape.element == figure.id) {
            Some(shape) => (shape.bounds, shape.label) = (bounds, label),
            None => {
                let shape = Shape { label, ..Shape::new(&figure.id, bounds) };
                self.layout.shapes.push(if figure.has_marker { shape.with("isMarkerVisible", "true") } else { shape });
            }
        }
    }

    fn set_line(&mut self, element: &str, points: impl IntoIterator<Item = Point>) {
        let new = Polyline::through(element, points);
        match self.layout.lines.iter_mut().find(|line| line.element == element) {
            Some(line) => line.points = new.points,
            None => self.layout.lines.push(new),
        }
    }

    /// A label that its line has left comes along.
    fn keep_label_on(&mut self, flow: &str) {
        let Some((_, stretch)) = self.best_stretch(flow) else { return };
        for line in self.layout.lines.iter_mut().filter(|line| line.element == flow) {
            let Some(label) = line.label else { continue };
            if Segment::all(line).all(|near| near.bounds().distance(label.centre()) > label.width / 2.0 + GAP) {
                let [x, y] = stretch.bounds().centre();
                line.label = Some(Bounds::around([x, y - label.height / 2.0 - 4.0], label.width, label.height));
            }
        }
    }
}
