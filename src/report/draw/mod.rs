//! Pictures as SVG. They are built as XML trees, so names stay text.

mod chart;
mod diagram;
mod shapes;
mod system;

use itertools::Itertools;

pub use chart::sequence_chart;
pub use diagram::{Marks, diagram};
pub use system::{system_as_dot, system_as_svg};

use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;
use crate::names::printable;

const INK: &str = "#22272e";
const STEP: &str = "#0b62d6";
const FAULT: &str = "#cf222e";
const LINE_HEIGHT: f64 = 14.0;
/// The mean width of a letter. No font is at hand to measure with.
const LETTER_WIDTH: f64 = 6.2;

fn canvas(extent: Bounds, title: &str) -> Element {
    let view = [extent.x, extent.y, extent.width, extent.height].map(rounded);
    let svg = Element::new("svg")
        .with("xmlns", "http://www.w3.org/2000/svg")
        .with("viewBox", view.iter().join(" "))
        .with("width", view[2])
        .with("height", view[3]);
    let svg = svg
        .with("font-family", "Arial, Helvetica, sans-serif")
        .with("font-size", 12)
        .with("role", "img")
        .with("aria-label", printable(title));
    svg.holding([rectangle(extent, 0.0).with("stroke", "none")])
}

fn rounded(number: f64) -> f64 {
    (number * 10.0).round() / 10.0 + 0.0
}

fn outlined(tag: &str) -> Element {
    Element::new(tag).with("fill", "white").with("stroke", INK).with("stroke-width", 1.5)
}

fn rectangle(bounds: Bounds, radius: f64) -> Element {
    let corner = outlined("rect").with("x", rounded(bounds.x)).with("y", rounded(bounds.y));
    corner.with("width", rounded(bounds.width)).with("height", rounded(bounds.height)).with("rx", rounded(radius))
}

fn circle([x, y]: Point, radius: f64) -> Element {
    outlined("circle").with("cx", rounded(x)).with("cy", rounded(y)).with("r", rounded(radius.max(0.0)))
}

fn through(tag: &str, points: &[Point]) -> Element {
    outlined(tag).with("points", points.iter().map(|&[x, y]| format!("{},{}", rounded(x), rounded(y))).join(" "))
}

fn polyline(points: &[Point]) -> Element {
    through("polyline", points).with("fill", "none").with("stroke-linejoin", "round")
}

/// The head of an arrow that arrives at `tip` from `from`.
fn arrowhead(from: Point, tip: Point, colour: &str) -> Element {
    let (sin, cos) = (tip[1] - from[1]).atan2(tip[0] - from[0]).sin_cos();
    let barb = |side: f64| [tip[0] - 9.0 * cos - side * sin, tip[1] - 9.0 * sin + side * cos];
    through("polygon", &[tip, barb(3.5), barb(-3.5)])
        .with("fill", colour)
        .with("stroke", colour)
        .with("stroke-width", 1)
}

fn text_width(text: &str) -> f64 {
    text.chars().map(|letter| if letter > '\u{2e7f}' { 2.0 } else { 1.0 }).sum::<f64>() * LETTER_WIDTH
}

fn words([x, y]: Point, text: &str) -> Element {
    Element::new("text")
        .with("x", rounded(x))
        .with("y", rounded(y + 4.0))
        .with("text-anchor", "middle")
        .with("fill", INK)
        .saying(printable(text))
}

/// Words with a white rim, to be read over lines.
fn haloed(text: Element) -> Element {
    text.with("stroke", "white").with("stroke-width", 3).with("paint-order", "stroke")
}

fn wrapped(text: &str, width: f64) -> Vec<String> {
    const MOST_LINES: usize = 8;
    let letters = ((width / LETTER_WIDTH) as usize).max(4);
    let pieces = |word: &str| word.chars().collect_vec().chunks(letters + 4).map(String::from_iter).collect_vec();
    let join = |line: String, word: String| {
        if line.chars().count() + word.chars().count() < letters {
            Ok(format!("{line} {word}"))
        } else {
            Err((line, word))
        }
    };
    let mut lines = text.split_whitespace().flat_map(pieces).coalesce(join).take(MOST_LINES + 1).collect_vec();
    lines.iter_mut().skip(MOST_LINES).for_each(|last| "\u{2026}".clone_into(last));
    lines
}

/// Lines of text around `centre`.
fn paragraph([x, y]: Point, lines: &[String]) -> Vec<Element> {
    let top = y - LINE_HEIGHT * (lines.len() as f64 - 1.0) / 2.0;
    lines.iter().enumerate().map(|(index, line)| words([x, top + LINE_HEIGHT * index as f64], line)).collect()
}

/// What belongs to one step of a counterexample. The page's script shows and hides it.
fn of_step(number: usize, parts: impl IntoIterator<Item = Element>) -> Element {
    Element::new("g").with("data-step", number).holding(parts)
}

fn badge(centre: Point, text: &str, colour: &str) -> [Element; 2] {
    [
        circle(centre, 11.0).with("fill", colour).with("stroke", "white"),
        words(centre, text).with("fill", "white").with("font-weight", "bold"),
    ]
}
