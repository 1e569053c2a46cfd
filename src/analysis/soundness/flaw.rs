//! What breaks a property.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::property::Property;
use crate::analysis::acceptance::{AcceptedFindings, Identity};
use crate::analysis::decide::Reason;
use crate::analysis::explain::{Step, Waiting, turning_points};
use crate::analysis::requirements::Breach;
use crate::base::error::Diagnostic;
use crate::base::names;
use crate::bpmn::Origin;
use crate::model::{FlowRef, MessageRef, NodeRef};
use crate::net::RuleId;

/// What has been found out about one property.
#[derive(Clone, Debug, Default)]
pub struct Judgement {
    /// Each is proved. The property fails if one of them stands.
    pub flaws: Vec<Flaw>,
    /// Why there may be more.
    pub doubt: Option<Reason>,
}

#[derive(Clone, Debug)]
pub struct Flaw {
    pub kind: FlawKind,
    /// The ids of the elements at fault. The first is the one to look at.
    pub elements: Vec<String>,
    /// For an element that never happens, the run that comes nearest.
    pub run: Vec<Step>,
    /// The same run as rules of the net, for a deadlock.
    pub rules: Vec<RuleId>,
    /// For an unread message, the ids of the elements at which tokens are stuck when that run is over.
    pub stuck: Vec<String>,
    pub identity: Identity,
    /// The entries of `[accept.findings]` that cover it.
    pub accepted_by: Vec<usize>,
    /// The question that was asked allows it, so it is only worth a note.
    pub is_allowed: bool,
}

#[derive(Clone, Debug)]
pub enum FlawKind {
    LooseEnd(Diagnostic),
    /// Two tokens on a flow out of `source`, and so on `later` flows beside or after it.
    TwoTokens {
        source: NodeRef,
        flow: FlowRef,
        crowding: Crowding,
        later: usize,
    },
    /// With at least one.
    Deadlock(Vec<Waiting>),
    /// Pools that take no part in the run, or that serve without end, wait where they began.
    Idle(Vec<Waiting>),
    /// A loop through these elements that has no way out, and no message.
    SilentLoop(Vec<NodeRef>),
    /// A loop through these elements, at least one, that has no way out.
    Endless(Vec<NodeRef>),
    /// Tokens at these elements can move on, but never to an end.
    NoWayToEnd(Vec<NodeRef>),
    /// With the message that stands before it in its line for ever, if there is one.
    Unread(MessageRef, Option<MessageRef>),
    /// The last step of the run loses it.
    Lost(MessageRef),
    /// The message is unread or lost, and only ever because a timer or an interruption has ended the wait for it.
    Late(MessageRef),
    /// `element` needs the message `name`, which the choreography does not have. No `sender` means no flow.
    Unpromised {
        element: NodeRef,
        name: String,
        sender: Option<String>,
    },
    /// `first` never happens, and so `later` do not. It may be a gateway.
    Dead {
        first: NodeRef,
        obstacle: WhyDead,
        later: Vec<NodeRef>,
    },
    /// A rule or a formula of the user's does not hold.
    Broken(Box<Breach>),
}

/// How two tokens come to be on one flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crowding {
    /// Parallel branches come together at an element that does not wait for them all.
    Merge,
    /// A start event fires again.
    Restart,
    /// An event that does not interrupt fires again.
    Recurrence,
    /// A loop comes back to a split before its last token has moved on.
    Other,
}

/// Why an element never happens.
#[derive(Clone, Debug)]
pub enum WhyDead {
    /// With the sequence flow into it, if there is one that has lost its source.
    NoWayIn(Option<Origin>),
    /// A join that never has all its branches.
    Join,
    /// No token is at the element while one of these messages is there.
    Messages(Vec<MessageRef>),
    /// An event that nothing sets off, or a handler that nothing starts.
    NoTrigger,
    /// A send in a network that carries one message at a time.
    NoTurn,
    /// A flow into it has a condition that is always false.
    Condition,
    /// No token comes, though what precedes it happens.
    Unreached,
}

impl FlawKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::LooseEnd(end) if end.code() == Some("near_miss") => "near_miss",
            Self::LooseEnd(_) => "loose_end",
            Self::TwoTokens { .. } => "two_tokens",
            Self::Deadlock(_) => "deadlock",
            Self::Idle(_) => "idle",
            Self::SilentLoop(_) => "silent_loop",
            Self::Late(_) => "late",
            Self::Unpromised { .. } => "unpromised",
            Self::Endless(_) | Self::NoWayToEnd(_) => "never_ends",
            Self::Unread(..) => "unread",
            Self::Lost(_) => "lost",
            Self::Dead { .. } => "never_happens",
            Self::Broken(_) => "broken_rule",
        }
    }

    pub fn message(&self) -> Option<&MessageRef> {
        if let Self::Unread(message, _) | Self::Lost(message) | Self::Late(message) = self {
            Some(message)
        } else {
            None
        }
    }

    pub fn waiting(&self) -> &[Waiting] {
        if let Self::Deadlock(waiting) | Self::Idle(waiting) = self { waiting } else { &[] }
    }

    /// What its key names, and what a record of it has.
    fn identity(&self, elements: &[String]) -> Identity {
        let (subject, seen) = match self {
            Self::LooseEnd(end) => (end.element.clone().unwrap_or_else(|| end.text.clone()), Vec::new()),
            Self::TwoTokens { flow, .. } => (flow.origin.key(), elements.to_vec()),
            Self::Deadlock(waiting) | Self::Idle(waiting) => {
                (waiting.iter().map(|one| one.element.origin.key()).sorted().dedup().join(" "), Vec::new())
            }
            Self::SilentLoop(nodes) | Self::Endless(nodes) | Self::NoWayToEnd(nodes) => {
                (nodes.iter().map(|node| node.origin.key()).min().unwrap_or_default(), elements.to_vec())
            }
            Self::Unread(message, _) | Self::Lost(message) | Self::Late(message) => (message.label.clone(), Vec::new()),
            Self::Unpromised { element, name, .. } => (element.origin.key(), vec![name.clone()]),
            Self::Dead { first, .. } => (first.origin.key(), elements.to_vec()),
            Self::Broken(breach) => (breach.requirement.title().to_owned(), Vec::new()),
        };
        Identity::new(self.code(), &subject, seen)
    }
}

impl Flaw {
    pub fn new(kind: FlawKind, elements: Vec<String>, run: Vec<Step>) -> Self {
        Self {
            identity: kind.identity(&elements),
            kind,
            elements,
            run,
            rules: Vec::new(),
            stuck: Vec::new(),
            accepted_by: Vec::new(),
            is_allowed: false,
        }
    }

    pub fn loose_end(end: &Diagnostic) -> Self {
        Self::new(FlawKind::LooseEnd(end.clone()), end.element.iter().cloned().collect(), Vec::new())
    }

    pub fn having_seen(mut self, causes: Vec<String>) -> Self {
        self.identity.seen = causes.into_iter().sorted().dedup().collect();
        self
    }

    pub fn weighed_against(self, accepted: &AcceptedFindings) -> Self {
        Self { accepted_by: accepted.covering(&self.identity), ..self }
    }

    /// Whether it is a message that is left unread in this deadlock: its receiver is stuck, or its sender waits for that.
    pub fn is_left_by(&self, deadlock: &[Waiting]) -> bool {
        let FlawKind::Unread(message, _) = &self.kind else { return false };
        let mut stuck = deadlock.iter().filter(|one| self.stuck.iter().any(|id| id == one.element.id()));
        let is_party =
            |one: &Waiting| [&message.sender, &message.receiver].map(Some).contains(&one.element.pool.as_ref());
        stuck.any(|one| is_party(one) && one.involves(&message.receiver))
    }

    /// Flaws that share one of these are one fault at several places: deadlocks at one element or after the same
    /// gateways, and one message to or from several partners.
    pub fn traits(&self) -> Vec<(&'static str, Vec<String>)> {
        match (&self.kind, self.kind.message()) {
            (FlawKind::Deadlock(waiting), _) => {
                let decisions = turning_points(waiting, &self.run).into_iter().map(|step| step.element.origin.id);
                let traits =
                    [("at", vec![waiting[0].element.id().to_owned()]), ("after", decisions.sorted().collect())];
                traits.into_iter().filter(|(_, ids)| !ids.is_empty()).collect()
            }
            (kind, Some(MessageRef { name, sender, receiver, .. })) if self.stands() => {
                let with =
                    |end: &str, party: &String| (kind.code(), vec![names::key(name), end.to_owned(), party.clone()]);
                vec![with("from", sender), with("to", receiver)]
            }
            _ => Vec::new(),
        }
    }

    /// Whether it breaks its property.
    pub fn stands(&self) -> bool {
        !self.is_allowed && self.accepted_by.is_empty()
    }
}

impl Judgement {
    pub fn of(flaws: Vec<Flaw>, accepted: &AcceptedFindings, doubt: Option<Reason>) -> Self {
        Self { flaws: flaws.into_iter().map(|flaw| flaw.weighed_against(accepted)).collect(), doubt }
    }

    pub fn undecided(reason: Reason) -> Self {
        Self { flaws: Vec::new(), doubt: Some(reason) }
    }

    /// The judgement of both properties together.
    pub fn and(self, other: Self) -> Self {
        Self { flaws: [self.flaws, other.flaws].concat(), doubt: self.doubt.or(other.doubt) }
    }

    pub fn standing(&self) -> impl Iterator<Item = &Flaw> {
        self.flaws.iter().filter(|flaw| flaw.stands())
    }

    /// Why it is undecided, if it is.
    pub fn reason(&self) -> Option<&Reason> {
        self.doubt.as_ref().filter(|_| self.standing().next().is_none())
    }
}

pub type Judgements = BTreeMap<Property, Judgement>;
