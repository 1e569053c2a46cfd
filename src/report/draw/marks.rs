//! What findings mark on a diagram: frames around their elements, a pin with their number, and the steps of their runs.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::pen::{CAUTION, FAULT, GOOD, PAPER, STEP, badge, hull, of_step, polyline, rectangle, spelled, words};
use crate::analysis::explain::{self, Step};
use crate::bpmn::Diagram;
use crate::bpmn::layout::{Bounds, Layout, Polyline, Shape};
use crate::bpmn::xml::Element;
use crate::report::sheet::Mark;

/// Beyond this many numbers on one element, they would cover it.
const MOST_BADGES: usize = 4;
const BADGE_STRIDE: f64 = 20.0;
/// How far from the start of a message flow a word about its message stands.
const TAG_DISTANCE: f64 = 24.0;
/// Of a larger element, only a part of this size is brought into view.
const LARGEST_SIGHT: [f64; 2] = [320.0, 200.0];

/// One finding in one diagram.
pub struct Layer<'a> {
    /// Its place in the whole list.
    pub finding: usize,
    /// The place of its heading, and its number under that.
    pub group: usize,
    pub number: usize,
    pub marks: Vec<(Mark, &'a str)>,
    /// Each with its number.
    pub steps: Vec<(usize, &'a Step)>,
    /// The number after the last step, and the elements that then wait for ever.
    pub ending: Option<(usize, Vec<&'a str>)>,
}

impl Layer<'_> {
    fn group_of(&self, parts: Vec<Element>) -> Option<Element> {
        let group = Element::new("g").with("class", "marks").with("data-finding", self.finding);
        (!parts.is_empty()).then(|| group.holding(parts))
    }
}

/// Where each element is drawn. One inside something collapsed is found at that.
pub struct Spots<'a>(FxHashMap<&'a str, MarkSpot<'a>>);

#[derive(Clone, Copy)]
pub enum MarkSpot<'a> {
    Shape(&'a Shape),
    Line(&'a Polyline),
}

impl<'a> Spots<'a> {
    pub fn of(layout: &'a Layout, diagram: &'a Diagram) -> Self {
        let shapes = layout.shapes.iter().filter(|shape| shape.band_of.is_none()).map(MarkSpot::Shape);
        let drawn = shapes.chain(layout.lines.iter().map(MarkSpot::Line));
        let mut spots: FxHashMap<&str, MarkSpot<'_>> = drawn.map(|spot| (spot.element(), spot)).collect();

        for node in &diagram.nodes {
            let mut outwards = std::iter::successors(Some(node), |inner| Some(&diagram.nodes[inner.parent?]));
            let nearest = outwards.find_map(|outer| spots.get(outer.origin.id.as_str()).copied());
            spots.extend(nearest.map(|spot| (node.origin.id.as_str(), spot)));
        }
        Self(spots)
    }

    pub fn get(&self, element: &str) -> Option<MarkSpot<'a>> {
        self.0.get(element).copied()
    }

    /// What goes under the diagram's labels: the frames.
    pub fn underlay(&self, layers: &[Layer<'_>]) -> Vec<Element> {
        layers.iter().filter_map(|layer| layer.group_of(self.frames(layer))).collect()
    }

    /// What goes over them: the steps, and then the pins.
    pub fn overlay(&self, layers: &[Layer<'_>]) -> Vec<Element> {
        let mut pins_at = FxHashMap::default();
        let pins = layers.iter().filter_map(|layer| self.pin(layer, &mut pins_at));
        let runs = layers
            .iter()
            .filter_map(|layer| layer.group_of(self.steps(layer).into_iter().chain(self.fates(layer)).collect()));
        runs.chain(pins).collect()
    }

    fn marked(&self, layer: &Layer<'_>) -> impl Iterator<Item = (Mark, MarkSpot<'a>)> {
        let found = layer.marks.iter().filter_map(|&(mark, element)| Some((mark, self.get(element)?)));
        found.unique_by(|(_, spot)| spot.element())
    }

    fn frames(&self, layer: &Layer<'_>) -> Vec<Element> {
        let frame = |(mark, spot): (Mark, MarkSpot<'_>)| {
            let outline = match spot {
                MarkSpot::Line(line) => polyline(&line.points).with("stroke-width", 7).with("stroke-opacity", 0.45),
                MarkSpot::Shape(shape) => rectangle(shape.bounds.grown(7.0), 12.0)
                    .with("fill", colour(mark))
                    .with("fill-opacity", 0.12)
                    .with("stroke-width", 3)
                    // Not everybody can tell red from green.
                    .with_some("stroke-dasharray", matches!(mark, Mark::Expected | Mark::Changed).then_some("9 5")),
            };
            outline
                .with("stroke", colour(mark))
                .with("class", format!("is-{}", mark.word()))
                .with("data-mark", spot.element())
                .with("data-box", spelled(spot.sight()))
        };
        self.marked(layer).map(frame).collect()
    }

    fn steps(&self, layer: &Layer<'_>) -> Vec<Element> {
        let mut visits: FxHashMap<&str, usize> = FxHashMap::default();
        let draw = |&(number, step): &(usize, &Step)| {
            let spot @ MarkSpot::Shape(shape) = self.get(step.element.id())? else { return None };
            let earlier = *visits.entry(&shape.element).and_modify(|count| *count += 1).or_default();

            let taken = step.flows.iter().filter_map(|flow| match self.get(flow)? {
                MarkSpot::Line(line) => {
                    Some(polyline(&line.points).with("stroke-width", 5).with("stroke-opacity", 0.25))
                }
                MarkSpot::Shape(_) => None,
            });
            let frame = rectangle(shape.bounds.grown(3.0), 10.0).with("fill", "none").with("class", "frame");
            let outlines = taken.chain([frame]).map(|outline| outline.with("stroke", STEP));
            let corner =
                [shape.bounds.right() + 2.0 - BADGE_STRIDE * (earlier % MOST_BADGES) as f64, free_edge(shape, 4.0)];
            Some(of_step(number, spot.sight(), outlines.chain(badge(corner, &number.to_string(), STEP))))
        };
        layer.steps.iter().filter_map(draw).chain(self.ending(layer)).collect()
    }

    /// One step for all that wait, so that they come into view together.
    fn ending(&self, layer: &Layer<'_>) -> Option<Element> {
        let (number, waiting) = layer.ending.as_ref()?;
        let spots = waiting.iter().filter_map(|element| self.get(element)).unique_by(|spot| spot.element());
        let sights = spots.map(MarkSpot::sight).collect_vec();
        let parts = sights.iter().flat_map(|sight| {
            let frame =
                rectangle(sight.grown(3.0), 10.0).with("fill", "none").with("stroke", FAULT).with("class", "frame");
            std::iter::once(frame).chain(badge([sight.right() + 2.0, sight.bottom() + 2.0], &number.to_string(), FAULT))
        });
        let corners = sights.iter().flat_map(|sight| [[sight.x, sight.y], [sight.right(), sight.bottom()]]);
        (!sights.is_empty()).then(|| of_step(*number, hull(corners), parts))
    }

    /// A word on the flow of each message that the run loses or overtakes, near its sender, which is in view.
    fn fates(&self, layer: &Layer<'_>) -> Vec<Element> {
        let run = layer.steps.iter().map(|&(_, step)| step).collect_vec();
        let lost = run.iter().filter(|step| step.loses_message()).map(|step| (*step, "lost"));
        let overtaken = explain::overtaken(&run).into_iter().map(|index| (run[index], "overtaken"));
        let flows = lost.chain(overtaken).flat_map(|(step, fate)| step.flows.iter().map(move |flow| (flow, fate)));

        let tag = |(flow, fate): (&String, &str)| {
            let MarkSpot::Line(line) = self.get(flow)? else { return None };
            let &[start, bend, ..] = &line.points[..] else { return None };
            let share = (TAG_DISTANCE / (bend[0] - start[0]).hypot(bend[1] - start[1])).min(1.0);
            let centre = [0, 1].map(|axis| start[axis] + (bend[axis] - start[axis]) * share);

            let plate = rectangle(Bounds::around(centre, 14.0 + 7.0 * fate.len() as f64, 18.0), 9.0);
            let word = words(centre, fate).with("fill", PAPER).with("font-weight", "bold");
            let group = Element::new("g").with("class", "fate").with("data-flow", flow);
            Some(group.holding([plate.with("fill", FAULT).with("stroke", PAPER), word]))
        };
        flows.unique().filter_map(tag).collect()
    }

    /// On its first element. The pins of one group stand side by side.
    fn pin(&self, layer: &Layer<'_>, pins_at: &mut FxHashMap<(usize, &'a str), usize>) -> Option<Element> {
        let (mark, spot) = self.marked(layer).next()?;
        let earlier = *pins_at.entry((layer.group, spot.element())).and_modify(|count| *count += 1).or_default();
        let [x, y] = match spot {
            MarkSpot::Shape(shape) if spot.sight() == shape.bounds => [shape.bounds.x - 10.0, free_edge(shape, 8.0)],
            MarkSpot::Shape(_) => [spot.sight().x - 10.0, spot.sight().y],
            MarkSpot::Line(line) => line.points[0],
        };

        let centre = [x - (BADGE_STRIDE + 4.0) * earlier as f64, y];
        let [_, number] = badge(centre, &layer.number.to_string(), colour(mark));
        let plate =
            rectangle(Bounds::around(centre, 22.0, 22.0), 4.0).with("fill", colour(mark)).with("stroke", "none");
        let pin = Element::new("g").with("class", "pin").with("data-finding", layer.finding);
        Some(pin.with("data-group", layer.group).holding([plate, number]))
    }
}

impl<'a> MarkSpot<'a> {
    pub fn element(self) -> &'a str {
        match self {
            Self::Shape(shape) => &shape.element,
            Self::Line(line) => &line.element,
        }
    }

    /// What has to be in view for it to be recognised: of a pool its header, and of a long line its start.
    fn sight(self) -> Bounds {
        let (whole, anchor) = match self {
            Self::Shape(shape) => (shape.bounds, [shape.bounds.x, shape.bounds.centre()[1]]),
            Self::Line(line) => (hull(line.points.iter().copied()), line.points[0]),
        };
        let [width, height] = [whole.width.min(LARGEST_SIGHT[0]), whole.height.min(LARGEST_SIGHT[1])];
        let x = (anchor[0] - width / 2.0).min(whole.right() - width).max(whole.x);
        let y = (anchor[1] - height / 2.0).min(whole.bottom() - height).max(whole.y);
        Bounds { x, y, width, height }
    }
}

/// The height at which numbers stand: above the shape, or below it if its label is above.
fn free_edge(Shape { bounds, label, .. }: &Shape, distance: f64) -> f64 {
    let has_label_above = label.is_some_and(|label| label.centre()[1] < bounds.y);
    if has_label_above { bounds.bottom() + distance } else { bounds.y - distance }
}

fn colour(mark: Mark) -> &'static str {
    match mark {
        Mark::Fault => FAULT,
        Mark::Expected | Mark::Added => GOOD,
        Mark::Changed | Mark::Subject => CAUTION,
    }
}
