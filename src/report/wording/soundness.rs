//! The properties of a diagram by itself, and what breaks them, in words.

use itertools::Itertools;

use super::cause::{
    READ_IN_ORDER, WAIT_FIRST, further_places, no_way_in, occasion, remedy_for_deadlock, remedy_for_no_way_in,
};
use super::element::actor;
use super::message::between;
use super::phrase::{Voice, Worded, are, counted, listed, sentence};
use super::requirement;
use crate::analysis::conformance::{SoundnessReport, Verdict};
use crate::analysis::decide::Reason;
use crate::analysis::explain::turning_points;
use crate::analysis::soundness::{Crowding, Flaw, FlawKind, Property, WhyDead};
use crate::base::names::list;
use crate::bpmn::DiagramKind;
use crate::model::{MessageRef, NodeRef};

const MOST_NAMED: usize = 3;

fn subject(result: &SoundnessReport) -> &'static str {
    result.kind().map_or("diagram", DiagramKind::noun)
}

/// The verdict in a sentence for the properties, and one for the rules.
pub fn headline(result: &SoundnessReport) -> String {
    let properties = (!result.properties.is_empty()).then(|| of_properties(result));
    properties.into_iter().chain(requirement::tally(&result.rules).map(|rules| rules + ".")).join(" ")
}

fn of_properties(result: &SoundnessReport) -> String {
    let with = |verdict: Verdict| {
        let properties = result.properties.keys().filter(|&&property| result.verdict(property) == Some(verdict));
        let codes = properties.map(|property| property.code().to_owned()).collect_vec();
        (list(codes.iter().cloned(), "and"), codes.len() == 1)
    };
    let (noun, (names, is_one)) = (subject(result), with(result.of_properties()));
    let line = match result.of_properties() {
        Verdict::Holds if result.properties.len() == Property::ALL.len() => format!("The {noun} is sound."),
        Verdict::Holds => {
            format!("The {noun} has {} asked for: {names}.", if is_one { "the property" } else { "the properties" })
        }
        Verdict::Fails if result.flaws().all(|(_, flaw)| result.rests_on_guess(flaw)) => {
            let guesses = are(result.unsettled.guessed.len(), "guessed sender");
            format!("If {guesses} right, the {noun} is not sound: {names} {}.", if is_one { "fails" } else { "fail" })
        }
        Verdict::Fails => format!("The {noun} is not sound: {names} {}.", if is_one { "fails" } else { "fail" }),
        Verdict::Undecided if result.properties.values().any(|it| matches!(it.doubt, Some(Reason::NothingToCheck))) => {
            format!("The {noun} is empty, so nothing was checked.")
        }
        Verdict::Undecided => {
            format!(
                "Nothing was found wrong with the {noun}, but {names} {} undecided.",
                if is_one { "is" } else { "are" }
            )
        }
    };
    match result.accepted.len() {
        0 => line,
        count => format!("{}, with {} set aside.", line.trim_end_matches('.'), counted(count, "accepted finding")),
    }
}

/// The same for several networks, of which there is at least one.
pub fn headline_of_all(results: &[SoundnessReport]) -> String {
    let under = |verdict: Verdict| {
        let networks = results.iter().filter(|result| result.overall() == verdict);
        networks.map(|result| result.network.code()).collect_vec()
    };
    let is_all = results[0].properties.len() == Property::ALL.len() && results[0].rules.is_empty();
    let (noun, passes) = (subject(&results[0]), if is_all { "is sound" } else { "has the properties asked for" });
    match (under(Verdict::Holds), under(Verdict::Undecided)) {
        (holding, _) if holding.len() == results.len() => format!("The {noun} {passes} under every network."),
        (holding, open) if holding.is_empty() && open.is_empty() => format!("The {noun} {passes} under no network."),
        (holding, _) if holding.is_empty() => {
            format!("There is no network under which it was shown that the {noun} {passes}.")
        }
        (holding, _) => {
            format!(
                "The {noun} {passes} under {} of {} networks: {}.",
                holding.len(),
                results.len(),
                holding.join(", ")
            )
        }
    }
}

/// What the verdict on a property means.
pub fn meaning(property: Property, verdict: Verdict) -> &'static str {
    let [holds, fails, undecided] = match property {
        Property::Composed => [
            "every sender and receiver has a partner",
            "a sender or a receiver has no partner",
            "has every sender and receiver a partner?",
        ],
        Property::Safe => [
            "no sequence flow ever holds two tokens",
            "a sequence flow can hold two tokens",
            "can a sequence flow hold two tokens?",
        ],
        Property::Completes => {
            ["every run can come to an end", "a run can lose its way to the end", "can every run come to an end?"]
        }
        Property::Delivers => [
            "every message that is sent can be read",
            "a message can be sent and never read",
            "can every message that is sent be read?",
        ],
        Property::Live => [
            "every activity and event happens in some run",
            "an activity or an event never happens",
            "does every activity and event happen in some run?",
        ],
    };
    match verdict {
        Verdict::Holds => holds,
        Verdict::Fails => fails,
        Verdict::Undecided => undecided,
    }
}

pub fn title(kind: &FlawKind) -> &'static str {
    match kind {
        FlawKind::LooseEnd(_) if kind.code() == "near_miss" => "Near miss",
        FlawKind::LooseEnd(_) => "Loose end",
        FlawKind::TwoTokens { .. } => "Two tokens on one flow",
        FlawKind::Deadlock(_) => "Deadlock",
        FlawKind::Idle(_) => "Pool left out",
        FlawKind::SilentLoop(_) => "Silent loop",
        FlawKind::Late(_) => "Late message",
        FlawKind::Unpromised { .. } => "Message that nobody has promised",
        FlawKind::Endless(_) | FlawKind::NoWayToEnd(_) => "No way to the end",
        FlawKind::Unread(..) => "Unread message",
        FlawKind::Lost(_) => "Lost message",
        FlawKind::Dead { .. } => "Never happens",
        FlawKind::Broken(_) => "Broken rule",
    }
}

impl Worded for FlawKind {
    fn words(&self, voice: Voice) -> String {
        match self {
            Self::LooseEnd(end) => {
                sentence(end.cause.as_ref().filter(|_| voice == Voice::Plain).map_or(&end.text, |it| &it.brief))
            }
            Self::TwoTokens { source, flow, later, .. } => {
                let after =
                    if *later == 0 { String::new() } else { format!(", and on {}", counted(*later, "further flow")) };
                let (actor, from, to) = (actor(source), source.words(voice), flow.target.words(voice));
                format!("{actor} can have two tokens on the flow from {from} to {to}{after}.")
            }
            Self::Deadlock(waiting) => {
                let named = waiting.iter().take(MOST_NAMED).map(|one| format!("{}.", one.words(voice)));
                let rest = waiting.len().saturating_sub(MOST_NAMED);
                named
                    .chain((rest > 0).then(|| format!("The same goes for {}.", counted(rest, "further token"))))
                    .join(" ")
            }
            Self::Idle(waiting) => {
                let waits = waiting.iter().map(|one| {
                    format!(
                        "{} is not needed in every run, and then stays at {}.",
                        actor(&one.element),
                        one.element.words(voice)
                    )
                });
                waits.collect_vec().join(" ")
            }
            Self::SilentLoop(elements) => {
                format!(
                    "{} can enter a silent loop with no way out, through {}.",
                    actors(elements),
                    listed(elements, "and", voice)
                )
            }
            Self::Late(message) => {
                format!(
                    "{} after {} has stopped waiting for it, and it is then never read.",
                    can_send(message),
                    message.receiver
                )
            }
            Self::Unpromised { element, name, sender } => {
                let (actor, place) = (actor(element), element.words(voice));
                match sender {
                    Some(sender) => format!(
                        "{actor} needs \"{name}\" at {place}, and the choreography gives {sender} no such message."
                    ),
                    None => format!(
                        "{actor} needs \"{name}\" at {place}, and neither the choreography nor a drawn partner has it."
                    ),
                }
            }
            Self::Endless(elements) => {
                format!(
                    "{} can enter a loop with no way out, through {}.",
                    actors(elements),
                    listed(elements, "and", voice)
                )
            }
            Self::NoWayToEnd(elements) => {
                format!(
                    "{} can get to {}, from where no way leads to an end.",
                    actors(elements),
                    listed(elements, "and", voice)
                )
            }
            Self::Unread(message, None) => format!("{}, and {} never reads it.", can_send(message), message.receiver),
            Self::Unread(message, Some(first)) => {
                format!("{}, and it stays in line behind \"{}\" for ever.", can_send(message), first.name)
            }
            Self::Lost(message) => {
                format!("{} when {} is not waiting for it, and it is lost.", can_send(message), message.receiver)
            }
            Self::Dead { first, obstacle, later } => dead(first, obstacle, later, voice),
            Self::Broken(breach) => breach.words(voice),
        }
    }
}

/// When a flaw comes about, and where its `repeats` are. Each sentence has a space before it.
pub fn circumstances(flaw: &Flaw, repeats: &[&Flaw]) -> String {
    if let FlawKind::Deadlock(waiting) = &flaw.kind {
        let others = repeats.iter().filter_map(|repeat| repeat.kind.waiting().first());
        return occasion(&turning_points(waiting, &flaw.run), Voice::Plain)
            + &further_places(waiting, others, Voice::Plain);
    }
    let messages = list(repeats.iter().filter_map(|repeat| repeat.kind.message()).map(between), "and");
    if messages.is_empty() { messages } else { format!(" The same goes for {messages}.") }
}

fn actors(elements: &[NodeRef]) -> String {
    list(elements.iter().map(|element| actor(element).to_owned()).unique(), "and")
}

fn can_send(message: &MessageRef) -> String {
    format!("{} can send \"{}\" to {}", message.sender, message.name, message.receiver)
}

fn dead(first: &NodeRef, obstacle: &WhyDead, later: &[NodeRef], voice: Voice) -> String {
    let cause = match obstacle {
        WhyDead::NoWayIn(arrow) => no_way_in(arrow.as_ref()).to_owned(),
        WhyDead::Join => "its branches never all arrive".to_owned(),
        WhyDead::Messages(messages) => {
            let names = messages.iter().map(|message| format!("\"{}\" from {}", message.name, message.sender));
            format!("it never gets {}", list(names, "or"))
        }
        WhyDead::NoTrigger => "nothing sets it off while it can catch that".to_owned(),
        WhyDead::NoTurn => "another message is always under way".to_owned(),
        WhyDead::Condition => "the condition on the way there is always false".to_owned(),
        WhyDead::Unreached => "no token gets there".to_owned(),
    };
    let place = first.pool.as_ref().map_or("In the choreography".to_owned(), |pool| format!("In {pool}"));
    let consequence = match later {
        [] => String::new(),
        [only] => format!(" So {} never happens either.", only.words(voice)),
        several => format!(" So {} never happen either.", listed(several, "and", voice)),
    };
    format!("{place}, {} never happens: {cause}.{consequence}", first.words(voice))
}

pub fn remedy(flaw: &Flaw) -> Option<String> {
    let remedy = match &flaw.kind {
        FlawKind::LooseEnd(end) => return end.remedy.as_deref().map(sentence),
        FlawKind::TwoTokens { crowding, .. } => match crowding {
            Crowding::Merge => "Join branches that run side by side with a parallel or an inclusive gateway.",
            Crowding::Restart => {
                "Several instances can run at once. If that is not meant, let the sender wait for an answer."
            }
            Crowding::Recurrence => {
                "The event can fire again before its last token has moved on. Let it interrupt, or let the sender wait."
            }
            Crowding::Other => "Join this branch with the others before the flow comes round again.",
        },
        FlawKind::Deadlock(waiting) => remedy_for_deadlock(waiting, &turning_points(waiting, &flaw.run)),
        FlawKind::Idle(_) | FlawKind::Broken(_) => return None,
        FlawKind::Late(_) => {
            "If a late message does no harm, accept it. Otherwise read it on the path after the time-out too."
        }
        FlawKind::Unpromised { .. } => "Add the message to the choreography, or let the pool go on without it.",
        FlawKind::Endless(_) | FlawKind::NoWayToEnd(_) | FlawKind::SilentLoop(_) => "Give the loop a way out.",
        FlawKind::Unread(_, None) => {
            "Read the message on every path on which it can come, or send it only where it is awaited."
        }
        FlawKind::Unread(_, Some(_)) => READ_IN_ORDER,
        FlawKind::Lost(_) => WAIT_FIRST,
        FlawKind::Dead { first, obstacle, .. } => match obstacle {
            WhyDead::NoWayIn(arrow) => remedy_for_no_way_in(first, arrow.as_ref()),
            WhyDead::Join => "If its branches are alternatives, join them with an exclusive gateway.",
            WhyDead::Messages(_) => {
                "See that the message is sent in a run that gets here, and that its sender does not wait for this."
            }
            WhyDead::NoTurn => READ_IN_ORDER,
            WhyDead::Condition => "Give the flow a real condition, or remove the branch.",
            WhyDead::NoTrigger => "Throw what it waits for at a moment when it can catch it, or remove it.",
            WhyDead::Unreached => return None,
        },
    };
    Some(remedy.to_owned())
}
