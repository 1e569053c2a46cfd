//! Why a pool is taken to play a role, or a flow to stand for a message.

/// The rule that gave a pool or a flow its meaning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    Map,
    /// An entry of the map that still has the mark of a doubtful guess.
    MarkedInMap,
    Guess(Guess),
    Association,
    OwnName,
    /// Both diagrams have this name on the task, or on an element at the flow's ends.
    ElementName(String),
    OnlyOneLeft,
}

impl Basis {
    /// Its number among the five rules of `docs/alignment.md`.
    pub fn rule(&self) -> u8 {
        match self {
            Self::Map | Self::MarkedInMap | Self::Guess(_) => 1,
            Self::Association => 2,
            Self::OwnName => 3,
            Self::ElementName(_) => 4,
            Self::OnlyOneLeft => 5,
        }
    }

    pub fn code(&self) -> &'static str {
        match self {
            Self::Map => "map",
            Self::MarkedInMap => "marked_in_map",
            Self::Guess(guess) => guess.ground.code(),
            Self::Association => "association",
            Self::OwnName => "own_name",
            Self::ElementName(_) => "element_name",
            Self::OnlyOneLeft => "only_one_left",
        }
    }

    pub fn is_in_map(&self) -> bool {
        matches!(self, Self::Map | Self::MarkedInMap)
    }

    pub fn certainty(&self) -> Certainty {
        match self {
            Self::Map | Self::Association | Self::OwnName => Certainty::Stated,
            Self::ElementName(_) | Self::OnlyOneLeft => Certainty::Assumed,
            Self::MarkedInMap => Certainty::Doubtful,
            Self::Guess(guess) if guess.is_doubtful => Certainty::Doubtful,
            Self::Guess(_) => Certainty::Guessed,
        }
    }
}

/// From the most certain to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Certainty {
    /// The map, an association or the same name says so.
    Stated,
    /// Rule 4 or 5 gives it.
    Assumed,
    Guessed,
    /// A guess that somebody should hold against the diagrams.
    Doubtful,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guess {
    pub ground: GuessGround,
    pub is_doubtful: bool,
}

/// The evidence for a guess.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum GuessGround {
    /// A pool's name is like its role's.
    AlikeParties,
    /// A pool exchanges what its role does, with the same partners.
    SameExchanges,
    /// The choreography has a second role with nearly the pool's name.
    OtherSpelling,
    /// A pool also does the part of a role that has no pool of its own.
    SeveralRoles,
    /// A pool does a part of a role that another pool plays.
    SharedRole,

    AlikeNames(Resemblance),
    /// The names fit several messages, and the order of exchanges picks this one.
    AlikeNamesAndPlace(Resemblance),
    /// Another flow stands for the message too.
    AlsoAlike(Resemblance),
    /// The flow is sent in place of a flow that stands for the message.
    OtherOutcome,
    SamePlace,
    /// The two parties have no other flow and no other message in this direction.
    OnlyOne,
    /// The other flows and messages between the two parties have each other.
    LastLeft,
    /// A sender with no flow is named like a message that another pool waits for.
    Awaited(Resemblance),

    /// The choreography has no message between the flow's parties.
    NoMessages,
    /// The names speak against every message between the flow's parties.
    UnlikeNames,
    OthersFitBetter,
    /// The sending element is named after one message, and the receiving element after another.
    Torn,
}

impl GuessGround {
    pub fn code(&self) -> &'static str {
        match self {
            Self::AlikeParties => "alike_parties",
            Self::SameExchanges => "same_exchanges",
            Self::OtherSpelling => "other_spelling",
            Self::SeveralRoles => "several_roles",
            Self::SharedRole => "shared_role",
            Self::AlikeNames(_) => "alike_names",
            Self::AlikeNamesAndPlace(_) => "alike_names_and_place",
            Self::AlsoAlike(_) => "also_alike",
            Self::OtherOutcome => "other_outcome",
            Self::SamePlace => "same_place",
            Self::OnlyOne => "only_one",
            Self::LastLeft => "last_left",
            Self::Awaited(_) => "awaited",
            Self::NoMessages => "no_messages",
            Self::UnlikeNames => "unlike_names",
            Self::OthersFitBetter => "others_fit_better",
            Self::Torn => "torn",
        }
    }
}

/// The names that were found alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Resemblance {
    pub of_flow: Vec<String>,
    pub of_message: Vec<String>,
}
