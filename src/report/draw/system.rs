//! A transition system, drawn from the top down, with its counterexample and its deadlocks marked.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::captions::{Caption, Paper};
use super::lettering::{Paragraph, text_width};
use super::pen::{
    FAINT, FAULT, INK, PAPER, SHADED, STEP, arrowhead, canvas, circle, corners, haloed, hull, outlined, rounded, words,
};
use crate::analysis::conformance::SystemPicture;
use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;
use crate::lts::{Edge, INITIAL, Lts, State, TAU};
use crate::report::wording::legend::{self, LegendEntry};

const ROW: f64 = 70.0;
const RADIUS: f64 = 15.0;
const WIDEST_LABEL: f64 = 420.0;
const LEGEND_ROW: f64 = 18.0;

struct SystemGraph<'a> {
    picture: &'a SystemPicture,
    lts: &'a Lts,
    /// Each state's row, and its centre.
    places: FxHashMap<State, (i32, Point)>,
    on_run: FxHashSet<(State, Edge)>,
    /// Wide enough for the longest label.
    column: f64,
}

pub fn system_as_svg(picture: &SystemPicture) -> String {
    let graph = SystemGraph::of(picture);
    let (mut parts, mut labels, mut paper) = (Vec::new(), Vec::new(), Paper::default());
    for (ends, edges) in graph.bundles() {
        let (arrow, middle) = graph.arrow(ends, &edges);
        parts.push(arrow);
        labels.extend(edges.iter().map(|&edge| graph.label(ends[0], edge, middle)));
    }
    for &state in &picture.shown {
        parts.push(graph.state(state));
        paper.add_text(Bounds::around(graph.places[&state].1, 2.0 * RADIUS, 2.0 * RADIUS));
    }
    labels.extend(graph.remarks());

    let (mut captions, colours): (Vec<_>, Vec<_>) = labels.into_iter().unzip();
    paper.arrange(&mut captions);
    for (caption, colour) in captions.iter().zip(colours) {
        parts.extend(caption.text.at(caption.centre).into_iter().map(|line| haloed(line).with("fill", colour)));
    }

    let boxes = captions.iter().flat_map(|caption| corners(caption.text.around(caption.centre)));
    let drawn = hull(boxes.chain(graph.places.values().map(|&(_, place)| place))).grown(2.0 * RADIUS);
    let (legend, above) = legend(picture, [drawn.x + RADIUS, drawn.y]);
    let extent = hull(corners(drawn).into_iter().chain(corners(above)));
    canvas(extent, "Transition system").holding(parts).holding(legend).to_document()
}

/// Its lines end above `corner`. It comes with the room that it takes.
fn legend(picture: &SystemPicture, [x, y]: Point) -> (Vec<Element>, Bounds) {
    let lines = legend::legend(picture);
    let height = LEGEND_ROW * lines.len() as f64;
    let width = lines.iter().map(|(_, text)| text_width(text) + RADIUS).fold(0.0, f64::max);
    let line = |(row, (sign, text)): (usize, &(LegendEntry, String))| {
        let colour = [STEP, FAULT, INK][*sign as usize];
        words([x, y - height + LEGEND_ROW * (row as f64 + 0.5)], text).with("text-anchor", "start").with("fill", colour)
    };
    (lines.iter().enumerate().map(line).collect(), Bounds { x, y: y - height - 6.0, width, height })
}

impl<'a> SystemGraph<'a> {
    fn of(picture: &'a SystemPicture) -> Self {
        let lts = &picture.system.lts;
        let labels = picture.shown.iter().flat_map(|&state| lts.edges(state)).map(|edge| &lts.labels[edge.label]);
        let column = labels.map(|label| text_width(label)).fold(60.0, f64::max).min(WIDEST_LABEL) + 40.0;
        let on_run = picture.run.iter().flatten().copied().collect();
        Self { picture, lts, places: places(picture, column), on_run, column }
    }

    /// The edges from one shown state to another.
    fn bundles(&self) -> impl Iterator<Item = ([State; 2], Vec<Edge>)> {
        let edges = self.picture.shown.iter().flat_map(|&source| {
            let inside = self.lts.edges(source).iter().filter(|edge| self.places.contains_key(&edge.target));
            inside.map(move |&edge| ([source, edge.target], edge))
        });
        edges.into_group_map().into_iter().sorted_by_key(|(ends, _)| *ends)
    }

    /// With the point where its labels go.
    fn arrow(&self, [source, target]: [State; 2], edges: &[Edge]) -> (Element, Point) {
        let [(top, from), (bottom, to)] = [source, target].map(|state| self.places[&state]);
        let middle = [0, 1].map(|axis| f64::midpoint(from[axis], to[axis]));
        // Only an edge to the next row is straight. Others bow out, to pass the states between.
        let bend = match top - bottom {
            -1 => middle,
            0 if source == target => [from[0] + 80.0, from[1]],
            0 => [middle[0], middle[1] + if source < target { 40.0 } else { -40.0 }],
            rows => [middle[0] + self.column + 30.0 * f64::from(rows.abs()), middle[1]],
        };
        let spread = if source == target { 50.0 } else { 0.0 };
        let (start, tip) = (on_rim(from, [bend[0], bend[1] - spread]), on_rim(to, [bend[0], bend[1] + spread]));

        let is_on_run = edges.iter().any(|&edge| self.on_run.contains(&(source, edge)));
        let colour = colour(is_on_run, edges.iter().all(|edge| edge.label == TAU));
        let [start_text, bend_text, tip_text] = [start, bend, tip].map(|point| point.map(rounded).iter().join(" "));
        let line = outlined("path").with("d", format!("M{start_text} Q{bend_text} {tip_text}")).with("fill", "none");
        let line = line.with("stroke", colour).with("stroke-width", if is_on_run { 3.0 } else { 1.2 });

        let arrow = Element::new("g").with_some("class", is_on_run.then_some("run"));
        let shift = if source == target { self.column / 2.0 } else { 0.0 };
        let [x, y] = [0, 1].map(|axis| f64::midpoint(middle[axis], bend[axis]));
        (arrow.holding([line, arrowhead(bend, tip, colour)]), [x + shift, y])
    }

    fn label(&self, source: State, edge: Edge, centre: Point) -> (Caption, &'static str) {
        let name = if edge.label == TAU { "tau" } else { &self.lts.labels[edge.label] };
        let is_on_run = self.on_run.contains(&(source, edge));
        // The labels of the run choose their places first.
        let caption = Caption { text: Paragraph::wrapped(name, WIDEST_LABEL), centre, is_placed: is_on_run };
        (caption, colour(is_on_run, edge.label == TAU))
    }

    fn state(&self, state: State) -> Element {
        let (place, number) = (self.places[&state].1, state.index().to_string());
        let is_deadlock = self.picture.deadlocks.contains(&state);
        let is_on_run = self.picture.passed().contains(&state);
        let has_more = self.lts.edges(state).iter().any(|edge| !self.places.contains_key(&edge.target));

        let (fill, ink) = match (is_deadlock, state == INITIAL) {
            (true, _) => (FAULT, PAPER),
            (false, true) => (SHADED, INK),
            (false, false) => (PAPER, INK),
        };
        let rim = circle(place, RADIUS).with("fill", fill).with_some("stroke-dasharray", has_more.then_some("4 3"));
        let rim = if is_on_run { rim.with("stroke", STEP).with("stroke-width", 3) } else { rim };
        let number = Paragraph::fitted(&number, 2.0 * RADIUS - 2.0, RADIUS).at(place);

        let group = Element::new("g").with("data-state", state.index());
        let group = group.with_some("class", is_deadlock.then_some("deadlock"));
        group.holding([rim]).holding(number.into_iter().map(|line| line.with("fill", ink)))
    }

    /// What is written under the deadlocks, and beside the end of a counterexample.
    fn remarks(&self) -> Vec<(Caption, &'static str)> {
        let beside = |state: &State, text: &str, colour| {
            let (text, [x, y]) = (Paragraph::wrapped(text, WIDEST_LABEL), self.places.get(state)?.1);
            let centre = [x + RADIUS + 6.0 + text.around([x, y]).width / 2.0, y];
            Some((Caption { text, centre, is_placed: true }, colour))
        };
        let deadlocks = self.picture.shown.iter().filter(|state| self.picture.deadlocks.contains(state));
        let deadlocks = deadlocks.filter_map(|state| beside(state, legend::deadlock(self.picture), FAULT));
        let parting = self.picture.passed().last().zip(legend::parting(self.picture));
        deadlocks.chain(parting.and_then(|(state, text)| beside(&state, &text, STEP))).collect()
    }
}

/// A state is one row below the first that leads to it. In an excerpt, the run goes straight down the middle.
fn places(picture: &SystemPicture, column: f64) -> FxHashMap<State, (i32, Point)> {
    let (lts, shown) = (&picture.system.lts, &picture.shown);
    let spine = picture.passed().filter(|state| picture.is_excerpt() && shown.contains(state)).unique();
    let mut rows: FxHashMap<State, i32> = spine.zip(0..).collect();
    let has_spine = !rows.is_empty();
    for &state in shown {
        let row = *rows.entry(state).or_default();
        lts.edges(state).iter().for_each(|edge| _ = rows.entry(edge.target).or_insert(row + 1));
    }

    let mut places = FxHashMap::default();
    for (row, states) in shown.iter().into_group_map_by(|state| rows[state]) {
        for (index, &&state) in states.iter().enumerate() {
            let alternating = index.div_ceil(2) as f64 * if index % 2 == 0 { 1.0 } else { -1.0 };
            let across = if has_spine { alternating } else { index as f64 - (states.len() as f64 - 1.0) / 2.0 };
            places.insert(state, (row, [across * column, f64::from(row) * ROW]));
        }
    }
    places
}

fn colour(is_on_run: bool, is_silent: bool) -> &'static str {
    match (is_on_run, is_silent) {
        (true, _) => STEP,
        (false, true) => FAINT,
        (false, false) => INK,
    }
}

fn on_rim(centre: Point, towards: Point) -> Point {
    let (sin, cos) = (towards[1] - centre[1]).atan2(towards[0] - centre[0]).sin_cos();
    [centre[0] + RADIUS * cos, centre[1] + RADIUS * sin]
}
