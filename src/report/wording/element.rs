//! How elements, flows and queues are named in sentences.

use super::phrase::{Voice, Worded};
use crate::bpmn::Origin;
use crate::model::{FlowRef, Neighbour, NodeRef, PlaceRef};

/// An element with no label keeps an id of at most this length, to be searched for in a modeller.
const LONGEST_PLAIN_ID: usize = 16;

/// A pool's name, or "The choreography".
pub fn actor(element: &NodeRef) -> &str {
    element.pool.as_deref().unwrap_or("The choreography")
}

impl Worded for NodeRef {
    fn words(&self, voice: Voice) -> String {
        let without_id = Origin { id: String::new(), ..self.origin.clone() }.describe();
        let place = match &self.neighbour {
            _ if voice == Voice::Exact => return self.origin.describe(),
            _ if !self.origin.name.is_empty() => return without_id,
            None => return self.origin.describe(),
            Some(Neighbour::On(label)) => format!("on \"{label}\""),
            Some(Neighbour::After(label)) => format!("after \"{label}\""),
            Some(Neighbour::Before(label)) => format!("before \"{label}\""),
        };
        match self.id() {
            id if (1..=LONGEST_PLAIN_ID).contains(&id.len()) => format!("the {without_id} {place} ({id})"),
            _ => format!("the {without_id} {place}"),
        }
    }
}

impl Worded for FlowRef {
    fn words(&self, voice: Voice) -> String {
        match [&self.origin.name, &self.target.origin.name].into_iter().find(|name| !name.is_empty()) {
            Some(name) => format!("\"{name}\""),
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
