//! BPMN's notation for one shape.

use super::captions::Caption;
use super::lettering::Paragraph;
use super::pen::{INK, PAPER, RAISED, SHADED, circle, outlined, polyline, rectangle, through};
use crate::bpmn::BpmnElement;
use crate::bpmn::layout::{Bounds, POOL_HEADER, Point, Shape};
use crate::bpmn::xml::Element;

pub struct Figure<'a> {
    pub element: &'a Element,
    pub shape: &'a Shape,
    /// What to write on it.
    pub name: &'a str,
    /// Other shapes lie inside.
    pub is_open: bool,
    /// Those of a choreography activity's participants.
    pub bands: &'a [Bounds],
}

/// Text, with its centre.
pub enum ShapeLabel {
    Inside(Paragraph, Point),
    /// Read from the bottom up.
    Sideways(Paragraph, Point),
    Beside(Caption),
}

impl Figure<'_> {
    pub fn outline(&self) -> Vec<Element> {
        let (bounds, tag) = (self.shape.bounds, self.element.local_name());
        let thin = |outline: Element| vec![outline.with("stroke-width", 1)];
        match tag {
            "participant" if self.is_band() => {
                thin(rectangle(bounds, 4.0).with("fill", if answers(self.shape) { SHADED } else { PAPER }))
            }
            "participant" if !self.is_open => vec![rectangle(bounds, 0.0).with("fill", RAISED)],
            "participant" => {
                vec![rectangle(bounds, 0.0).with("fill", "none"), rectangle(self.header(), 0.0).with("fill", RAISED)]
            }
            "lane" => vec![rectangle(bounds, 0.0).with("fill", "none")],
            "textAnnotation" => {
                let (left, top, bottom) = (bounds.x, bounds.y, bounds.bottom());
                thin(polyline(&[[left + 10.0, top], [left, top], [left, bottom], [left + 10.0, bottom]]))
            }
            "group" => thin(rectangle(bounds, 8.0).with("fill", "none").with("stroke-dasharray", "8 3 1 3")),
            "message" => envelope(bounds.centre(), false),
            _ if tag.starts_with("data") => thin(rectangle(bounds, if tag.contains("Store") { 12.0 } else { 0.0 })),
            _ if tag.ends_with("Event") => event(self.element, bounds),
            _ if tag.ends_with("Gateway") => gateway(tag, bounds),
            _ => activity(self.element, bounds, self.is_open),
        }
    }

    pub fn label(&self) -> ShapeLabel {
        let (bounds, tag) = (self.shape.bounds, self.element.local_name());
        let inside = |room: Bounds| {
            ShapeLabel::Inside(Paragraph::fitted(self.name, room.width - 6.0, room.height), room.centre())
        };
        match tag {
            "participant" if self.is_band() || !self.is_open => inside(bounds),
            "participant" | "lane" if self.is_upright() => inside(self.header()),
            "participant" | "lane" => ShapeLabel::Sideways(
                Paragraph::fitted(self.name, bounds.height - 6.0, POOL_HEADER),
                self.header().centre(),
            ),
            "textAnnotation" => {
                let text = self.element.child("text").map(Element::text).unwrap_or_default();
                let text = Paragraph::wrapped(&text, (bounds.width - 6.0).max(80.0));
                ShapeLabel::Beside(Caption { text, centre: bounds.centre(), is_placed: true })
            }
            _ if tag == "message" || tag.starts_with("data") || tag.ends_with("Event") || tag.ends_with("Gateway") => {
                self.beside()
            }
            _ if self.is_open => {
                let text = Paragraph::wrapped(self.name, (bounds.width - 20.0).max(80.0));
                let centre = [bounds.centre()[0], self.between_bands().y + 5.0 + text.height() / 2.0];
                ShapeLabel::Beside(Caption { text, centre, is_placed: true })
            }
            _ => inside(self.between_bands()),
        }
    }

    fn is_band(&self) -> bool {
        self.shape.band_of.is_some() || self.shape.attribute("participantBandKind").is_some()
    }

    fn is_upright(&self) -> bool {
        self.shape.attribute("isHorizontal") == Some("false")
    }

    fn header(&self) -> Bounds {
        let bounds = self.shape.bounds;
        if self.is_upright() {
            Bounds { height: POOL_HEADER, ..bounds }
        } else {
            Bounds { width: POOL_HEADER, ..bounds }
        }
    }

    fn between_bands(&self) -> Bounds {
        let bounds = self.shape.bounds;
        let lies_on_it = |band: &&Bounds| (bounds.y..bounds.bottom()).contains(&band.centre()[1]);
        let (upper, lower): (Vec<Bounds>, Vec<_>) =
            self.bands.iter().filter(lies_on_it).partition(|band| band.centre()[1] < bounds.centre()[1]);
        let top = upper.iter().map(|band| band.bottom()).fold(bounds.y, f64::max);
        let bottom = lower.iter().map(|band| band.y).fold(bounds.bottom(), f64::min);
        Bounds { y: top, height: (bottom - top).max(0.0), ..bounds }
    }

    /// Where the file puts it, or else below.
    fn beside(&self) -> ShapeLabel {
        let Shape { bounds, label, .. } = *self.shape;
        let text = Paragraph::wrapped(self.name, label.map_or(90.0, |label| label.width.max(70.0) + 6.0));
        let below = [bounds.centre()[0], bounds.bottom() + 4.0 + text.height() / 2.0];
        ShapeLabel::Beside(Caption { text, centre: label.map_or(below, Bounds::centre), is_placed: label.is_some() })
    }
}

fn answers(band: &Shape) -> bool {
    band.attribute("participantBandKind").is_some_and(|kind| kind.contains("non_"))
}

/// The envelope that hangs on a band, the room that it takes, and its name.
pub fn message_of_band(band: &Shape, task: &Shape, name: &str) -> (Vec<Element>, Bounds, Caption) {
    let is_below = band.bounds.centre()[1] > task.bounds.centre()[1];
    let (edge, outwards) = if is_below { (band.bounds.bottom(), 1.0) } else { (band.bounds.y, -1.0) };
    let at = |distance: f64| [band.bounds.centre()[0], edge + outwards * distance];

    let string = polyline(&[at(0.0), at(12.0)]).with("stroke-dasharray", "2 2").with("stroke-width", 1);
    let mut parts = envelope(at(18.0), false);
    parts[0].set("fill", if answers(band) { SHADED } else { PAPER });
    parts.push(string);

    let text = Paragraph::wrapped(name, band.bounds.width.max(100.0) + 10.0);
    let caption = Caption { centre: at(28.0 + text.height() / 2.0), text, is_placed: false };
    (parts, Bounds::around(at(18.0), 18.0, 12.0), caption)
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
        symbol(centre, "M-9 -6L0 1L9 -6", false).with("stroke", if is_filled { PAPER } else { INK }),
    ]
}
