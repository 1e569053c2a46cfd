//! The words for what stands for what: in reports, in JSON, and in a proposed map file.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::wording::Worded;
use crate::base::error::Result;
use crate::base::names::{list, printable, some_of};
use crate::model::align::{
    Addition, Basis, Certainty, DOUBT_MARK, Doubt, DoubtKind, GuessGround, Hidden, Hint, Leftover, MapText, Match,
    NameAssumption, Outsider, Proposal, ProposedLine, Resemblance, Unclear, VERSION, WhyHidden, WhyOutside,
};

impl Display for Basis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Map => write!(f, "the map file says so"),
            Self::MarkedInMap => write!(f, "the map file says so, in a line that is still marked {DOUBT_MARK}"),
            Self::Guess(guess) => guess.ground.fmt(f),
            Self::Association => write!(f, "an association joins them"),
            Self::OwnName => write!(f, "the same name"),
            Self::ElementName(name) => write!(f, "both diagrams have the name \"{name}\" there"),
            Self::OnlyOneLeft => write!(f, "each is the only one left between these two parties"),
        }
    }
}

impl Display for GuessGround {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlikeParties => write!(f, "the names are alike"),
            Self::SameExchanges => write!(f, "they exchange messages with the same partners"),
            Self::OtherSpelling => write!(f, "the choreography spells it in two ways"),
            Self::SeveralRoles => write!(f, "it also has the messages of a role that has no pool of its own"),
            Self::SharedRole => write!(f, "it has messages of that role which the role's other pool lacks"),

            Self::AlikeNames(names) => names.fmt(f),
            Self::AlikeNamesAndPlace(names) => {
                write!(f, "{names}, and it has the same place in the order of exchanges")
            }
            Self::AlsoAlike(names) => write!(f, "{names}, though another flow stands for it too"),
            Self::OtherOutcome => write!(f, "it is sent in place of another flow that stands for that message"),
            Self::SamePlace => write!(f, "the names say nothing, but it has the same place in the order of exchanges"),
            Self::OnlyOne => write!(f, "these two parties have no other flow and no other message in this direction"),
            Self::LastLeft => write!(f, "it is what is left between these two parties"),
            Self::Awaited(names) => write!(f, "{names}, which another pool waits for"),

            Self::NoMessages => write!(f, "the choreography has no message between these two parties"),
            Self::UnlikeNames => write!(f, "its name is like that of no message between these two parties"),
            Self::OthersFitBetter => write!(f, "other flows fit the messages between these two parties better"),
            Self::Torn => write!(f, "its two ends are named after different messages"),
        }
    }
}

impl Display for Resemblance {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} is like {}", quoted(&self.of_flow, " / "), quoted(&self.of_message, " / "))
    }
}

impl Display for NameAssumption {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Role { pool, roles, basis } => {
                write!(f, "The pool {pool} is taken to play {}: {basis}.", roles.join(" and "))
            }
            Self::TaskName => write!(f, "A flow is taken to stand for the message that its task is named after."),
            Self::Message { flow, message, basis } => {
                write!(f, "The flow {flow} is taken to stand for {message}: {basis}.")
            }
            Self::Hidden { flow, basis } => write!(f, "The flow {flow} is taken to be hidden: {basis}."),
        }
    }
}

impl Display for Doubt {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            DoubtKind::Guess(assumed) => assumed.fmt(f),
            DoubtKind::HiddenBeside { flow, message } => {
                write!(f, "The flow {flow} is hidden, while no flow stands for {message} between the same parties.")
            }
            DoubtKind::Outside(key) => {
                write!(f, "The map file has {key} under `outside`, in a line that is still marked {DOUBT_MARK}.")
            }
        }
    }
}

impl Display for WhyHidden {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotMentioned => write!(f, "the choreography does not mention it"),
            Self::MatchedNothing => write!(f, "its name matches no message of the choreography"),
            Self::Map => write!(f, "the map file hides it"),
            Self::Guess => write!(f, "the proposed alignment hides it"),
            Self::TaskLeftOut(message) => {
                write!(f, "it stands for \"{message}\", whose task in the choreography is connected to nothing")
            }
            Self::BetweenBlackBoxes => write!(f, "it passes between two black boxes"),
        }
    }
}

impl Display for Hint {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherName { label, name, hidden } => write!(
                f,
                "No flow stands for {label}, and \"{hidden}\" between the same parties is hidden. \
                 Did you mean \"{name}\" there?"
            ),
            Self::PartOfRole { role, pool } => {
                write!(
                    f,
                    "The pool \"{pool}\" plays no role. Does it do a part of {role}, who has a message with no flow?"
                )
            }
            Self::NoPool { role, pool: None } => write!(f, "No pool plays {role}."),
            Self::NoPool { role, pool: Some(pool) } => {
                write!(f, "No pool plays {role}. Did you mean the pool \"{pool}\"?")
            }
        }
    }
}

impl Display for Unclear {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the names do not line up: no flow stands for {}, and nothing says what is meant by {}",
            some_of(self.messages.iter().cloned()),
            some_of(self.flows.iter().cloned())
        )
    }
}

impl Display for Leftover {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Role(role) => write!(f, "no pool plays {role}"),
            Self::Pool(pool) => write!(f, "the pool {pool} plays no role"),
            Self::Message(label) => write!(f, "no flow stands for {label}"),
            Self::OtherParties { message, flow } => {
                write!(f, "no flow stands for {message}, but there is {flow}: its task may name the wrong party")
            }
            Self::Element { key, shown } => write!(f, "{shown} ({key}) has no flow, and no message was found for it"),
        }
    }
}

fn quoted(names: &[String], separator: &str) -> String {
    names.iter().map(|name| format!("\"{name}\"")).join(separator)
}

// ---- JSON

#[derive(Serialize)]
struct MatchJson<'a> {
    element: &'a str,
    flow: &'a str,
    message: &'a str,
    rule: u8,
    reason: String,
    assumed: bool,
    code: &'static str,
    certainty: Certainty,
}

impl Serialize for Match {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { element, flow, message, basis, certainty, .. } = self;
        let (rule, reason, assumed, code) = (basis.rule(), basis.to_string(), self.is_assumed(), basis.code());
        MatchJson { element, flow, message, rule, reason, assumed, code, certainty: *certainty }.serialize(serializer)
    }
}

impl Serialize for Hidden {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { element, label, why } = self;
        json!({ "element": element, "label": label, "reason": why.to_string(), "code": why.code() })
            .serialize(serializer)
    }
}

impl Serialize for Hint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Serialize for Doubt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json!({ "element": self.element, "code": self.code(), "text": self.to_string() }).serialize(serializer)
    }
}

impl Serialize for ProposedLine {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let line = json!({
            "key": self.key,
            "shown": self.shown,
            "targets": self.targets,
            "reason": self.basis.to_string(),
            "code": self.basis.code(),
            "in_map": self.basis.is_in_map(),
            "doubtful": self.is_doubtful(),
            "alternatives": self.alternatives,
            "route": self.route,
            "elements": { "choreography": self.elements[0], "collaboration": self.elements[1] },
        });
        line.serialize(serializer)
    }
}

impl Serialize for Proposal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let proposal = json!({
            "participants": self.participants,
            "flows": self.flows,
            "outside": self.outside.iter().map(|entry| &entry.key).collect_vec(),
            "leftovers": self.leftovers.iter().map(Leftover::to_string).collect_vec(),
            "leftover_codes": self.leftovers.iter().map(Leftover::code).collect_vec(),
            "pools": self.pools,
            "roles": self.roles,
            "routes": self.routes,
        });
        proposal.serialize(serializer)
    }
}

// ---- The map file

/// What is extended where there is no map file yet.
pub fn blank_map() -> String {
    format!(
        "# What the collaboration's pools and flows stand for in the choreography.\n\
         # Check each guess that is marked {DOUBT_MARK}, and delete its mark.\n\
         version = {VERSION}\n\n\
         # Flows that the choreography does not mention.\nhide = [\n]\n\n[participants]\n\n[messages]\n"
    )
}

fn blank_map_for_application() -> String {
    format!(
        "# What the senders in code send, and which elements deal with someone outside these files.\n\
         # Check each guess that is marked {DOUBT_MARK}, and delete its mark.\n\
         version = {VERSION}\n\n[messages]\n"
    )
}

impl Proposal {
    /// The text of the map file. A given one keeps every line, and gains only what the names do not state.
    pub fn to_toml(&self) -> Result<String> {
        let is_fresh = self.map.text.trim().is_empty();
        let is_new =
            |line: &&ProposedLine| !line.basis.is_in_map() && (is_fresh || line.basis.certainty() != Certainty::Stated);
        let pools =
            self.participants.iter().filter(is_new).map(|line| (Addition::pool(&line.key, &line.targets), line));
        // A line would pin a flow to its message even after it has been renamed.
        let flows = self.flows.iter().filter(is_new).filter(|line| line.basis != Basis::OwnName);
        let flows = flows.map(|line| (Addition::flow(&line.key, line.targets.first().map(String::as_str)), line));
        let additions = pools.chain(flows).map(|(addition, line)| Addition { comments: comments(line), ..addition });

        let leftovers = self.leftovers.iter().map(|leftover| format!("  {}", printable(&leftover.to_string())));
        let leftovers = leftovers.filter(|leftover| !self.map.text.contains(leftover)).collect_vec();
        let ending = leftovers.first().map(|_| "Left over:".to_owned()).into_iter().chain(leftovers).collect_vec();

        let mut text =
            MapText::of(&self.map, &if self.has_no_choreography { blank_map_for_application() } else { blank_map() });
        text.add(&additions.chain(self.outside.iter().map(outsider)).collect_vec());
        text.end_with(&ending);
        text.finish()
    }
}

fn outsider(entry: &Outsider) -> Addition {
    let why = match &entry.why {
        WhyOutside::LoneProcess => {
            format!("{} is not among the files, and is taken to keep to the choreography", entry.key)
        }
        WhyOutside::Undrawn(undrawn) => undrawn.plain(),
        WhyOutside::LooseEnd(end) | WhyOutside::Open(end, _) => end.text.clone(),
    };
    let otherwise = match &entry.why {
        WhyOutside::Open(_, awaited) if !awaited.is_empty() => {
            let names = list(awaited.iter().map(|name| format!("\"{name}\"")), "or");
            format!("If it sends {names}, give it that under [messages] instead")
        }
        WhyOutside::Open(..) => {
            "If its partner is in these files, give the sender its message under [messages] instead".to_owned()
        }
        _ => "If the partner should be in the diagram, delete the entry".to_owned(),
    };
    let mark = entry.is_doubtful().then(|| format!("{DOUBT_MARK}. {otherwise}."));
    Addition { comments: std::iter::once(why).chain(mark).collect(), ..Addition::outside(&entry.key) }
}

fn comments(line: &ProposedLine) -> Vec<String> {
    let mut comments = vec![format!("{}: {}", line.shown, line.basis)];
    if line.is_doubtful() {
        comments.push(match &line.alternatives[..] {
            [] => format!("{DOUBT_MARK}."),
            others => format!("{DOUBT_MARK}. It could also be {}.", quoted(others, ", ")),
        });
    }
    comments
}

/// Whether `comments` are those that a guessed role or a guess to hide gets, and no others.
pub fn are_comments_of_guess(comments: &[&str]) -> bool {
    use GuessGround::*;
    let of_roles = [AlikeParties, SameExchanges, OtherSpelling, SeveralRoles, SharedRole];
    let grounds = [&of_roles[..], &[NoMessages, UnlikeNames, OthersFitBetter, Torn]].concat();
    let is_ground = |comment: &&str| grounds.iter().any(|ground| comment.ends_with(&format!(": {ground}")));
    comments.iter().any(is_ground)
        && comments.iter().all(|comment| is_ground(comment) || comment.starts_with(DOUBT_MARK))
}
