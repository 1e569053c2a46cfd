//! How messages are named in sentences.

use itertools::Itertools;

use crate::base::names::list;
use crate::model::MessageRef;

pub fn quoted(message: &MessageRef) -> String {
    format!("\"{}\"", message.name)
}

pub fn between(message: &MessageRef) -> String {
    format!("\"{}\" from {} to {}", message.name, message.sender, message.receiver)
}

pub fn names(messages: &[MessageRef], conjunction: &str) -> String {
    names_among(messages, &messages.iter().collect_vec(), conjunction)
}

pub fn names_among(messages: &[MessageRef], context: &[&MessageRef], conjunction: &str) -> String {
    list(messages.iter().map(|message| name_among(message, context)), conjunction)
}

/// A message has its parties beside it only where another of the `context` has the same name.
pub fn name_among(message: &MessageRef, context: &[&MessageRef]) -> String {
    let namesakes = || context.iter().filter(|other| other.name == message.name && other.label != message.label);
    if namesakes().next().is_none() {
        quoted(message)
    } else if namesakes().all(|other| other.receiver != message.receiver) {
        format!("{} to {}", quoted(message), message.receiver)
    } else if namesakes().all(|other| other.sender != message.sender) {
        format!("{} from {}", quoted(message), message.sender)
    } else {
        between(message)
    }
}
