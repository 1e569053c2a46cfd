//! The messages that a projection has added, and why it falls short if it does.

use itertools::Itertools;

use crate::analysis::conformance::{AddedMessage, Projected, Shortfall};
use crate::analysis::repair::Unrealisable;
use crate::base::names;
use crate::model::MessageRef;

pub fn purpose(message: &AddedMessage) -> String {
    super::purpose(&message.purpose, &message.sender, &message.receiver)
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
        Shortfall::Unrealisable(cause) => obstacle(cause),
        Shortfall::Unexplained => "Even with every turn and decision announced, the run above is possible.".to_owned(),
    }
}

pub fn obstacle(obstacle: &Unrealisable) -> String {
    match obstacle {
        Unrealisable::EventBased(gateway) => format!(
            "The choreography's {} keeps its choice open until a message is read, but whoever sends one has chosen by then. If a party decides there, make it an exclusive gateway.",
            gateway.describe()
        ),
        Unrealisable::Interruption(element) => format!(
            "The choreography's {} cuts in on several pools at one stroke, and messages take time. Draw it as a choice that one party makes.",
            element.describe()
        ),
        Unrealisable::OpenInclusive(gateway) => format!(
            "The branches of the choreography's {} do not meet at one inclusive gateway, so nobody can tell when they are done. Join them.",
            gateway.describe()
        ),
        Unrealisable::Repetition(activity) => format!(
            "The choreography's {} bounds its runs or has them overlap, which a skeleton does not carry over.",
            activity.describe()
        ),
        Unrealisable::Untidy { can_end: true } => {
            "Some run leaves a party waiting or a message unread. See that each split of the choreography has a join of its own kind.".to_owned()
        }
        Unrealisable::Untidy { can_end: false } => "Some run can never end. Give each loop of the choreography a way out.".to_owned(),
        Unrealisable::TooLarge => {
            "There are too many states to try the messages one by one, so some may be needless.".to_owned()
        }
    }
}
