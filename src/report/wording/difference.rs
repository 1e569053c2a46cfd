//! Differences in words.

use itertools::Itertools;

use super::element::actor;
use super::phrase::{Voice, Worded, listed};
use super::soundness::{CATCH_THE_ERROR, ONE_SUBSCRIPTION};
use crate::analysis::differences::{
    Acceptance, Accepted, BranchRef, Difference, DifferenceKind, Ground, Obstacle, Position, Way,
};
use crate::analysis::explain::Hindrance;
use crate::base::names::list;
use crate::base::side::Side;
use crate::model::{MessageRef, NodeRef};

const MOST_WAITING: usize = 2;
const MOST_CAUSES: usize = 2;

/// The kind of a difference, as a heading.
pub fn title(kind: &DifferenceKind) -> &'static str {
    match kind {
        DifferenceKind::NoFlow { .. } => "No flow",
        DifferenceKind::Never(..) => "Never exchanged",
        DifferenceKind::Timeout(_) => "Time-out",
        DifferenceKind::ExtraBranch(_) => "Extra branch",
        DifferenceKind::MissingBranch(_) => "Missing branch",
        DifferenceKind::Order(..) => "Out of order",
        DifferenceKind::Choice(..) => "Choice",
        DifferenceKind::Deadlock(..) => "Deadlock",
    }
}

/// What an author can do about it, short of accepting it.
pub fn remedy(kind: &DifferenceKind) -> &'static str {
    match kind {
        DifferenceKind::NoFlow { .. } => "Draw a message flow for it, or say in the map file which flow stands for it.",
        DifferenceKind::Never(..) => "Mend what keeps the pool from getting there.",
        DifferenceKind::Timeout(_) => "Draw the time-out in the choreography too, or accept it.",
        DifferenceKind::ExtraBranch(_) => {
            "Draw the branch in the choreography too, or take it out of the collaboration."
        }
        DifferenceKind::MissingBranch(_) => {
            "Draw the branch in the collaboration too, or take it out of the choreography."
        }
        DifferenceKind::Order(..) => "Move the message, or make its sender wait for the one that comes before it.",
        DifferenceKind::Choice(_, [prescribed, _])
            if prescribed.iter().any(|it| it.origin.tag == "eventBasedGateway") =>
        {
            "If one party decides this by itself, make the choreography's gateway exclusive, or accept the difference."
        }
        DifferenceKind::Choice(..) => {
            "Make the decision at the moment when the choreography makes it, or accept the difference."
        }
        DifferenceKind::Deadlock(waiting, _) => match waiting.iter().find_map(|one| one.hindrance.as_ref()) {
            Some(Hindrance::Lost) => {
                "Let the receiver wait before the message can be sent, or have the engine keep it."
            }
            Some(Hindrance::Behind(_) | Hindrance::Occupied(_)) => {
                "Read the messages in the order in which they are sent, and leave none unread."
            }
            Some(Hindrance::Incident) => CATCH_THE_ERROR,
            Some(Hindrance::Rejected(_)) => ONE_SUBSCRIPTION,
            None => "Give the pool that waits a way on: tell it what was decided, or let it time out.",
        },
    }
}

impl Worded for Difference {
    fn words(&self, voice: Voice) -> String {
        match &self.kind {
            DifferenceKind::NoFlow { message, is_unseen } => {
                let remark = if *is_unseen {
                    " It is a reply that the choreography requires, and that its drawing does not show."
                } else {
                    ""
                };
                format!("The collaboration has no flow for {}.{remark}", between(message))
            }
            DifferenceKind::Never(messages, obstacle) => never(messages, obstacle, voice),
            DifferenceKind::Timeout(branch)
            | DifferenceKind::ExtraBranch(branch)
            | DifferenceKind::MissingBranch(branch) => {
                format!("{}. {}", can_take(branch, voice), parting("Then", self))
            }
            DifferenceKind::Order(messages, positions) => order(messages, positions, self),
            DifferenceKind::Choice(messages, gateways) => choice(messages, gateways, voice),
            DifferenceKind::Deadlock(waiting, causes) => {
                let stuck = waiting.iter().take(MOST_WAITING).map(|one| one.words(voice)).join(", and ");
                match listed(causes.iter().tail(MOST_CAUSES), "and", voice) {
                    causes if causes.is_empty() => format!("{stuck}."),
                    causes => format!("{stuck}. It happens when {causes}."),
                }
            }
        }
    }
}

fn quoted(message: &MessageRef) -> String {
    format!("\"{}\"", message.name)
}

fn between(message: &MessageRef) -> String {
    format!("\"{}\" from {} to {}", message.name, message.sender, message.receiver)
}

fn names(messages: &[MessageRef], conjunction: &str) -> String {
    names_among(messages, &messages.iter().collect_vec(), conjunction)
}

/// A message has its parties beside it only where another of the `context` has the same name.
fn names_among(messages: &[MessageRef], context: &[&MessageRef], conjunction: &str) -> String {
    let name = |message: &MessageRef| {
        let namesakes = || context.iter().filter(|other| other.name == message.name && other.label != message.label);
        if namesakes().next().is_none() {
            quoted(message)
        } else if namesakes().all(|other| other.receiver != message.receiver) {
            format!("{} to {}", quoted(message), message.receiver)
        } else {
            format!("{} from {}", quoted(message), message.sender)
        }
    };
    list(messages.iter().map(name), conjunction)
}

fn never(messages: &[MessageRef], obstacle: &Obstacle, voice: Voice) -> String {
    let (first, rest) = (list(messages.iter().take(1).map(between), ""), &messages[messages.len().min(1)..]);
    let fate = if obstacle.is_sent { "read" } else { "sent" };
    let cause = match (&obstacle.stuck, &obstacle.element) {
        (Some(stuck), _) => format!(": {}", stuck.words(voice)),
        (None, Some(element)) if obstacle.is_sent => {
            format!(": {} is never at {} when it has been sent", actor(element), element.words(voice))
        }
        (None, Some(element)) => format!(": no run of {} gets to {}", actor(element), element.words(voice)),
        (None, None) => String::new(),
    };
    let others =
        if rest.is_empty() { String::new() } else { format!(" No run exchanges {} either.", names(rest, "or")) };
    format!("{first} is never {fate}{cause}.{others}")
}

fn can_take(branch: &BranchRef, voice: Voice) -> String {
    let (actor, element) = (actor(&branch.element), branch.element.words(voice));
    match (&branch.timer, &branch.way) {
        (Some(timer), _) if branch.awaited.is_empty() => format!("{actor} can time out at {}", timer.words(voice)),
        (Some(timer), _) => {
            let awaited = branch.awaited.iter().map(|message| format!("{} from {}", quoted(message), message.sender));
            format!("{actor} can time out at {} while it waits for {}", timer.words(voice), list(awaited, "or"))
        }
        (None, Way::Flow(flow)) => format!("{actor} can take {} at {element}", flow.words(voice)),
        (None, Way::Event) => format!("{actor} can go on by {element}"),
        (None, Way::Repeat) => format!("{actor} can repeat {element}"),
        (None, Way::Skip) => format!("{actor} can skip {element}"),
    }
}

/// What one diagram can do at the end of the run, and the other cannot.
fn parting(opening: &str, difference: &Difference) -> String {
    let Some((last, instead)) = &difference.parting else { return String::new() };
    let offered = names_among(instead, &instead.iter().chain([last]).collect_vec(), "or");
    let other = match (difference.only_in, &instead[..]) {
        (Side::COLLABORATION, []) => "the choreography allows nothing more".to_owned(),
        (Side::COLLABORATION, _) => format!("the choreography expects {offered}"),
        (Side::CHOREOGRAPHY, []) => "the collaboration exchanges nothing more".to_owned(),
        (Side::CHOREOGRAPHY, _) => format!("the collaboration can only go on with {offered}"),
    };
    format!("{opening} {} can come, where {other}.", between(last))
}

fn order(messages: &[MessageRef], [prescribed, drawn]: &[Position; 2], difference: &Difference) -> String {
    let neighbours = [prescribed, drawn].into_iter().flat_map(|position| position.after.iter().chain(&position.before));
    let context = messages.iter().chain(neighbours).collect_vec();
    let (subject, pronoun) = match messages {
        [only] => (format!("{} comes", between(only)), "it"),
        several => (format!("{} come", names_among(several, &context, "and")), "them"),
    };

    let places = match [prescribed, drawn].map(|position| place(position, &context)) {
        // The neighbours do not tell it, so the run has to.
        [one, other] if one == other || one.is_empty() || other.is_empty() => {
            parting(&format!("In the {},", difference.only_in.noun()), difference)
        }
        [one, other] => {
            let has = match (prescribed.is_narrower, drawn.is_narrower) {
                (true, _) => format!("can also have {pronoun}"),
                (_, true) => format!("has {pronoun} only"),
                _ => format!("can have {pronoun}"),
            };
            format!("The choreography has {pronoun} {one}. The collaboration {has} {other}.")
        }
    };
    format!("{subject} at another place. {places}")
}

fn place(position: &Position, context: &[&MessageRef]) -> String {
    if !position.can_be_first && !position.after.is_empty() && position.after == position.before {
        return format!("side by side with {}", names_among(&position.after, context, "and"));
    }
    let [after, before] = [("after", &position.after), ("before", &position.before)].map(|(word, messages)| {
        (!messages.is_empty()).then(|| format!("{word} {}", names_among(messages, context, "or")))
    });
    let start = position.can_be_first.then(|| "first".to_owned()).into_iter().chain(after).join(" or ");
    Some(start).filter(|start| !start.is_empty()).into_iter().chain(before).join(", and ")
}

fn choice(messages: &[MessageRef], [prescribed, drawn]: &[Vec<NodeRef>; 2], voice: Voice) -> String {
    let subject = match messages {
        [] => "A choice".to_owned(),
        [only] => format!("The choice whether {} comes", quoted(only)),
        several => format!("The choice between {}", names(several, "and")),
    };
    let in_pool = |gateway: &NodeRef| format!("{} in {}", gateway.words(voice), actor(gateway));
    let places =
        [("choreography", listed(prescribed, "and", voice)), ("collaboration", list(drawn.iter().map(in_pool), "and"))];
    let places = places.iter().filter(|(_, gateways)| !gateways.is_empty());
    let places = places.map(|(diagram, gateways)| format!(" The {diagram} makes it at {gateways}.")).join("");
    format!("{subject} is made at another moment.{places}")
}

impl Worded for Ground {
    fn words(&self, _: Voice) -> String {
        let reading = match self {
            Self::Timer => "a timer may fire at any time",
            Self::BlackBox => "a black box may send out of turn",
            Self::Reads => "messages count when they are read, not when they are sent",
            Self::MultiInstance => "a multi-instance activity may run more than once",
            Self::Guess => "a guess about names",
        };
        reading.to_owned()
    }
}

impl Worded for Acceptance {
    fn words(&self, voice: Voice) -> String {
        match &self.accepted {
            Accepted::Message(label) => format!("The message {label}"),
            Accepted::Finding(key) => format!("The finding \"{key}\""),
            Accepted::Branch(branch) => can_take(branch, voice),
        }
    }
}
