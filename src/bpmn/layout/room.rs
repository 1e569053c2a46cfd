//! Making room in an author's drawing, as a modeller's space tool does.
//!
//! All that lies beyond a cut moves by one amount, in every pool, and the frames that the cut runs through grow. So no
//! two shapes come nearer to each other, and what was in line stays in line.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bounds, Layout, Point, Polyline, Shape};

/// In pixels. The end of a line that is this near a shape goes with it.
const DOCKING: f64 = 4.0;

/// A drawing that is being changed.
pub struct Canvas {
    pub layout: Layout,
    /// The ids of pools, lanes, groups and expanded sub-processes.
    pub frames: FxHashSet<String>,
    /// For each boundary event, its activity.
    pub hosts: FxHashMap<String, String>,
}

impl Canvas {
    pub(super) fn bounds(&self, element: &str) -> Option<Bounds> {
        self.layout.shapes.iter().find(|shape| shape.element == element).map(|shape| shape.bounds)
    }

    pub(super) fn line(&self, element: &str) -> Option<&Polyline> {
        self.layout.lines.iter().find(|line| line.element == element)
    }

    pub(super) fn solids(&self) -> impl Iterator<Item = &Shape> {
        self.layout.shapes.iter().filter(|shape| !self.frames.contains(&shape.element))
    }

    pub(super) fn make_room(&mut self, axis: usize, cut: f64, amount: f64) {
        if amount <= 0.0 {
            return;
        }
        let amount = (amount / 10.0).ceil() * 10.0;
        let shift = |is_beyond: bool| if is_beyond { amount } else { 0.0 };
        let shift_of = |shape: &Shape| {
            let host = self.hosts.get(&shape.element).filter(|host| !self.frames.contains(*host));
            shift(host.and_then(|host| self.bounds(host)).unwrap_or(shape.bounds).centre()[axis] > cut)
        };
        let solids: Vec<(Bounds, f64)> = self.solids().map(|shape| (shape.bounds, shift_of(shape))).collect();

        let mut shifts = solids.iter().map(|(_, shift)| *shift);
        for shape in &mut self.layout.shapes {
            let [near, far] = shape.bounds.span(axis);
            let [near_shift, far_shift] = match self.frames.contains(&shape.element) {
                true => [shift(near > cut), shift(far > cut)],
                false => [shifts.next().unwrap_or_default(); 2],
            };
            shape.bounds = shape.bounds.pulled(axis, [near_shift, far_shift]);
            shape.label = shape.label.map(|label| label.moved(axis, near_shift));
        }

        let docked = |point: Point| {
            let touched = solids.iter().filter(|(bounds, _)| bounds.grown(DOCKING).contains(point));
            touched.min_by(|left, right| left.0.width.total_cmp(&right.0.width)).map(|(_, shift)| *shift)
        };
        for line in &mut self.layout.lines {
            let points = stretched(&line.points, axis, |point| shift(point[axis] > cut), docked);
            line.label = line.label.map(|label| {
                let along = shift_near(label.centre(), &line.points, &points, axis);
                label.moved(axis, along.unwrap_or(shift(label.centre()[axis] > cut)))
            });
            line.points = points;
        }
    }
}

/// The ends of a line go with their shapes, and take along the stretches that run across the axis from them.
fn stretched(
    points: &[Point],
    axis: usize,
    shift: impl Fn(Point) -> f64,
    docked: impl Fn(Point) -> Option<f64>,
) -> Vec<Point> {
    let &[first, .., last] = points else { return points.to_vec() };
    let [first_shift, last_shift] = [first, last].map(|end| docked(end).unwrap_or_else(|| shift(end)));
    let is_level = |end: Point| move |point: &&Point| (point[axis] - end[axis]).abs() < 1.0;
    let leading = points.iter().take_while(is_level(first)).count();
    let trailing = points.iter().rev().take_while(is_level(last)).count();
    let moved = |mut point: Point, shift: f64| {
        point[axis] += shift;
        point
    };

    // A straight line whose ends part gets a step in its middle.
    if leading == points.len() && first_shift != last_shift {
        let middle = [0, 1].map(|axis| f64::midpoint(first[axis], last[axis]).round());
        let shifts = [first_shift, first_shift, last_shift, last_shift];
        return [first, middle, middle, last].into_iter().zip(shifts).map(|(point, by)| moved(point, by)).collect();
    }
    let shift_at = |index: usize| match index {
        _ if index < leading => first_shift,
        _ if index >= points.len() - trailing => last_shift,
        _ => shift(points[index]),
    };
    points.iter().enumerate().map(|(index, &point)| moved(point, shift_at(index))).collect()
}

/// How far the stretch nearest to a point has moved, if it has moved as a whole.
fn shift_near(point: Point, old: &[Point], new: &[Point], axis: usize) -> Option<f64> {
    let distance = |index: &usize| Bounds::between(old[*index - 1], old[*index]).distance(point);
    let index = (1..old.len()).min_by(|left, right| distance(left).total_cmp(&distance(right)))?;
    let [first, second] = [index - 1, index].map(|at| new.get(at).map(|moved| moved[axis] - old[at][axis]));
    first.filter(|_| old.len() == new.len() && first == second)
}
