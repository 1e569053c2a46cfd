//! Lines for the message flows between pools that lie one above the other.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bounds, Layout, Point, Polyline};
use crate::bpmn::{Diagram, FlowEnd, NodeKind};

pub const POOL_GAP: f64 = 70.0;
/// How far a line goes from its element before it may turn aside.
const STUB: f64 = 16.0;
const SMALL_STEP: f64 = 36.0;
/// A line keeps off this many of those drawn before it.
const NEARBY_LINES: usize = 32;

pub fn route_messages(layout: &mut Layout, diagram: &Diagram) {
    let lines = route(layout, diagram, Vec::new(), |_| true);
    layout.lines.extend(lines);
}

/// Draws the flows with these ids anew, and leaves the others as they are.
pub fn reroute_messages(layout: &mut Layout, diagram: &Diagram, flows: &FxHashSet<&str>) {
    let is_message = |line: &&Polyline| diagram.message_flows.iter().any(|flow| flow.origin.id == line.element);
    let kept = layout.lines.iter().filter(is_message).filter(|line| !flows.contains(line.element.as_str()));
    let kept = kept.cloned().collect_vec();

    let count = kept.len();
    for mut new in route(layout, diagram, kept, |id| flows.contains(id)).into_iter().skip(count) {
        if let Some(straight) = without_small_step(layout, &new.points) {
            new.points = straight.into();
        }
        match layout.lines.iter_mut().find(|line| line.element == new.element) {
            Some(line) => (line.points, line.label) = (new.points, new.label),
            None => layout.lines.push(new),
        }
    }
}

/// A task is wide enough to meet a line a little off its middle.
fn without_small_step(layout: &Layout, points: &[Point]) -> Option<[Point; 2]> {
    let &[start, _, _, end] = points else { return None };
    let is_at_task = |point: Point| {
        let mut tasks = layout.shapes.iter().map(|shape| shape.bounds).filter(|bounds| bounds.width > 2.0 * SMALL_STEP);
        tasks.any(|bounds| bounds.centre()[0] == point[0] && bounds.span(1).contains(&point[1]))
    };
    let x = [(end, start), (start, end)].into_iter().find(|(moving, _)| is_at_task(*moving))?.1[0];
    ((start[0] - end[0]).abs() <= SMALL_STEP).then_some([[x, start[1]], [x, end[1]]])
}

/// `lines`, and after them one for each flow that is wanted.
fn route(
    layout: &Layout,
    diagram: &Diagram,
    mut lines: Vec<Polyline>,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Polyline> {
    let shapes: FxHashMap<&str, Bounds> =
        layout.shapes.iter().map(|shape| (shape.element.as_str(), shape.bounds)).collect();
    let obstacles = Obstacles::of(diagram, &shapes);
    let pool = |end: &FlowEnd| shapes.get(diagram.participants[end.participant].origin.id.as_str()).copied();
    let element = |end: &FlowEnd| shapes.get(diagram.nodes[*end.nodes.first()?].origin.id.as_str()).copied();
    // Importers warn of a line to something that is not drawn, such as an element of a called process.
    let is_drawn = |end: &FlowEnd| end.nodes.is_empty() || element(end).is_some();

    // How far the next pool is, from the upper or the lower side of one.
    let gap = |from: f64, down: f64| {
        let pools = diagram.participants.iter().filter_map(|pool| shapes.get(pool.origin.id.as_str()));
        let gaps = pools.map(|pool| down * (pool.span(1)[usize::from(down < 0.0)] - from));
        gaps.filter(|&gap| gap >= 0.0).fold(POOL_GAP, f64::min)
    };
    let mut used: FxHashMap<[u64; 2], usize> = FxHashMap::default();
    for (index, flow) in diagram
        .message_flows
        .iter()
        .enumerate()
        .filter(|(_, flow)| is_wanted(&flow.origin.id))
        .filter(|(_, flow)| flow.origin.tag == "messageFlow" && is_drawn(&flow.source) && is_drawn(&flow.target))
    {
        let (elements, pools) = ([&flow.source, &flow.target].map(element), [&flow.source, &flow.target].map(pool));
        let (Some(source), Some(target)) = (elements[0].or(pools[0]), elements[1].or(pools[1])) else { continue };
        let down = if source.centre()[1] < target.centre()[1] { 1.0 } else { -1.0 };
        let side = |bounds: Bounds, direction: f64| bounds.centre()[1] + direction * bounds.height / 2.0;
        let (start_y, end_y) = (side(source, down), side(target, -down));

        // Lines at one side of a task leave it side by side.
        let mut port = |bounds: Bounds, y: f64| {
            let earlier = used.entry([bounds.x, y].map(f64::to_bits)).or_default();
            *earlier += 1;
            bounds.centre()[0]
                + if bounds.width > 60.0 { [0.0, 20.0, -20.0, 36.0, -36.0][(*earlier - 1) % 5] } else { 0.0 }
        };
        let (start_x, end_x) = match elements {
            [None, Some(_)] => [port(target, end_y); 2].into(),
            [_, None] => [port(source, start_y); 2].into(),
            _ => (port(source, start_y), port(target, end_y)),
        };

        let edge = side(pools[0].unwrap_or(source), down);
        let turn = edge + down * (gap(edge, down) * (0.3 + (index % 3) as f64 * 0.2)).round();
        let (after_start, before_end) = (start_y + down * STUB, end_y - down * STUB);
        let (first, second) = (
            obstacles.free_near(start_x, [after_start, turn], &lines),
            obstacles.free_near(end_x, [turn, before_end], &lines),
        );
        // A line that has to step aside stays there if that way is free to the end.
        let is_clear =
            |x: &f64| (first - second).abs() < 80.0 && obstacles.free_near(*x, [after_start, before_end], &lines) == *x;
        let aside =
            [(first, start_x), (second, end_x)].into_iter().filter(|(x, own)| x != own).map(|(x, _)| x).find(is_clear);
        let (first, second) = aside.map_or((first, second), |x| (x, x));

        let (start_x, end_x) =
            (if elements[0].is_none() { second } else { start_x }, if elements[1].is_none() { second } else { end_x });
        let first = if elements[0].is_none() { second } else { first };
        let points = [
            [start_x, start_y],
            [start_x, after_start],
            [first, after_start],
            [first, turn],
            [second, turn],
            [second, before_end],
            [end_x, before_end],
            [end_x, end_y],
        ];

        let width = (flow.origin.name.chars().count() as f64 * 6.5).min(110.0);
        let label = (width > 0.0).then(|| Bounds { x: first.min(second) + 5.0, y: turn - 15.0, width, height: 14.0 });
        lines.push(Polyline { label, ..Polyline::through(&flow.origin.id, points) });
    }
    lines
}

/// The shapes that a line must not cross.
struct Obstacles {
    /// From the top down.
    bounds: Vec<Bounds>,
    tallest: f64,
}

impl Obstacles {
    fn of(diagram: &Diagram, shapes: &FxHashMap<&str, Bounds>) -> Self {
        let solid = diagram.nodes.iter().filter(|node| {
            node.children.is_empty() || node.kind != NodeKind::SubProcess || node.origin.tag.starts_with("call")
        });
        let bounds = solid
            .filter_map(|node| shapes.get(node.origin.id.as_str()))
            .map(|bounds| bounds.grown(6.0))
            .sorted_by(|left, right| left.y.total_cmp(&right.y))
            .collect_vec();
        let tallest = bounds.iter().map(|bounds| bounds.height).fold(0.0, f64::max);
        Self { bounds, tallest }
    }

    /// The nearest x at which a line from one height to another meets no shape, and runs along no other line.
    fn free_near(&self, x: f64, heights: [f64; 2], lines: &[Polyline]) -> f64 {
        let (top, bottom) = (heights[0].min(heights[1]), heights[0].max(heights[1]));
        let near = &self.bounds[self.bounds.partition_point(|bounds| bounds.y < top - self.tallest)
            ..self.bounds.partition_point(|bounds| bounds.y < bottom)];
        let mut tries = (0..60).map(|step| x + f64::from((step + 1) / 2) * if step % 2 == 0 { -12.0 } else { 12.0 });

        let is_taken = |x: f64| {
            lines.iter().rev().take(NEARBY_LINES).flat_map(|line| line.points.windows(2)).any(|ends| {
                ends[0][0] == x
                    && ends[1][0] == x
                    && ends[0][1].min(ends[1][1]) < bottom
                    && ends[0][1].max(ends[1][1]) > top
            })
        };
        tries
            .find(|&x| {
                !is_taken(x)
                    && !near.iter().any(|bounds| bounds.bottom() > top && (bounds.x..=bounds.right()).contains(&x))
            })
            .unwrap_or(x)
    }
}
