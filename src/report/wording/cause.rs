//! Deadlocks, dead parts and what follows from them, in the words that `check` and `soundness` share.

use itertools::Itertools;

use super::element::{actor, instance_of};
use super::message::names;
use super::phrase::{Voice, Worded, counted};
use crate::analysis::explain::{Consequences, Hindrance, Step, StepAction, Waiting};
use crate::base::names::list;
use crate::bpmn::Origin;
use crate::model::NodeRef;

const MOST_CAUSES: usize = 2;

pub const READ_IN_ORDER: &str = "Read the messages in the order in which they can be sent, or in parallel.";
pub const WAIT_FIRST: &str =
    "Let the receiver wait before the message can be sent, in a parallel branch if it has work to do.";

/// Each sentence has a space before it.
impl Worded for Consequences {
    fn words(&self, voice: Voice) -> String {
        let elements = (self.elements > 0).then(|| match self.elements {
            1 => "1 element behind it never happens".to_owned(),
            count => format!("{count} elements behind it never happen"),
        });
        let cut_off = (!self.cut_off.is_empty()).then(|| format!("no run exchanges {}", names(&self.cut_off, "or")));
        let stuck = match &self.stuck[..] {
            [] => None,
            [only] => Some(format!("{} can wait for ever at {}", actor(only), only.words(voice))),
            all => Some(format!("{} can wait for ever", list(all.iter().map(|it| actor(it).to_owned()), "and"))),
        };
        let unread = (!self.unread.is_empty()).then(|| format!("{} can stay unread", names(&self.unread, "and")));
        let results = [elements, cut_off, stuck, unread].into_iter().flatten().join("; ");
        let results = (!results.is_empty()).then(|| format!(" As a result, {results}."));
        let verb = if self.differences == 1 { "follows" } else { "follow" };
        let others = (self.differences > 0)
            .then(|| format!(" {} {verb} from it.", counted(self.differences, "more difference")));
        results.into_iter().chain(others).collect()
    }
}

/// The decisions that lead to a deadlock, with a space before them.
pub fn occasion(causes: &[Step], voice: Voice) -> String {
    let clause = |step: &Step| match step.deed {
        StepAction::Fire => {
            format!("{} fires in {}", step.element.words(voice), instance_of(&step.element, step.which))
        }
        _ => step.words(voice),
    };
    match list(causes.iter().tail(MOST_CAUSES).map(clause), "and") {
        causes if causes.is_empty() => causes,
        causes => format!(" It can happen when {causes}."),
    }
}

/// Where the same deadlock shows in other runs than at the places that are `told`, with a space before it.
pub fn further_places<'a>(told: &[Waiting], others: impl Iterator<Item = &'a Waiting>, voice: Voice) -> String {
    let others = others.filter(|other| told.iter().all(|one| one.element.id() != other.element.id()));
    let others = others.unique_by(|other| other.element.id()).collect_vec();
    match &others[..] {
        [] => String::new(),
        [only] => format!(" In other runs, {}.", only.words(voice)),
        all => {
            let pools = list(all.iter().map(|other| actor(&other.element).to_owned()), "or");
            format!(" In other runs, {pools} waits for ever at one of {} more places.", all.len())
        }
    }
}

/// `causes` are the last decisions on the way there.
pub fn remedy_for_deadlock(waiting: &[Waiting], causes: &[Step]) -> &'static str {
    let Some(first) = waiting.first() else { return "" };
    let is_at = |tag: &str| first.element.origin.tag == tag;
    let decide_apart = causes.len() > 1
        && causes.iter().all(|step| matches!(step.deed, StepAction::Choose(_)))
        && causes.iter().any(|step| waiting.iter().any(|one| one.element.pool == step.element.pool));
    let waits_for_waiter = |one: &Waiting| {
        let mut others = waiting.iter().filter(|other| other.element.pool != one.element.pool);
        others.any(|other| other.element.pool.as_deref().is_some_and(|pool| one.involves(pool)))
    };

    match &first.hindrance {
        Some(Hindrance::Lost) => WAIT_FIRST,
        Some(Hindrance::Behind(_) | Hindrance::Occupied(_)) => READ_IN_ORDER,
        Some(Hindrance::Incident) => {
            "Catch the error with a boundary event or an event sub-process, or end without it."
        }
        Some(Hindrance::FalseConditions) => "Give a flow a real condition, or make one the default.",
        Some(Hindrance::Rejected(_)) => "Let one event wait for the message and split after it, or use two names.",
        None if first.messages.is_empty() && is_at("parallelGateway") => {
            "Join alternatives with an exclusive gateway, or an inclusive one."
        }
        None if first.messages.is_empty() => "See that each token which it waits for either arrives or ends.",
        None if decide_apart => {
            "Let one pool decide and tell the other, which waits for that at an event-based gateway."
        }
        None if first.is_idle => "If the pool is not needed in every run, begin it with a message start event.",
        None if causes.is_empty() && waiting.iter().all(waits_for_waiter) => {
            "The pools wait for each other. Let one of them send before it waits."
        }
        None if is_at("eventBasedGateway") => "Send one of the messages on every path, or give the gateway a timer.",
        None => "Send the message on every path, or wait at an event-based gateway for each thing that can come.",
    }
}

/// Why no token gets to an element, as a clause. `arrow` is the flow into it, if it has one.
pub fn no_way_in(arrow: Option<&Origin>) -> &'static str {
    if arrow.is_some() { "the sequence flow into it has lost its source" } else { "no sequence flow leads to it" }
}

pub fn remedy_for_no_way_in(element: &NodeRef, arrow: Option<&Origin>) -> &'static str {
    match arrow {
        Some(_) => "Attach the beginning of that flow.",
        None if element.origin.tag == "intermediateCatchEvent" => "Give it an incoming flow, or make it a start event.",
        None => "Give it an incoming flow, or remove it.",
    }
}
