//! A counterexample in words.

use super::element::instance_of;
use super::phrase::{Voice, Worded, listed};
use crate::analysis::explain::{Detail, Hindrance, Step, StepAction, Summary, Waiting};
use crate::base::names::list;
use crate::base::side::Side;
use crate::model::MessageRef;

impl Worded for Step {
    fn words(&self, voice: Voice) -> String {
        let (actor, element) = (instance_of(&self.element, self.which), self.element.words(voice));
        let messages =
            |words: fn(&MessageRef) -> String| list(self.messages.iter().map(|one| words(&one.message)), "and");
        match &self.deed {
            StepAction::Send if self.loses_message() => {
                let lost = |one: &MessageRef| {
                    format!("\"{}\" to {1}, and it is lost: {1} is not waiting for it", one.name, one.receiver)
                };
                format!("{actor} sends {}", messages(lost))
            }
            StepAction::Send => {
                format!("{actor} sends {}", messages(|one| format!("\"{}\" to {}", one.name, one.receiver)))
            }
            StepAction::Receive => format!("{actor} reads {}", messages(from_sender)),
            StepAction::Exchange => {
                messages(|one| format!("{} gives \"{}\" to {}", one.sender, one.name, one.receiver))
            }
            StepAction::Choose(flows) => format!("{actor} chooses {} at {element}", listed(flows, "and", voice)),
            StepAction::Repeat(true) => format!("{actor} chooses to run {element}"),
            StepAction::Repeat(false) => format!("{actor} chooses to leave the loop of {element}"),
            StepAction::Fire => format!("{actor}: {element} fires"),
            StepAction::Work => format!("{actor} does {element}"),
            StepAction::Split => format!("{actor} splits at {element}"),
        }
    }
}

fn from_sender(message: &MessageRef) -> String {
    format!("\"{}\" from {}", message.name, message.sender)
}

impl Worded for Waiting {
    fn words(&self, voice: Voice) -> String {
        let messages = list(self.messages.iter().map(from_sender), "or");
        let wanted = match &self.hindrance {
            Some(Hindrance::Behind(first)) => {
                format!("{messages}, which stands in line behind {}", from_sender(first))
            }
            Some(Hindrance::Occupied(other)) => format!("its turn to send, while {} is not read", from_sender(other)),
            Some(Hindrance::Lost) => format!("{messages}, which came too early and was lost"),
            Some(Hindrance::Incident) => "nothing catches its error, so the engine stops there".to_owned(),
            Some(Hindrance::FalseConditions) => "each condition on the way on is always false".to_owned(),
            Some(Hindrance::Rejected(message)) => {
                format!("{}, which the engine rejects since two events wait for it at once", from_sender(message))
            }
            None if self.messages.is_empty() => "a branch that never arrives".to_owned(),
            None => messages,
        };
        let (actor, element) = (instance_of(&self.element, self.which), self.element.words(voice));
        if matches!(self.hindrance, Some(Hindrance::Incident | Hindrance::FalseConditions)) {
            format!("{actor} is stuck at {element}: {wanted}")
        } else if self.is_branch {
            format!("{actor} has a branch that is stuck at {element}, for want of {wanted}")
        } else {
            format!("{actor} waits for ever at {element} for {wanted}")
        }
    }
}

impl Worded for Summary {
    fn words(&self, _: Voice) -> String {
        let nouns = |side: &Side| (side.noun(), side.other().noun());
        match self {
            Self::Exchanges(Side::COLLABORATION, label) => {
                format!("The collaboration can exchange {label} at a point where the choreography does not allow it.")
            }
            Self::Exchanges(Side::CHOREOGRAPHY, label) => {
                format!("The choreography allows {label} at a point where the collaboration cannot exchange it.")
            }
            Self::GetsStuck(side) => {
                let (own, other) = nouns(side);
                format!("The {own} can get stuck at a point where the {other} goes on: a deadlock.")
            }
            Self::Stops(side) => {
                let (own, other) = nouns(side);
                format!("The {own} can stop exchanging messages at a point where the {other} goes on.")
            }
            Self::Rests(side) => {
                let (own, other) = nouns(side);
                format!("The {own} can come to rest at a point where the {other} is always in a silent loop.")
            }
            Self::ChoosesLater(side) => {
                let (own, other) = nouns(side);
                format!(
                    "The {own} and the {other} have the same runs, but from here on they make a choice at different moments."
                )
            }
            Self::Chooses { side, closed, open } => choice(nouns(side), &sequences(closed), &sequences(open)),
        }
    }
}

fn choice((own, other): (&str, &str), closed: &str, open: &str) -> String {
    if closed.is_empty() {
        format!("The {own} can still have {open} open at a point where the {other} has already chosen between them.")
    } else if open.is_empty() {
        format!("The {own} can have ruled out {closed} at a point where the {other} still has that choice open.")
    } else {
        format!(
            "The {own} can have ruled out {closed} while it keeps {open} open. The {other} never makes that choice here."
        )
    }
}

fn sequences(sequences: &[Vec<String>]) -> String {
    let one = |labels: &Vec<String>| match &labels[..] {
        [label] => label.clone(),
        labels => format!("the sequence ({})", labels.join(", ")),
    };
    list(sequences.iter().map(one), "and")
}

impl Worded for Detail {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Waits(waiting) => format!("{}.", waiting.words(voice)),
            Self::Decided(step) => format!("{}.", step.words(voice)),
            Self::Overtakes(early, MessageRef { name, receiver, .. }) => {
                format!("\"{early}\" overtakes \"{name}\", which has been sent but which {receiver} has not read yet.")
            }
            Self::Unread(message) => {
                format!("{} has been sent, and {} does not read it.", message.label, message.receiver)
            }
            Self::Behind(message, first) => {
                format!("{} has been sent, and stands in line behind {}.", message.label, first.label)
            }
            Self::Offers(Side::CHOREOGRAPHY, labels) if labels.is_empty() => {
                "The choreography allows nothing more here.".to_owned()
            }
            Self::Offers(Side::CHOREOGRAPHY, labels) => {
                format!("The choreography allows {} here.", list(labels.clone(), "or"))
            }
            Self::Offers(Side::COLLABORATION, labels) => {
                format!("The collaboration can exchange {} here.", list(labels.clone(), "or"))
            }
        }
    }
}
