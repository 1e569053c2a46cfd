//! The strokes that every picture is made of.
//!
//! A picture has these colours by itself. Inside a page, `web/report.css` replaces each of them by its value.

use itertools::Itertools;

use crate::base::names::printable;
use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;

pub const PAPER: &str = "white";
pub const INK: &str = "#22272e";
pub const FAINT: &str = "#6e7781";
/// Of headers and empty pools.
pub const RAISED: &str = "#f3f5f7";
/// Of the band of a participant that does not initiate.
pub const SHADED: &str = "#dde1e6";
pub const STEP: &str = "#0b62d6";
pub const FAULT: &str = "#cf222e";
pub const GOOD: &str = "#1a7f37";
pub const CAUTION: &str = "#9a6700";
pub const FONT_SIZE: f64 = 12.0;

pub fn canvas(extent: Bounds, title: &str) -> Element {
    let svg = Element::new("svg")
        .with("xmlns", "http://www.w3.org/2000/svg")
        .with("viewBox", spelled(extent))
        .with("width", rounded(extent.width))
        .with("height", rounded(extent.height));
    let svg = svg
        .with("font-family", "Arial, Helvetica, sans-serif")
        .with("font-size", FONT_SIZE)
        .with("role", "img")
        .with("aria-label", printable(title));
    svg.holding([rectangle(extent, 0.0).with("stroke", "none")])
}

pub fn rounded(number: f64) -> f64 {
    (number * 10.0).round() / 10.0 + 0.0
}

/// As a `viewBox` has it.
pub fn spelled(bounds: Bounds) -> String {
    [bounds.x, bounds.y, bounds.width, bounds.height].map(rounded).iter().join(" ")
}

/// The smallest rectangle around some points.
pub fn hull(points: impl IntoIterator<Item = Point>) -> Bounds {
    let points = points.into_iter().collect_vec();
    let [(left, right), (top, bottom)] =
        [0, 1].map(|axis| points.iter().map(|point| point[axis]).minmax().into_option().unwrap_or_default());
    Bounds { x: left, y: top, width: right - left, height: bottom - top }
}

pub fn corners(bounds: Bounds) -> [Point; 2] {
    [[bounds.x, bounds.y], [bounds.right(), bounds.bottom()]]
}

pub fn outlined(tag: &str) -> Element {
    Element::new(tag).with("fill", PAPER).with("stroke", INK).with("stroke-width", 1.5)
}

pub fn rectangle(bounds: Bounds, radius: f64) -> Element {
    let corner = outlined("rect").with("x", rounded(bounds.x)).with("y", rounded(bounds.y));
    corner.with("width", rounded(bounds.width)).with("height", rounded(bounds.height)).with("rx", rounded(radius))
}

pub fn circle([x, y]: Point, radius: f64) -> Element {
    outlined("circle").with("cx", rounded(x)).with("cy", rounded(y)).with("r", rounded(radius.max(0.0)))
}

pub fn through(tag: &str, points: &[Point]) -> Element {
    outlined(tag).with("points", points.iter().map(|&[x, y]| format!("{},{}", rounded(x), rounded(y))).join(" "))
}

pub fn polyline(points: &[Point]) -> Element {
    through("polyline", points).with("fill", "none").with("stroke-linejoin", "round")
}

/// The head of an arrow that arrives at `tip` from `from`.
pub fn arrowhead(from: Point, tip: Point, colour: &str) -> Element {
    let (sin, cos) = (tip[1] - from[1]).atan2(tip[0] - from[0]).sin_cos();
    let barb = |side: f64| [tip[0] - 9.0 * cos - side * sin, tip[1] - 9.0 * sin + side * cos];
    through("polygon", &[tip, barb(3.5), barb(-3.5)])
        .with("fill", colour)
        .with("stroke", colour)
        .with("stroke-width", 1)
}

pub fn words([x, y]: Point, text: &str) -> Element {
    Element::new("text")
        .with("x", rounded(x))
        .with("y", rounded(y + 4.0))
        .with("text-anchor", "middle")
        .with("fill", INK)
        .saying(printable(text))
}

/// Words with a rim of paper, to be read over lines.
pub fn haloed(text: Element) -> Element {
    text.with("stroke", PAPER).with("stroke-width", 3).with("paint-order", "stroke")
}

/// What belongs to one step of a run. The page's script shows it, and brings `bounds` into view.
pub fn of_step(number: usize, bounds: Bounds, parts: impl IntoIterator<Item = Element>) -> Element {
    Element::new("g").with("data-step", number).with("data-box", spelled(bounds)).holding(parts)
}

pub fn badge(centre: Point, text: &str, colour: &str) -> [Element; 2] {
    [
        circle(centre, 11.0).with("fill", colour).with("stroke", PAPER),
        words(centre, text).with("fill", PAPER).with("font-weight", "bold"),
    ]
}
