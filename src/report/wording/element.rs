//! How elements, flows and queues are named in sentences.

use super::phrase::{Voice, Worded};
use crate::analysis::explain::InstanceRef;
use crate::bpmn::Origin;
use crate::model::{FlowRef, Neighbour, NodeRef, PlaceRef};

/// Nobody types a longer id.
const LONGEST_PLAIN_ID: usize = 16;

/// A pool's name, or "The choreography".
pub fn actor(element: &NodeRef) -> &str {
    element.pool.as_deref().unwrap_or("The choreography")
}

/// The same, with the numbers of its instance and its run if it has several.
pub fn instance_of(element: &NodeRef, which: InstanceRef) -> String {
    let actor = actor(element);
    match (which.instance, which.run) {
        (None, None) => actor.to_owned(),
        (Some(instance), None) => format!("{actor} (instance {instance})"),
        (None, Some(run)) => format!("{actor} (run {run})"),
        (Some(instance), Some(run)) => format!("{actor} (instance {instance}, run {run})"),
    }
}

/// `send task "Pay"`.
pub fn kind_and_label(origin: &Origin) -> String {
    Origin { id: String::new(), ..origin.clone() }.describe()
}

/// An id follows if somebody chose it. One that a modeller made up, such as `Gateway_0v23sp0`, tells a reader nothing.
pub fn with_telling_id(words: String, id: &str) -> String {
    let is_random = |ending: &str| ending.len() == 7 && ending.starts_with(['0', '1']);
    let is_made_up = id.len() > LONGEST_PLAIN_ID || id.rsplit_once('_').is_some_and(|(_, ending)| is_random(ending));
    if id.is_empty() || is_made_up { words } else { format!("{words} ({id})") }
}

impl Worded for NodeRef {
    fn words(&self, voice: Voice) -> String {
        let place = match &self.neighbour {
            _ if voice == Voice::Exact => return self.origin.describe(),
            _ if !self.origin.name.is_empty() => return kind_and_label(&self.origin),
            None => return self.origin.describe(),
            Some(Neighbour::On(label)) => format!("on \"{label}\""),
            Some(Neighbour::After(label)) => format!("after \"{label}\""),
            Some(Neighbour::Before(label)) => format!("before \"{label}\""),
        };
        with_telling_id(format!("the {} {place}", kind_and_label(&self.origin)), self.id())
    }
}

impl Worded for FlowRef {
    fn words(&self, voice: Voice) -> String {
        match [&self.origin.name, &self.target.origin.name].into_iter().find(|name| !name.is_empty()) {
            Some(name) => format!("\"{name}\""),
            // Both branches of a gateway may lead to an end with no label.
            None if voice == Voice::Plain && self.target.origin.tag == "endEvent" => {
                format!("the way to the end event on line {}", self.target.origin.line)
            }
            None => format!("the way to {}", self.target.words(voice)),
        }
    }
}

impl Worded for PlaceRef {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Queue(message) => format!("the queue {}", message.label),
            Self::Line(message) => format!("a part of the line that {} stands in", message.label),
            Self::TokensBefore(element) => format!("the count of tokens before {}", element.words(voice)),
            Self::RunsOf(element) => format!("the count of runs of {}", element.words(voice)),
        }
    }
}
