//! What breaks a property.

use std::collections::BTreeMap;

use super::property::Property;
use crate::analysis::decide::Reason;
use crate::analysis::explain::{Step, Waiting};
use crate::base::error::Diagnostic;
use crate::model::{FlowRef, MessageRef, NodeRef};

/// `Holds` and `Fails` are proved.
#[derive(Clone, Debug)]
pub enum Judgement {
    Holds,
    /// With at least one flaw.
    Fails(Vec<Flaw>),
    Undecided(Reason),
}

#[derive(Clone, Debug)]
pub struct Flaw {
    pub kind: FlawKind,
    /// The ids of the elements at fault. The first is the one to look at.
    pub elements: Vec<String>,
    /// For an element that never happens, the run that comes nearest.
    pub run: Vec<Step>,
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
    /// A loop through these elements, at least one, that has no way out.
    Endless(Vec<NodeRef>),
    /// Tokens at these elements can move on, but never to an end.
    NoWayToEnd(Vec<NodeRef>),
    /// With the message that stands before it in its line for ever, if there is one.
    Unread(MessageRef, Option<MessageRef>),
    /// The last step of the run loses it.
    Lost(MessageRef),
    /// `first` never happens, and so `later` do not. It may be a gateway.
    Dead {
        first: NodeRef,
        obstacle: Obstacle,
        later: Vec<NodeRef>,
    },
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
pub enum Obstacle {
    NoWayIn,
    /// A join that never has all its branches.
    Join,
    /// It is never there when one of these messages is.
    Messages(Vec<MessageRef>),
    /// An event that nothing sets off, or a handler that nothing starts.
    NoTrigger,
    /// A send in a network that carries one message at a time.
    NoTurn,
    /// No token comes, though what precedes it happens.
    Unreached,
}

impl FlawKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::LooseEnd(_) => "loose_end",
            Self::TwoTokens { .. } => "two_tokens",
            Self::Deadlock(_) => "deadlock",
            Self::Endless(_) | Self::NoWayToEnd(_) => "never_ends",
            Self::Unread(..) => "unread",
            Self::Lost(_) => "lost",
            Self::Dead { .. } => "never_happens",
        }
    }
}

impl Judgement {
    pub fn flaws(&self) -> &[Flaw] {
        if let Self::Fails(flaws) = self { flaws } else { &[] }
    }

    pub fn reason(&self) -> Option<&Reason> {
        if let Self::Undecided(reason) = self { Some(reason) } else { None }
    }
}

pub type Judgements = BTreeMap<Property, Judgement>;
