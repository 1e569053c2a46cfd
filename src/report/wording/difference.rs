//! Differences in words.

use itertools::Itertools;

use super::cause::{further_places, no_way_in, occasion, remedy_for_deadlock, remedy_for_no_way_in};
use super::element::actor;
use super::message::{between, name_among, names, names_among, quoted};
use super::phrase::{Voice, Worded, counted, listed};
use crate::analysis::differences::{
    Acceptance, Accepted, BranchRef, Clue, DeadPart, Difference, DifferenceKind, Ground, Misplacement, Obstacle,
    Parting, Refusal, Way,
};
use crate::base::names::list;
use crate::base::side::Side;
use crate::model::{MessageRef, NodeRef};

const MOST_WAITING: usize = 2;
const MOST_WITHOUT_FLOW: usize = 10;

/// The kind of a difference, as a heading.
pub fn title(kind: &DifferenceKind) -> &'static str {
    match kind {
        DifferenceKind::NoFlow(..) => "No flow",
        DifferenceKind::NoPool(..) => "No pool",
        DifferenceKind::NeverRuns(_) => "Never runs",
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
pub fn remedy(difference: &Difference) -> &'static str {
    match &difference.kind {
        DifferenceKind::NoFlow(_, None) if !difference.repeats.is_empty() => {
            "Draw a message flow for each, or say in the map file which flow stands for it."
        }
        DifferenceKind::NoFlow(_, None) => {
            "Draw a message flow for it, or say in the map file which flow stands for it."
        }
        DifferenceKind::NoFlow(_, Some(Clue::Unseen)) => {
            "If no reply is meant, take its message flow out of the choreography's task. Otherwise draw a flow for it."
        }
        DifferenceKind::NoFlow(_, Some(Clue::LostArrow(_))) => "If that flow is meant for it, attach its loose end.",
        DifferenceKind::NoFlow(_, Some(Clue::OtherParties(_))) => {
            "Correct the participants of the task, or the ends of the flow."
        }
        DifferenceKind::NoPool(..) => "Draw the pool, or say in the map file which pool plays the role.",
        DifferenceKind::NeverRuns(part) => remedy_for_no_way_in(&part.first, part.arrow.as_ref()),
        DifferenceKind::Never(_, Obstacle { is_set_aside: true, .. }) => "Accept the message too, or mend that branch.",
        DifferenceKind::Never(_, Obstacle { skipped: Some(_), .. }) => {
            "If the collection is never empty, accept it. Otherwise let the choreography skip the message too."
        }
        DifferenceKind::Never(..) => "Mend what keeps the pool from getting there.",
        _ if difference.counterpart.is_some() => "Let the two branches go on alike, or accept the difference.",
        DifferenceKind::Timeout(_) => "Draw the time-out in the choreography too, or accept it.",
        DifferenceKind::ExtraBranch(BranchRef { way: Way::Repeat, .. }) => {
            "Let the choreography repeat it as often, or accept it."
        }
        DifferenceKind::ExtraBranch(_) => {
            "Draw the branch in the choreography too, or take it out of the collaboration."
        }
        DifferenceKind::MissingBranch(_) => {
            "Let the collaboration follow that branch too, or take it out of the choreography."
        }
        DifferenceKind::Order(..) => remedy_for_order(difference),
        DifferenceKind::Choice(_, [prescribed, _])
            if prescribed.iter().any(|it| it.origin.tag == "eventBasedGateway") =>
        {
            "If one party decides this by itself, make the choreography's gateway exclusive, or accept the difference."
        }
        DifferenceKind::Choice(..) => {
            "Make the decision at the moment when the choreography makes it, or accept the difference."
        }
        DifferenceKind::Deadlock(waiting, causes) => remedy_for_deadlock(waiting, causes),
    }
}

fn remedy_for_order(difference: &Difference) -> &'static str {
    match &difference.kind {
        _ if difference.only_in == Side::CHOREOGRAPHY => {
            "Let the collaboration allow this too, or rule it out in the choreography."
        }
        _ if difference.rests_on.contains(&Ground::BlackBox) => {
            "If the partner keeps to the choreography, accept it. Otherwise read the message only where it is due."
        }
        _ if difference.rests_on.contains(&Ground::Reads) => {
            "Make its sender wait until the earlier message has been read, or accept it if only the order of sending matters."
        }
        DifferenceKind::Order(_, Some(Misplacement::Before(_))) => {
            "Move the message, or make its sender wait for the one that comes before it."
        }
        _ => "Exchange the message only where the choreography has it, or allow it there too.",
    }
}

impl Worded for Difference {
    fn words(&self, voice: Voice) -> String {
        let own = match &self.kind {
            DifferenceKind::NoFlow(_, clue) => no_flow(self, clue.as_ref(), voice),
            DifferenceKind::NoPool(role, messages) => {
                format!("No pool plays {role}, so there is no flow for {}.", names(messages, "or"))
            }
            DifferenceKind::NeverRuns(DeadPart { first, arrow }) => {
                format!("In {}, {} never runs: {}.", actor(first), first.words(voice), no_way_in(arrow.as_ref()))
            }
            DifferenceKind::Never(messages, obstacle) => never(messages, obstacle, voice),
            DifferenceKind::Timeout(own) | DifferenceKind::ExtraBranch(own) | DifferenceKind::MissingBranch(own) => {
                branch(self, own, voice)
            }
            DifferenceKind::Order(messages, misplacement) => order(messages, misplacement.as_ref(), self),
            DifferenceKind::Choice(messages, gateways) => choice(messages, gateways, voice),
            DifferenceKind::Deadlock(waiting, causes) => {
                let told = &waiting[..waiting.len().min(MOST_WAITING)];
                let stuck = told.iter().map(|one| one.words(voice)).join(", and ");
                let others = self.repeats.iter().filter_map(|repeat| repeat.waiting().next());
                format!("{stuck}.{}{}", occasion(causes, voice), further_places(told, others, voice))
            }
        };
        own + &self.consequences.words(voice)
    }
}

fn no_flow(difference: &Difference, clue: Option<&Clue>, voice: Voice) -> String {
    let places = difference.places();
    let messages =
        places.filter_map(|it| if let DifferenceKind::NoFlow(message, _) = &it.kind { Some(message) } else { None });
    let messages = messages.collect_vec();
    let subject = match &messages[..] {
        few if few.len() <= 2 => few.iter().copied().map(between).join(" or "),
        all => {
            let shown = if voice == Voice::Plain { MOST_WITHOUT_FLOW } else { usize::MAX };
            let named = all.iter().take(shown).map(|message| name_among(message, all));
            let rest = (all.len() > shown).then(|| format!("and {} more", all.len() - shown));
            format!("{} messages: {}", all.len(), named.chain(rest).join(", "))
        }
    };

    let remark = match clue {
        None => String::new(),
        Some(Clue::Unseen) => {
            let subject = if messages.len() == 1 { "It" } else { "Each" };
            format!(" {subject} is a reply that the choreography requires, and that its drawing does not show.")
        }
        Some(Clue::LostArrow(arrow)) => format!(" The message flow on its line {} has lost an end.", arrow.line),
        Some(Clue::OtherParties(flow)) => {
            format!(" It has one for {}, so the choreography's task may name the wrong party.", between(flow))
        }
    };
    format!("The collaboration has no flow for {subject}.{remark}")
}

fn never(messages: &[MessageRef], obstacle: &Obstacle, voice: Voice) -> String {
    let (first, rest) = (list(messages.iter().take(1).map(between), ""), &messages[messages.len().min(1)..]);
    if obstacle.is_set_aside {
        return format!("Without the branches that are accepted, no run exchanges {}.", names(messages, "or"));
    }
    if let Some(activity) = &obstacle.skipped {
        let (actor, activity) = (actor(activity), activity.words(voice));
        return format!(
            "{actor} can run {activity} for no item at all, and then leaves out {}.",
            names(messages, "and")
        );
    }
    let fate = if obstacle.is_sent { "read" } else { "sent" };
    let cause = match (&obstacle.stuck, &obstacle.element) {
        (Some(stuck), _) => format!(": {}", stuck.words(voice)),
        (None, Some(element)) if obstacle.is_sent => {
            format!(": {} is never at {} when it has been sent", actor(element), element.words(voice))
        }
        (None, Some(element)) => format!(": no run of {} gets past {}", actor(element), element.words(voice)),
        (None, None) => String::new(),
    };
    let others =
        if rest.is_empty() { String::new() } else { format!(" No run exchanges {} either.", names(rest, "or")) };
    format!("{first} is never {fate}{cause}.{others}")
}

fn branch(difference: &Difference, own: &BranchRef, voice: Voice) -> String {
    let counterpart = difference.counterpart.iter().map(|other| {
        let diagram = if other.element.pool.is_some() { "collaboration" } else { "choreography" };
        let element = other.timer.as_ref().unwrap_or(&other.element).words(voice);
        format!(" The {diagram} has a branch for this too, at {element}, which goes on otherwise.")
    });

    let others = difference.repeats.iter().filter_map(|repeat| repeat.kind.branch());
    let place = |other: &BranchRef| match (&other.timer, &other.way) {
        (Some(_), _) if !other.awaited.is_empty() => format!("the wait for {}", awaited(other)),
        (Some(timer), _) => timer.words(voice),
        (None, Way::Flow(flow)) => format!("{} at {}", flow.words(voice), other.element.words(voice)),
        (None, _) => other.element.words(voice),
    };
    let count = counted(difference.repeats.len(), "more place");
    let repeats = (!difference.repeats.is_empty())
        .then(|| format!(" There is such a branch at {count}: {}.", list(others.map(place), "and")));

    let entailed = difference.places().flat_map(|place| place.entailed.iter().cloned()).collect_vec();
    let entailed =
        (!entailed.is_empty()).then(|| format!(" Without it, {} cannot be compared.", names(&entailed, "and")));
    let more: String = counterpart.chain(repeats).chain(entailed).collect();
    format!("{}. {}{more}", can_take(own, voice), parting("Then", difference))
}

fn awaited(branch: &BranchRef) -> String {
    list(branch.awaited.iter().map(|message| format!("{} from {}", quoted(message), message.sender)), "or")
}

fn can_take(branch: &BranchRef, voice: Voice) -> String {
    let (actor, element) = (actor(&branch.element), branch.element.words(voice));
    match (&branch.timer, &branch.way) {
        (Some(timer), _) if branch.awaited.is_empty() => format!("{actor} can time out at {}", timer.words(voice)),
        (Some(timer), _) => {
            format!("{actor} can time out at {} while it waits for {}", timer.words(voice), awaited(branch))
        }
        (None, Way::Flow(flow)) => format!("{actor} can take {} at {element}", flow.words(voice)),
        (None, Way::Event) => format!("{actor} can go on by {element}"),
        (None, Way::Repeat) => format!("{actor} can repeat {element}"),
        (None, Way::Skip) => format!("{actor} can skip {element}"),
    }
}

/// What one diagram can do at the end of the run, and the other cannot.
fn parting(opening: &str, difference: &Difference) -> String {
    let other = difference.only_in.other().noun();
    let (last, refusal) = match &difference.parting {
        Some(Parting::Message(last, refusal)) => (last, refusal),
        Some(Parting::End) => {
            return format!(
                "{opening} it just ends, or has only messages that are not compared, where the {other} goes on."
            );
        }
        None => return String::new(),
    };
    let refusal = match refusal {
        Refusal::Unproved => String::new(),
        Refusal::Certain => format!(", where the {other} does not have it"),
        Refusal::Instead(instead) => {
            let offered = names_among(instead, &instead.iter().chain([last]).collect_vec(), "or");
            match (difference.only_in, &instead[..]) {
                (Side::COLLABORATION, []) => ", where the choreography allows nothing more".to_owned(),
                (Side::COLLABORATION, _) => format!(", where the choreography expects {offered}"),
                (Side::CHOREOGRAPHY, []) => ", where the collaboration exchanges nothing more".to_owned(),
                (Side::CHOREOGRAPHY, _) => format!(", where the collaboration can only go on with {offered}"),
            }
        }
    };
    format!("{opening} {} can come{refusal}.", between(last))
}

fn order(messages: &[MessageRef], misplacement: Option<&Misplacement>, difference: &Difference) -> String {
    let (own, other) = (difference.only_in.noun(), difference.only_in.other().noun());
    let repeats = difference.repeats.iter().flat_map(|repeat| match &repeat.kind {
        DifferenceKind::Order(messages, _) => &messages[..],
        _ => &[],
    });
    let messages = messages.iter().chain(repeats).cloned().collect_vec();
    let landmark = match misplacement {
        Some(Misplacement::Before(landmark) | Misplacement::After(landmark)) => Some(landmark),
        _ => None,
    };
    let context = messages.iter().chain(landmark).chain(difference.last_message()).collect_vec();
    let name = |message: &MessageRef| name_among(message, &context);

    let subject = match &messages[..] {
        [only] => format!("{} comes", between(only)),
        several => format!("{} come", names_among(several, &context, "and")),
    };
    let places = match difference.last_message().zip(misplacement) {
        Some((last, Misplacement::Before(due))) => format!(
            "The {own} can have {} before {due} has come. The {other} has it only after that.",
            name(last),
            due = name(due)
        ),
        Some((last, Misplacement::After(earlier))) if earlier.label == last.label => {
            format!("The {own} can have {} twice. The {other} never does.", name(last))
        }
        Some((last, Misplacement::After(earlier))) => {
            format!("The {own} can have {} after {}. The {other} never does.", name(last), name(earlier))
        }
        Some((last, Misplacement::Anywhere)) => format!("The {own} can have {}. The {other} never does.", name(last)),
        // No simple rule is broken, so the run has to tell it.
        None => parting(&format!("In a run of the {own},"), difference),
    };
    format!("{subject} at another place. {places}")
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
