//! BPMN's notation for one shape.

use super::{INK, LINE_HEIGHT, circle, haloed, outlined, paragraph, polyline, rectangle, through, wrapped};
use crate::bpmn::BpmnElement;
use crate::bpmn::layout::{Bounds, POOL_HEADER, Point, Shape};
use crate::bpmn::xml::Element;

/// `name` is what to write on it. `is_open` says that other shapes lie inside.
pub fn draw(element: &Element, shape: &Shape, name: &str, is_open: bool) -> Vec<Element> {
    let (bounds, tag) = (shape.bounds, element.local_name());
    let inside = |centre: Point| paragraph(centre, &wrapped(name, bounds.width - 8.0));
    match tag {
        "participant" if shape.band_of.is_some() || shape.attribute("participantBandKind").is_some() => {
            let answers = shape.attribute("participantBandKind").is_some_and(|kind| kind.contains("non_"));
            let line = wrapped(name, bounds.width + 20.0).into_iter().take(1).collect::<Vec<_>>();
            [
                vec![
                    rectangle(bounds, 4.0)
                        .with("fill", if answers { "#dde1e6" } else { "white" })
                        .with("stroke-width", 1),
                ],
                paragraph(bounds.centre(), &line),
            ]
            .concat()
        }
        "participant" if !is_open => {
            [vec![rectangle(bounds, 0.0).with("fill", "#f3f5f7")], inside(bounds.centre())].concat()
        }
        "participant" | "lane" => pool(shape, name, tag == "participant"),
        "textAnnotation" => {
            let bracket = [
                [bounds.x + 10.0, bounds.y],
                [bounds.x, bounds.y],
                [bounds.x, bounds.bottom()],
                [bounds.x + 10.0, bounds.bottom()],
            ];
            [
                vec![polyline(&bracket).with("stroke-width", 1)],
                paragraph(
                    bounds.centre(),
                    &wrapped(&element.child("text").map(Element::text).unwrap_or_default(), bounds.width.max(90.0)),
                ),
            ]
            .concat()
        }
        "group" => vec![
            rectangle(bounds, 8.0).with("fill", "none").with("stroke-dasharray", "8 3 1 3").with("stroke-width", 1),
        ],
        "message" => [envelope(bounds.centre(), false), beside(shape, name)].concat(),
        _ if tag.starts_with("data") => [
            vec![rectangle(bounds, if tag.contains("Store") { 12.0 } else { 0.0 }).with("stroke-width", 1)],
            beside(shape, name),
        ]
        .concat(),
        _ if tag.ends_with("Event") => [event(element, bounds), beside(shape, name)].concat(),
        _ if tag.ends_with("Gateway") => [gateway(tag, bounds), beside(shape, name)].concat(),
        _ => {
            let lift = if tag.contains("horeography") { 32.0 } else { 12.0 };
            [
                activity(element, bounds, is_open),
                inside(if is_open { [bounds.centre()[0], bounds.y + lift] } else { bounds.centre() }),
            ]
            .concat()
        }
    }
}

/// A name outside its shape: where the file puts it, or else below.
fn beside(shape: &Shape, name: &str) -> Vec<Element> {
    let lines = wrapped(name, shape.label.map_or(90.0, |label| label.width.max(70.0) + 12.0));
    let below = [shape.bounds.centre()[0], shape.bounds.bottom() + 4.0 + LINE_HEIGHT * lines.len() as f64 / 2.0];
    paragraph(shape.label.map_or(below, Bounds::centre), &lines).into_iter().map(haloed).collect()
}

fn pool(shape: &Shape, name: &str, has_header: bool) -> Vec<Element> {
    let bounds = shape.bounds;
    let is_upright = shape.attribute("isHorizontal") == Some("false");
    let header =
        if is_upright { Bounds { height: POOL_HEADER, ..bounds } } else { Bounds { width: POOL_HEADER, ..bounds } };
    let [x, y] = header.centre();
    let title = Element::new("g").holding(paragraph([x, y], &wrapped(name, header.width.max(header.height))));
    let frames = std::iter::once(rectangle(bounds, 0.0).with("fill", "none"))
        .chain(has_header.then(|| rectangle(header, 0.0).with("fill", "#f3f5f7")));
    frames.chain([title.with_some("transform", (!is_upright).then(|| format!("rotate(-90 {x} {y})")))]).collect()
}

fn activity(element: &Element, bounds: Bounds, is_open: bool) -> Vec<Element> {
    let tag = element.local_name();
    let frame = rectangle(bounds, 9.0).with("stroke-width", if tag.starts_with("call") { 3.5 } else { 1.5 });
    let mut parts =
        vec![frame.with_some("stroke-dasharray", (element.flag("triggeredByEvent") == Some(true)).then_some("2 3"))];
    if matches!(tag, "sendTask" | "receiveTask") {
        let corner = format!("translate({} {}) scale(0.75)", bounds.x + 13.0, bounds.y + 9.0);
        parts.push(Element::new("g").with("transform", corner).holding(envelope([0.0; 2], tag == "sendTask")));
    }
    let loop_type = element.attribute("loopType").unwrap_or_default();
    let markers = [
        (
            element.child("standardLoopCharacteristics").is_some() || loop_type == "Standard",
            "M-3 5A6 6 0 1 1 3 5M-3 1v4h-4",
        ),
        (
            element.child("multiInstanceLoopCharacteristics").is_some() || loop_type.starts_with("Multi"),
            "M-4 -5v10M0 -5v10M4 -5v10",
        ),
        (
            !is_open && (tag.starts_with("sub") || tag.starts_with("call") || tag == "transaction"),
            "M-6 -6h12v12h-12zM0 -4v8M-4 0h8",
        ),
    ];
    let y = bounds.bottom() - if tag.contains("horeography") { 28.0 } else { 10.0 };
    let shown = markers.into_iter().filter(|(is_shown, _)| *is_shown).zip([0.0, 16.0, -16.0]);
    parts.extend(shown.map(|((_, path), shift)| symbol([bounds.centre()[0] + shift, y], path, false)));
    parts
}

fn event(element: &Element, bounds: Bounds) -> Vec<Element> {
    let (tag, centre, radius) = (element.local_name(), bounds.centre(), bounds.width.min(bounds.height) / 2.0);
    let dashes = (element.flag("cancelActivity").or(element.flag("isInterrupting")) == Some(false)).then_some("5 3");
    let mut parts = vec![
        circle(centre, radius)
            .with("stroke-width", if tag == "endEvent" { 4.0 } else { 1.5 })
            .with_some("stroke-dasharray", dashes),
    ];
    parts.extend(
        (!matches!(tag, "startEvent" | "endEvent"))
            .then(|| circle(centre, radius - 3.0).with("stroke-width", 1).with_some("stroke-dasharray", dashes)),
    );
    let throws = tag == "endEvent" || tag.contains("Throw");
    let path = match element.model_children().find_map(|child| child.local_name().strip_suffix("EventDefinition")) {
        Some("message") => return [parts, envelope(centre, throws)].concat(),
        Some("timer") => "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0 -18 0M2 -6L0 0h5",
        Some("terminate") => "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0 -18 0",
        Some("error") => "M-8 8L-3 -8L3 2L8 -8L3 8L-3 -2z",
        Some("escalation") => "M0 -9L7 8L0 1L-7 8z",
        Some("signal") => "M0 -9L8 6h-16z",
        Some("link") => "M-7 -3h8v-4l7 7l-7 7v-4h-8z",
        Some("cancel") => "M-6 -6L6 6M6 -6L-6 6",
        Some("compensate") => "M-1 -6v12l-8 -6zM7 -6v12l-8 -6z",
        Some("conditional") => "M-6 -8h12v16h-12zM-4 -4h8M-4 0h8M-4 4h8",
        _ => return parts,
    };
    [parts, vec![symbol(centre, path, throws)]].concat()
}

fn gateway(tag: &str, bounds: Bounds) -> Vec<Element> {
    let [x, y] = bounds.centre();
    let diamond = through("polygon", &[[x, bounds.y], [bounds.right(), y], [x, bounds.bottom()], [bounds.x, y]]);
    let sign = |path: &str| symbol([x, y], path, false).with("stroke-width", 3.5);
    match tag {
        "exclusiveGateway" => vec![diamond, sign("M-7 -7L7 7M7 -7L-7 7")],
        "parallelGateway" => vec![diamond, sign("M0 -10v20M-10 0h20")],
        "inclusiveGateway" => vec![diamond, circle([x, y], 9.0).with("stroke-width", 2.5)],
        "eventBasedGateway" => vec![
            diamond,
            circle([x, y], 13.0).with("stroke-width", 1),
            circle([x, y], 10.5).with("stroke-width", 1),
            symbol([x, y], "M0 -7L7 -2L4 6h-8L-7 -2z", false),
        ],
        _ => vec![diamond, sign("M-7 -7L7 7M7 -7L-7 7M0 -10v20M-10 0h20")],
    }
}

fn symbol([x, y]: Point, path: &str, is_filled: bool) -> Element {
    outlined("path")
        .with("d", path)
        .with("transform", format!("translate({x} {y})"))
        .with("fill", if is_filled { INK } else { "none" })
        .with("stroke-width", 1.2)
}

fn envelope(centre: Point, is_filled: bool) -> Vec<Element> {
    vec![
        symbol(centre, "M-9 -6h18v12h-18z", is_filled),
        symbol(centre, "M-9 -6L0 1L9 -6", false).with("stroke", if is_filled { "white" } else { INK }),
    ]
}
