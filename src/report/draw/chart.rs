//! A run as a sequence chart. An arrow slants from where a message is sent to where it is read.

use itertools::Itertools;

use super::lettering::Paragraph;
use super::pen::{
    FAINT, FAULT, RAISED, STEP, arrowhead, badge, canvas, haloed, hull, of_step, polyline, rectangle, words,
};
use crate::analysis::explain::{Passing, Step, StepKind, Waiting};
use crate::base::names::list;
use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;
use crate::model::MessageRef;
use crate::report::wording::actor;

const COLUMN: f64 = 230.0;
/// The length of an arrow that does not arrive.
const SHORT_ARROW: f64 = 0.88 * COLUMN;
const ROW: f64 = 34.0;
const HEAD: f64 = 44.0;

struct Chart<'a> {
    run: &'a [Step],
    parties: Vec<&'a str>,
    /// The height of each step, and then that of the end. A step has a row for each of its messages.
    heights: Vec<f64>,
}

/// Those that are `waiting` for ever at the end of the run get a last step.
pub fn sequence_chart(run: &[Step], waiting: &[Waiting]) -> String {
    let talkers = run.iter().flat_map(|step| {
        std::iter::once(actor(&step.element)).chain(step.messages.iter().flat_map(|passing| ends(&passing.message)))
    });
    let parties = talkers.chain(waiting.iter().map(|one| actor(&one.element))).unique().collect();
    let mut heights = vec![HEAD + ROW];
    for (index, step) in run.iter().enumerate() {
        heights.push(heights[index] + ROW * step.messages.len().max(1) as f64);
    }
    let chart = Chart { run, parties, heights };

    let bottom = chart.heights[run.len()] + if waiting.is_empty() { 0.0 } else { 2.0 * ROW };
    let extent = Bounds { x: 0.0, y: -4.0, width: COLUMN * chart.parties.len() as f64, height: bottom + 8.0 };
    let lifelines = chart.parties.iter().map(|party| {
        polyline(&[[chart.x(party), HEAD], [chart.x(party), bottom]]).with("stroke", FAINT).with("stroke-width", 1)
    });
    let steps = (0..run.len()).map(|index| chart.step(index)).chain(chart.ending(waiting));
    // The page keeps this group at the top of the view.
    let heads = Element::new("g").with("class", "parties").holding(chart.parties.iter().flat_map(|it| chart.head(it)));
    canvas(extent, "Sequence chart").holding(lifelines).holding(steps).holding([heads]).to_markup()
}

impl Chart<'_> {
    fn x(&self, party: &str) -> f64 {
        COLUMN * (self.parties.iter().position(|known| *known == party).unwrap_or_default() as f64 + 0.5)
    }

    fn head(&self, party: &str) -> Vec<Element> {
        let head = Bounds::around([self.x(party), HEAD / 2.0], COLUMN - 30.0, HEAD);
        let name = Paragraph::fitted(party, head.width - 10.0, HEAD).at(head.centre());
        std::iter::once(rectangle(head, 4.0).with("fill", RAISED)).chain(name).collect()
    }

    fn step(&self, index: usize) -> Element {
        let step = &self.run[index];
        let here = [self.x(actor(&step.element)), self.heights[index]];
        let rows = step.messages.iter().zip((0..).map(|row| here[1] + ROW * f64::from(row)));
        let mut parts = rows.flat_map(|(passing, height)| self.passage(index, here, height, passing)).collect_vec();
        if step.messages.is_empty() {
            let deed = match step.kind() {
                StepKind::Decision => "decides",
                StepKind::Task => "task",
                StepKind::Split => "splits",
                _ => "event",
            };
            parts.push(haloed(words([here[0] + 16.0, here[1]], deed).with("text-anchor", "start")));
        }
        parts.extend(badge(here, &(index + 1).to_string(), STEP));
        of_step(index + 1, Bounds::around(here, COLUMN, ROW), parts)
    }

    /// A message that is read later is drawn by that step. Any other ends at `height`.
    fn passage(&self, index: usize, here: Point, height: f64, passing: &Passing) -> Vec<Element> {
        let Passing { message, sent_at, .. } = passing;
        let [sender, receiver] = ends(message).map(|party| self.x(party));
        let colour = if passing.is_hidden { FAINT } else { STEP };
        let is_this = |other: &Passing| other.sent_at == Some(index) && other.message == *message;

        match self.run[index].kind() {
            StepKind::Receive => arrow([sender, self.heights[sent_at.unwrap_or(index)]], here, &message.name, colour),
            _ if !passing.is_queued && !passing.is_lost => arrow(here, [receiver, height], &message.name, colour),
            _ if self.run[index..].iter().flat_map(|later| &later.messages).any(is_this) => Vec::new(),
            _ => {
                let short = [sender + (receiver - sender).signum() * SHORT_ARROW, height + 8.0];
                let fate = if passing.is_lost { "lost" } else { "not read" };
                arrow(here, short, &format!("{fate}: {}", message.name), FAULT)
            }
        }
    }

    /// What each party waits for.
    fn ending(&self, waiting: &[Waiting]) -> Option<Element> {
        let (number, height) = (self.run.len() + 1, self.heights[self.run.len()]);
        let (mut parts, mut corners) = (Vec::new(), Vec::new());
        for party in waiting.iter().map(|one| actor(&one.element)).unique() {
            let awaited = waiting.iter().filter(|one| actor(&one.element) == party).flat_map(|one| &one.messages);
            let awaited = list(awaited.map(|message| format!("\"{}\"", message.name)), "or");
            let text = if awaited.is_empty() { "is stuck".to_owned() } else { format!("waits for ever for {awaited}") };

            let plate = Bounds::around([self.x(party), height + ROW], COLUMN - 30.0, ROW + 4.0);
            parts.push(rectangle(plate, 4.0).with("stroke", FAULT));
            parts.extend(Paragraph::fitted(&text, plate.width - 10.0, ROW).at(plate.centre()));
            parts.extend(badge([self.x(party), height], &number.to_string(), FAULT));
            corners.extend([[plate.x, height - ROW / 2.0], [plate.right(), plate.bottom()]]);
        }
        (!waiting.is_empty()).then(|| of_step(number, hull(corners), parts))
    }
}

fn ends(message: &MessageRef) -> [&str; 2] {
    [&message.sender, &message.receiver]
}

/// A message's arrow. It stops short of both ends, where the numbers are. Its name is in the row of its tip, which no other arrow has.
fn arrow(from: Point, to: Point, name: &str, colour: &str) -> Vec<Element> {
    let length = (to[0] - from[0]).hypot(to[1] - from[1]).max(1.0);
    let at = |distance: f64| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * distance / length);
    let tip = at(length - 12.0);

    let room = (to[0] - from[0]).abs().clamp(SHORT_ARROW, COLUMN);
    let beside_tip = [to[0] - (to[0] - from[0]).signum() * room / 2.0, to[1] - 10.0];
    let name = Paragraph::fitted(name, room - 30.0, 14.0).at(beside_tip).into_iter().map(haloed);
    [polyline(&[at(12.0), tip]).with("stroke", colour), arrowhead(from, tip, colour)].into_iter().chain(name).collect()
}
