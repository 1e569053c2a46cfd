//! Why a relation is undecided.

use crate::base::budget::{Budget, StopReason};
use crate::base::error::{Diagnostic, Result};
use crate::base::side::Side;
use crate::model::align::{Unclear, Undrawn};
use crate::model::semantics::Counted;
use crate::model::{Model, NodeRef, Overflow, PlaceRef};
use crate::net::Place;
use crate::net::explore::{Progress, Pump, Search};

#[derive(Clone, Debug)]
pub enum Reason {
    /// A limit on time or memory was reached; while this system was being listed, if there is one.
    Limit(Option<Size>, StopReason),
    /// The states were not all listed. Comparing under a cap on the queues may have shown something.
    Vast(StateExplosion, Option<Bounded>),
    /// Decision diagrams were all that was tried.
    Symbolic(BeyondDiagrams),
    /// Nobody has said which flow stands for which message.
    Names(Unclear),
    /// The net has too little room for a line or for overlapping runs, and no difference was found with it as it is.
    Overflow(Overflow),
    /// Neither diagram has a message that is observed.
    NothingToCompare,
    /// A diagram by itself has no activity and no event.
    NothingToCheck,
    /// A verdict would rest on partners that nobody has drawn.
    Undrawn(Vec<Undrawn>),
    /// A pass would rest on leaving these parts of a diagram out.
    LeftOut(Vec<Diagnostic>),
    /// A pass would rest on taking these flows for other messages than their names say.
    Contradicted(Vec<Diagnostic>),
    /// A pass would rest on so many guesses about names, which nobody has confirmed.
    Guessed(usize),
    /// So many elements of executables have a partner that was guessed, or none that is known.
    OpenMessages(usize),
    /// Other values of the open counts were decided, and these were not.
    AtCounts(Vec<(Counted, usize)>, Box<Reason>),
}

#[derive(Clone, Debug)]
pub enum BeyondDiagrams {
    /// The BDDs took more steps than the limit on states allows for.
    Effort,
    /// This place holds more than they count.
    Overflow(Side, Box<PlaceRef>),
    /// BDDs settle `failures` only where it follows from TBC or BBC.
    Refusals,
}

/// Why the states of a system cannot all be listed.
#[derive(Clone, Debug)]
pub enum StateExplosion {
    TooLarge(Size),
    Infinite(Growth),
}

/// A system with more than so many states.
#[derive(Clone, Debug)]
pub struct Size {
    pub side: Side,
    pub states: usize,
    /// The highest count in its newest state, if that is more than one.
    pub fullest: Option<(Box<PlaceRef>, u64)>,
}

/// What grows without end, and the loop that feeds it.
#[derive(Clone, Debug)]
pub struct Growth {
    pub side: Side,
    pub places: Vec<PlaceRef>,
    pub through: Vec<NodeRef>,
}

/// What comparing under a cap on the queues has shown.
#[derive(Clone, Copy, Debug)]
pub enum Bounded {
    /// Even the lowest cap leaves too many states.
    Nothing,
    /// The traces are the same, and refusals cannot be compared under a cap.
    NoRefusals,
    SameTraces {
        cap: u32,
    },
    NoShortDifference {
        cap: u32,
        length: usize,
    },
}

impl Reason {
    /// What keeps a result from being a pass, if there are `omissions` or `contradictions`.
    pub fn against_a_pass(omissions: Vec<Diagnostic>, contradictions: Vec<Diagnostic>) -> Option<Self> {
        match (omissions.is_empty(), contradictions.is_empty()) {
            (false, _) => Some(Self::LeftOut(omissions)),
            (_, false) => Some(Self::Contradicted(contradictions)),
            _ => None,
        }
    }

    pub fn code(&self) -> &'static str {
        match self {
            Self::Limit(..) => "limit",
            Self::Vast(StateExplosion::TooLarge(_), _) => "too_many_states",
            Self::Vast(StateExplosion::Infinite(_), _) => "infinite",
            Self::Symbolic(BeyondDiagrams::Effort) => "too_many_steps",
            Self::Symbolic(BeyondDiagrams::Overflow(..)) => "too_many_tokens",
            Self::Symbolic(BeyondDiagrams::Refusals) => "needs_listing",
            Self::Overflow(Overflow::Line { .. }) => "line_overflows",
            Self::Overflow(Overflow::Runs { .. }) => "too_many_instances",
            Self::AtCounts(_, reason) => reason.code(),
            Self::Names(_) => "names",
            Self::NothingToCompare => "nothing_to_compare",
            Self::NothingToCheck => "nothing_to_check",
            Self::Undrawn(_) => "undrawn_partner",
            Self::LeftOut(_) => "left_out",
            Self::Contradicted(_) => "contradicted",
            Self::Guessed(_) => "unconfirmed",
            Self::OpenMessages(_) => "open_messages",
        }
    }

    /// Whether guessing the names and taking partners to cooperate would get further.
    pub fn awaits_an_answer(&self) -> bool {
        matches!(self, Self::Names(_) | Self::Undrawn(_) | Self::Guessed(_))
    }
}

impl StateExplosion {
    /// Takes a search of `model` to its end. None if it has then listed every state.
    pub fn in_listing(model: &Model, search: &mut Search, budget: &Budget) -> Result<Option<Self>> {
        Ok(match search.run(budget.max_states, budget)? {
            Progress::Complete => None,
            Progress::Paused => Some(Self::TooLarge(Size::of(model, search, budget.max_states))),
            Progress::Infinite(pump) => Some(Self::Infinite(Growth::of(model, &pump))),
        })
    }
}

impl Size {
    pub fn of(model: &Model, search: &Search, states: usize) -> Self {
        let fullest = search.fullest().filter(|&(_, count)| count > 1);
        let fullest = fullest.map(|(place, count)| (Box::new(model.place(place)), count));
        Self { side: model.side(), states, fullest }
    }
}

impl Growth {
    pub fn of(model: &Model, pump: &Pump) -> Self {
        let senders = pump.places.iter().filter_map(|&place| match model.net.places[place] {
            Place::Queue(flow) => model.diagram.message_flows[flow].source.nodes.first().copied(),
            _ => None,
        });
        let nodes = senders.chain(pump.rules.iter().map(|&rule| model.net.rules[rule].node));
        Self {
            side: model.side(),
            places: pump.places.iter().map(|&place| model.place(place)).collect(),
            through: nodes.map(|node| model.node(node)).collect(),
        }
    }
}
