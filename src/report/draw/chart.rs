//! A run as a sequence chart. An arrow slants from where a message is sent to where it is read.

use itertools::Itertools;

use super::lettering::Paragraph;
use super::pen::{FAINT, FAULT, RAISED, STEP, arrowhead, badge, canvas, haloed, of_step, polyline, rectangle, words};
use crate::analysis::explain::{Passing, Step, StepKind};
use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;
use crate::model::MessageRef;
use crate::report::wording::actor;

const COLUMN: f64 = 230.0;
const ROW: f64 = 34.0;
const HEAD: f64 = 44.0;

struct Chart<'a> {
    run: &'a [Step],
    parties: Vec<&'a str>,
}

pub fn sequence_chart(run: &[Step]) -> String {
    let talkers = run.iter().flat_map(|step| {
        std::iter::once(actor(&step.element)).chain(step.messages.iter().flat_map(|passing| ends(&passing.message)))
    });
    let chart = Chart { run, parties: talkers.unique().collect() };

    let extent = Bounds { x: 0.0, y: -4.0, width: COLUMN * chart.parties.len() as f64, height: y(run.len()) + 8.0 };
    let lifelines = chart.parties.iter().flat_map(|party| chart.lifeline(party));
    canvas(extent, "Sequence chart").holding(lifelines).holding((0..run.len()).map(|row| chart.step(row))).to_markup()
}

fn y(row: usize) -> f64 {
    HEAD + ROW * (row as f64 + 1.0)
}

impl Chart<'_> {
    fn x(&self, party: &str) -> f64 {
        COLUMN * (self.parties.iter().position(|known| *known == party).unwrap_or_default() as f64 + 0.5)
    }

    fn lifeline(&self, party: &str) -> Vec<Element> {
        let (x, head) = (self.x(party), Bounds::around([self.x(party), HEAD / 2.0], COLUMN - 30.0, HEAD));
        let line = polyline(&[[x, HEAD], [x, y(self.run.len())]]).with("stroke", FAINT).with("stroke-width", 1);
        let name = Paragraph::fitted(party, head.width - 10.0, HEAD).at(head.centre());
        [line, rectangle(head, 4.0).with("fill", RAISED)].into_iter().chain(name).collect()
    }

    fn step(&self, row: usize) -> Element {
        let step = &self.run[row];
        let here = [self.x(actor(&step.element)), y(row)];
        let mut parts = step.messages.iter().flat_map(|passing| self.passage(row, here, passing)).collect_vec();
        if step.messages.is_empty() {
            let deed = match step.kind() {
                StepKind::Decision => "decides",
                StepKind::Task => "task",
                StepKind::Split => "splits",
                _ => "event",
            };
            parts.push(haloed(words([here[0] + 16.0, here[1]], deed).with("text-anchor", "start")));
        }
        parts.extend(badge(here, &(row + 1).to_string(), STEP));
        of_step(row + 1, Bounds::around(here, COLUMN, ROW), parts)
    }

    /// A message that is read later is drawn by that step.
    fn passage(&self, row: usize, here: Point, passing: &Passing) -> Vec<Element> {
        let Passing { message, sent_at, .. } = passing;
        let [sender, receiver] = ends(message).map(|party| self.x(party));
        let colour = if passing.is_hidden { FAINT } else { STEP };
        let is_this = |other: &Passing| other.sent_at == Some(row) && other.message == *message;

        match self.run[row].kind() {
            StepKind::Receive => arrow([sender, y(sent_at.unwrap_or(row))], here, &message.name, colour),
            _ if !passing.is_queued && !passing.is_lost => arrow(here, [receiver, here[1]], &message.name, colour),
            _ if self.run[row..].iter().flat_map(|later| &later.messages).any(is_this) => Vec::new(),
            _ => {
                let short = [sender + (receiver - sender).signum() * COLUMN * 0.88, here[1] + 8.0];
                let fate = if passing.is_lost { "lost" } else { "not read" };
                arrow(here, short, &format!("{fate}: {}", message.name), FAULT)
            }
        }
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

    let beside_tip = [to[0] - (to[0] - from[0]).signum() * COLUMN / 2.0, to[1] - 10.0];
    let name = Paragraph::fitted(name, COLUMN - 30.0, 14.0).at(beside_tip).into_iter().map(haloed);
    [polyline(&[at(12.0), tip]).with("stroke", colour), arrowhead(from, tip, colour)].into_iter().chain(name).collect()
}
