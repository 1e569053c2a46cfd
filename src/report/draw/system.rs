//! A transition system of modest size, drawn from the top down.

use itertools::Itertools;

use super::lettering::text_width;
use super::pen::{INK, arrowhead, canvas, circle, haloed, outlined, rounded, words};
use crate::bpmn::layout::{Bounds, Point};
use crate::budget::limit;
use crate::error::Result;
use crate::lts::{INITIAL, Lts, TAU};
use crate::names::printable;

const MOST_STATES: usize = 500;
const ROW: f64 = 70.0;
const RADIUS: f64 = 13.0;

pub fn system_as_dot(lts: &Lts) -> String {
    let quoted = |label: &str| printable(label).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let edges = lts.transitions().map(|(source, edge)| match edge.label {
        TAU => {
            format!("  {} -> {} [label=\"tau\", color=gray50, fontcolor=gray50];\n", source.raw(), edge.target.raw())
        }
        label => format!("  {} -> {} [label=\"{}\"];\n", source.raw(), edge.target.raw(), quoted(&lts.labels[label])),
    });
    format!(
        "digraph lts {{\n  node [shape=circle];\n  0 [style=filled, fillcolor=lightblue];\n{}}}\n",
        edges.format("")
    )
}

/// `lts` is numbered breadth-first. A state's row is its distance from the start.
pub fn system_as_svg(lts: &Lts) -> Result<String> {
    if lts.state_count() > MOST_STATES {
        let text = format!("the system has {} states, and no more than {MOST_STATES} are drawn", lts.state_count());
        return Err(limit(text, "pass --reduce branching, or write it with --to dot"));
    }
    let ways = lts.ways_in(lts.state_count());
    let mut depths = vec![0; lts.state_count()];
    for (state, way) in ways.iter().enumerate() {
        depths[state] = way.map_or(0, |(source, _)| depths[source.index()] + 1);
    }
    let longest =
        lts.transitions().map(|(_, edge)| text_width(&lts.labels[edge.label])).fold(60.0, f64::max).min(420.0);
    let mut places = vec![[0.0; 2]; lts.state_count()];
    for (depth, row) in (0..depths.len()).into_group_map_by(|&state| depths[state]) {
        for (index, &state) in row.iter().enumerate() {
            places[state] =
                [(index as f64 - (row.len() as f64 - 1.0) / 2.0) * (longest + 40.0), f64::from(depth) * ROW];
        }
    }
    let (mut parts, mut labels, mut reach) = (Vec::new(), Vec::new(), 0.0_f64);
    for ((source, target), edges) in
        lts.transitions().into_group_map_by(|(source, edge)| (source.index(), edge.target.index())).into_iter().sorted()
    {
        let (from, to) = (places[source], places[target]);
        let middle = [0, 1].map(|axis| f64::midpoint(from[axis], to[axis]));
        // Only an edge to the next row is straight. Others bow out, to pass the states between.
        let bend = match depths[source] - depths[target] {
            -1 => middle,
            0 if source == target => [from[0] + 80.0, from[1]],
            0 => [middle[0], middle[1] + if source < target { 40.0 } else { -40.0 }],
            rows => [middle[0] + longest + 30.0 * f64::from(rows), middle[1]],
        };
        let spread = if source == target { 50.0 } else { 0.0 };
        let (start, tip) = (on_rim(from, [bend[0], bend[1] - spread]), on_rim(to, [bend[0], bend[1] + spread]));
        let colour = if edges.iter().all(|(_, edge)| edge.label == TAU) { "#8c959f" } else { INK };
        let path = format!(
            "M{} Q{} {}",
            start.map(rounded).iter().join(" "),
            bend.map(rounded).iter().join(" "),
            tip.map(rounded).iter().join(" ")
        );
        parts.extend([
            outlined("path").with("d", path).with("fill", "none").with("stroke", colour).with("stroke-width", 1.2),
            arrowhead(bend, tip, colour),
        ]);
        let centre = [0, 1].map(|axis| f64::midpoint(middle[axis], bend[axis]));
        let shift = if source == target { longest / 2.0 + 12.0 } else { 0.0 };
        let tilt = if bend == middle { ((to[0] - from[0]) / longest).clamp(-1.0, 1.0) * 7.0 } else { 0.0 };
        for (line, (_, edge)) in edges.iter().enumerate() {
            let name = if edge.label == TAU { "tau" } else { &lts.labels[edge.label] };
            labels.push(haloed(
                words(
                    [centre[0] + shift, centre[1] + tilt + 13.0 * line as f64 - 6.5 * (edges.len() - 1) as f64],
                    name,
                )
                .with("fill", colour),
            ));
        }
        reach = reach.max(centre[0].abs() + shift);
    }
    let half = places.iter().map(|place| place[0].abs()).fold(reach, f64::max) + longest / 2.0 + 20.0;
    let height = places.iter().map(|place| place[1]).fold(0.0, f64::max) + ROW;
    let state = |(state, &place): (usize, &Point)| {
        [
            circle(place, RADIUS).with("fill", if state == INITIAL.index() { "#cfe3ff" } else { "white" }),
            words(place, &state.to_string()),
        ]
    };
    let svg = canvas(Bounds { x: -half, y: -ROW / 2.0, width: 2.0 * half, height }, "Transition system");
    Ok(svg.holding(parts).holding(places.iter().enumerate().flat_map(state)).holding(labels).to_document())
}

fn on_rim(centre: Point, towards: Point) -> Point {
    let (sin, cos) = (towards[1] - centre[1]).atan2(towards[0] - centre[0]).sin_cos();
    [centre[0] + RADIUS * cos, centre[1] + RADIUS * sin]
}
