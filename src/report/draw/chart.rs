//! A counterexample as a sequence chart. An arrow slants from where a message is sent to where it is read.

use itertools::Itertools;

use super::{FAULT, STEP, arrowhead, badge, canvas, haloed, of_step, paragraph, polyline, rectangle, words, wrapped};
use crate::bpmn::layout::{Bounds, Point};
use crate::bpmn::xml::Element;
use crate::explain::{StepKind, Story};
use crate::model::MessageRef;
use crate::report::wording::actor;

const COLUMN: f64 = 230.0;
const ROW: f64 = 30.0;
const HEAD: f64 = 44.0;
const FAINT: &str = "#8c959f";

pub fn sequence_chart(story: &Story) -> String {
    let talkers = story.run.iter().flat_map(|step| {
        std::iter::once(actor(&step.element)).chain(step.messages.iter().flat_map(|passing| ends(&passing.message)))
    });
    let waiters = || story.waiting.iter().map(|waiting| actor(&waiting.element));
    let parties = talkers.chain(waiters()).unique().collect_vec();
    let x = |party: &str| COLUMN * (parties.iter().position(|known| *known == party).unwrap_or_default() as f64 + 0.5);
    let y = |row: usize| HEAD + ROW * (row as f64 + 1.0);
    let (end, bottom) = (story.run.len(), y(story.run.len() + 1));
    let mut svg = canvas(
        Bounds { x: 0.0, y: -4.0, width: COLUMN * parties.len() as f64, height: bottom + 8.0 },
        "Sequence chart",
    );
    for party in &parties {
        svg.push(polyline(&[[x(party), HEAD], [x(party), bottom]]).with("stroke", FAINT).with("stroke-width", 1));
        svg.push(rectangle(Bounds::around([x(party), HEAD / 2.0], COLUMN - 30.0, HEAD), 4.0).with("fill", "#f3f5f7"));
        svg = svg.holding(paragraph(
            [x(party), HEAD / 2.0],
            &wrapped(party, COLUMN - 40.0).into_iter().take(3).collect_vec(),
        ));
    }
    for (row, step) in story.run.iter().enumerate() {
        let here = [x(actor(&step.element)), y(row)];
        let mut parts = Vec::new();
        for passing in &step.messages {
            let message = &passing.message;
            let ([sender, receiver], colour) = (ends(message).map(x), if passing.is_hidden { FAINT } else { STEP });
            let is_this = |other: &crate::explain::Passing| other.sent_at == Some(row) && other.message == *message;
            let is_read = story.run.iter().skip(row).flat_map(|later| &later.messages).any(is_this);
            match step.kind() {
                StepKind::Receive => {
                    parts.extend(arrow([sender, y(passing.sent_at.unwrap_or(row))], here, &message.name, colour))
                }
                _ if !passing.is_queued => parts.extend(arrow(here, [receiver, here[1]], &message.name, colour)),
                _ if is_read => {}
                _ => parts.extend(arrow(
                    here,
                    [sender + (receiver - sender).signum() * COLUMN * 0.88, here[1] + 8.0],
                    &format!("{} (not read)", message.name),
                    FAULT,
                )),
            }
        }
        if step.messages.is_empty() {
            parts.push(haloed(
                words([here[0] + 16.0, here[1]], if step.kind() == StepKind::Decision { "decides" } else { "event" })
                    .with("text-anchor", "start"),
            ));
        }
        svg.push(of_step(row + 1, parts.into_iter().chain(badge(here, &(row + 1).to_string(), STEP))));
    }
    for actor in waiters().unique() {
        let here = [x(actor), y(end)];
        svg.push(of_step(
            end + 1,
            [
                rectangle(Bounds::around(here, 100.0, 22.0), 11.0).with("fill", FAULT).with("stroke", "none"),
                words(here, "waits for ever").with("fill", "white"),
            ],
        ));
    }
    svg.to_markup()
}

fn ends(message: &MessageRef) -> [&str; 2] {
    [&message.sender, &message.receiver]
}

/// It stops short of both ends, where the numbers are.
fn arrow(from: Point, to: Point, name: &str, colour: &str) -> [Element; 3] {
    let length = (to[0] - from[0]).hypot(to[1] - from[1]).max(1.0);
    let at = |distance: f64| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * distance / length);
    let ([x, y], tip) = (at(length / 2.0), at(length - 12.0));
    let name = wrapped(name, COLUMN)
        .into_iter()
        .take(2)
        .enumerate()
        .map(|(index, line)| if index == 0 { line } else { "\u{2026}".to_owned() })
        .join("");
    [
        polyline(&[at(12.0), tip]).with("stroke", colour),
        arrowhead(from, tip, colour),
        haloed(words([x, y - 9.0], &name)),
    ]
}
