//! A projection in words: the messages that were added, and why it falls short if it does.

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::text::{self, Style};
use super::wording;
use crate::analysis::conformance::{AddedMessage, Projected, Shortfall};
use crate::analysis::repair::Obstacle;
use crate::base::names;
use crate::model::MessageRef;

pub fn render(projected: &Projected, style: Style) -> String {
    let report = text::render(&projected.report, style).replacen("he collaboration", "he projection", 1);
    let added = projected.added.iter().map(|message| {
        format!("\"{}\", {} to {}: {}", message.name, message.sender, message.receiver, purpose(message))
    });

    let lacks_knowledge =
        projected.reasons.iter().any(|reason| !matches!(reason, Shortfall::Obstacle(_) | Shortfall::Unexplained));
    let (heading, help) = match lacks_knowledge {
        true => ("What the roles cannot know", Some("help: --coordinate adds the messages that tell them".to_owned())),
        false => ("What no message can mend", None),
    };
    let reasons = reasons(projected).into_iter().chain(help);
    report + &style.section("Added messages", added.collect()) + &style.section(heading, reasons.collect())
}

impl Serialize for Projected {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let added = self.added.iter().map(|message| {
            let AddedMessage { name, sender, receiver, elements, .. } = message;
            let (code, text) = (message.purpose.code(), purpose(message));
            json!({ "name": name, "sender": sender, "receiver": receiver, "code": code, "text": text, "elements": elements })
        });
        let (added, reasons) = (added.collect_vec(), reasons(self));
        json!({ "schema": 1, "bpmn": self.bpmn, "added": added, "reasons": reasons, "report": self.report })
            .serialize(serializer)
    }
}

pub fn purpose(message: &AddedMessage) -> String {
    wording::purpose(&message.purpose, &message.sender, &message.receiver)
}

pub fn reasons(projected: &Projected) -> Vec<String> {
    projected.reasons.iter().map(shortfall).unique().collect()
}

fn shortfall(reason: &Shortfall) -> String {
    match reason {
        Shortfall::Guess(role) => format!("{role} cannot know which branch was taken, and has to guess."),
        Shortfall::Turn { message: MessageRef { name: message, sender, receiver, .. }, due } => format!(
            "Neither {sender} nor {receiver} can know that it is the turn of \"{message}\": nothing makes them wait for {} to be read.",
            names::list(due.iter().cloned(), "or")
        ),
        Shortfall::Timing => {
            "No one party can make the choices of the choreography at the moments when it makes them.".to_owned()
        }
        Shortfall::Obstacle(cause) => obstacle(cause),
        Shortfall::Unexplained => "Even with every turn and decision announced, the run above is possible.".to_owned(),
    }
}

pub fn obstacle(obstacle: &Obstacle) -> String {
    match obstacle {
        Obstacle::EventBased(gateway) => format!(
            "The choreography's {} keeps its choice open until a message is read, but whoever sends one has chosen by then. If a party decides there, make it an exclusive gateway.",
            gateway.describe()
        ),
        Obstacle::Interruption(element) => format!(
            "The choreography's {} cuts in on several pools at one stroke, and messages take time. Draw it as a choice that one party makes.",
            element.describe()
        ),
        Obstacle::OpenInclusive(gateway) => format!(
            "The branches of the choreography's {} do not meet at one inclusive gateway, so nobody can tell when they are done. Join them.",
            gateway.describe()
        ),
        Obstacle::Repetition(activity) => format!(
            "The choreography's {} bounds its runs or has them overlap, which a skeleton does not carry over.",
            activity.describe()
        ),
        Obstacle::Untidy { can_end: true } => {
            "Some run leaves a party waiting or a message unread. See that each split of the choreography has a join of its own kind.".to_owned()
        }
        Obstacle::Untidy { can_end: false } => "Some run can never end. Give each loop of the choreography a way out.".to_owned(),
        Obstacle::TooLarge => {
            "There are too many states to try the messages one by one, so some may be needless.".to_owned()
        }
    }
}
