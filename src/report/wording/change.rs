//! The edits of a repair, as instructions that an author could follow by hand.

use super::element::actor;
use super::phrase::{Voice, Worded, listed};
use crate::analysis::explain::NeverRead;
use crate::analysis::repair::{Advice, Change, ChangeKind, Landmark, Location, Promise, RelativePosition};
use crate::base::names::list;
use crate::bpmn::{Direction, GatewayKind, Origin};
use crate::model::compose::{ChoiceBranch, NextInBranch, Purpose};

impl Worded for Advice {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Change(change, None) => change.words(voice),
            Self::Change(change, Some(promise)) => format!("{} {}", change.words(voice), promise.words(voice)),
            Self::NeverRead(NeverRead { message, reader }) => format!(
                "{} is never read: in no run is {} at {} when it has been sent.",
                message.label,
                actor(reader),
                reader.words(voice)
            ),
        }
    }
}

impl Worded for Promise {
    fn words(&self, _: Voice) -> String {
        let edits = if self.edits == 1 { "this change".to_owned() } else { format!("these {} changes", self.edits) };
        let relations = list(self.relations.iter().map(|relation| relation.title().to_owned()), "and");
        let verb = if self.relations.len() == 1 { "holds" } else { "hold" };
        let condition = if self.leaves_timeouts { " once the time-outs and exceptions are accepted" } else { "" };
        format!("With {edits}, {relations} {verb}{condition}.")
    }
}

impl Worded for Landmark {
    fn words(&self, voice: Voice) -> String {
        if !self.is_new {
            return self.node.words(voice);
        }
        // A gateway may change its kind in a later edit.
        let mut origin = self.node.origin.clone();
        if origin.tag.ends_with("Gateway") {
            origin.tag = "gateway".to_owned();
        }
        if voice == Voice::Plain {
            origin.id.clear();
        }
        format!("the new {}", origin.describe())
    }
}

impl Worded for RelativePosition {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::Border => "at the border of its pool".to_owned(),
            Self::At(node) => format!("at {}", node.words(voice)),
            Self::After(node) => format!("after {}", node.words(voice)),
            Self::Before(node) => format!("before {}", node.words(voice)),
            Self::Branch(split, label, next) if label.is_empty() => {
                format!("between {} and {}", split.words(voice), next.words(voice))
            }
            Self::Branch(split, label, _) => format!("on the branch \"{label}\" of {}", split.words(voice)),
        }
    }
}

impl Worded for Location {
    fn words(&self, voice: Voice) -> String {
        self.position.words(voice)
    }
}

impl Worded for Change {
    fn words(&self, voice: Voice) -> String {
        match &self.kind {
            ChangeKind::Gateway { gateways, kind, retyped } => {
                format!("{}{}", other_kind(gateways, *kind, voice), receive_tasks(retyped, voice))
            }
            ChangeKind::Message { name, purpose: why, ends: [from, to] } => {
                let [sender, receiver] = [from, to].map(|places| places.first().map_or("", |place| &place.pool));
                let what = if why.is_notice() { "a notice" } else { "an acknowledgement" };
                format!(
                    "{} Add {what}, \"{name}\": {sender} sends it {}, and {receiver} waits for it {}.",
                    purpose(why, sender, receiver),
                    listed(from, "or", voice),
                    listed(to, "or", voice)
                )
            }
            ChangeKind::Exchange { name, ends: [from, to] } => exchange(name, from, to, voice),
            ChangeKind::Attach { flow, name, end, to } => attachment(flow, name, *end, to, voice),
            ChangeKind::Move { node, to } => {
                format!("In {}, move {} so that it comes {}.", to.pool, node.words(voice), to.words(voice))
            }
            ChangeKind::Branch { kind, from, to, content } => {
                let moved = content.iter().map(|node| format!(" Move {} onto it.", node.words(voice)));
                branch(*kind, from, to.as_ref(), voice) + &moved.collect::<String>()
            }
            ChangeKind::Regroup { gateway } => format!(
                "In {}, let {} choose in two steps: give some of its branches a gateway of their own.",
                actor(&gateway.node),
                gateway.words(voice)
            ),
        }
    }
}

pub fn edit_title(kind: &ChangeKind) -> &'static str {
    match kind {
        ChangeKind::Gateway { .. } => "Change a gateway",
        ChangeKind::Message { purpose, .. } if purpose.is_notice() => "Add a notice",
        ChangeKind::Message { .. } => "Add an acknowledgement",
        ChangeKind::Attach { to, .. } if !to.is_new() => "Attach an arrow",
        ChangeKind::Exchange { .. } | ChangeKind::Attach { .. } => "Add a missing exchange",
        ChangeKind::Move { .. } => "Move an element",
        ChangeKind::Branch { .. } | ChangeKind::Regroup { .. } => "Add a branch",
    }
}

fn kind_name(kind: GatewayKind) -> &'static str {
    match kind {
        GatewayKind::Exclusive => "an exclusive gateway",
        GatewayKind::Parallel => "a parallel gateway",
        GatewayKind::Inclusive => "an inclusive gateway",
        GatewayKind::EventBased => "an event-based gateway",
    }
}

fn other_kind(gateways: &[Landmark], kind: GatewayKind, voice: Voice) -> String {
    let (pool, named) = (gateways.first().map_or("", |first| actor(&first.node)), listed(gateways, "and", voice));
    match (kind, gateways) {
        (GatewayKind::EventBased, [only]) if only.is_new => {
            format!("In {pool}, make {named} an event-based one, so that it waits for the message.")
        }
        (GatewayKind::EventBased, _) => format!(
            "In {pool}, {named} guesses what another pool decides. Make it an event-based gateway, so that it waits for the message."
        ),
        (_, [_]) => format!("In {pool}, make {named} {}.", kind_name(kind)),
        _ => format!("In {pool}, make each of {named} {}.", kind_name(kind)),
    }
}

fn receive_tasks(tasks: &[Landmark], voice: Voice) -> String {
    match tasks {
        [] => String::new(),
        _ => format!(" Only receive tasks may follow it, so change the type of {}.", listed(tasks, "and", voice)),
    }
}

fn exchange(name: &str, from: &Location, to: &Location, voice: Voice) -> String {
    let end = |place: &Location, verb: &str| match place.position {
        RelativePosition::Border => format!("{} {verb} it", place.pool),
        _ if place.is_new() => format!("{} {verb} it with a new task {}", place.pool, place.words(voice)),
        _ => format!("{} {verb} it {}", place.pool, place.words(voice)),
    };
    format!("Add a flow for the message \"{name}\": {}, and {}.", end(from, "sends"), end(to, "receives"))
}

fn attachment(flow: &Origin, name: &str, end: Direction, to: &Location, voice: Voice) -> String {
    let (part, verb) = if end == Direction::Send { ("start", "sends") } else { ("end", "receives") };
    let id = if voice == Voice::Plain && !flow.name.is_empty() { String::new() } else { flow.id.clone() };
    let arrow = Origin { id, ..flow.clone() }.describe();
    match &to.position {
        RelativePosition::Border => format!("Attach the {part} of {arrow} to the pool {}.", to.pool),
        RelativePosition::At(node) => format!("Attach the {part} of {arrow} to {} in {}.", node.words(voice), to.pool),
        _ => format!("In {}, add a task that {verb} \"{name}\" {}.", to.pool, to.words(voice)),
    }
}

fn branch(kind: GatewayKind, from: &Location, to: Option<&Location>, voice: Voice) -> String {
    let end = |place: &Location| match &place.position {
        RelativePosition::At(gateway) => gateway.words(voice),
        _ => format!("a new gateway {}", place.words(voice)),
    };
    let what = if kind == GatewayKind::Parallel { "a parallel branch" } else { "a branch" };
    let target = to.map_or_else(|| "a new end event".to_owned(), end);
    format!("The choreography has a way that {} lacks. Add {what} from {} to {target}.", from.pool, end(from))
}

/// What a message is for, as a sentence.
pub fn purpose(purpose: &Purpose, sender: &str, receiver: &str) -> String {
    match purpose {
        Purpose::Turn { after, next } => {
            let next = match next {
                NextInBranch::Message(message) => format!("go on to \"{message}\""),
                NextInBranch::Decision(label) if label.is_empty() => "decide".to_owned(),
                NextInBranch::Decision(label) => format!("decide \"{label}\""),
                NextInBranch::Rest => "close the branch".to_owned(),
            };
            match after {
                Some(message) => format!("{receiver} must not {next} until {sender} has read \"{message}\"."),
                None => format!("Only {sender} knows when it is time for {receiver} to {next}."),
            }
        }
        Purpose::Due(message) => format!("{receiver} could otherwise read \"{message}\" in the wrong branch."),
        Purpose::Branch(way) => format!("{receiver} must learn that {sender} has chosen {}.", self::way(way)),
        Purpose::AnotherRound(first) => format!("{receiver} must learn that the loop of \"{first}\" runs again."),
        Purpose::LoopOver(first) => format!("{receiver} must learn that the loop of \"{first}\" is over."),
        Purpose::BranchOver(way) => format!("{receiver} would wait for ever if {sender} left out {}.", self::way(way)),
        Purpose::Noted(notice) => format!("{receiver} must not go on until {sender} has read \"{notice}\"."),
    }
}

fn way(way: &ChoiceBranch) -> String {
    let answer = match (way.answer.as_str(), &way.first) {
        ("", Some(first)) => format!("the way to \"{first}\""),
        ("", None) => "the way to the end".to_owned(),
        (answer, _) => format!("\"{answer}\""),
    };
    if way.question.is_empty() { answer } else { format!("{answer} at \"{}\"", way.question) }
}
