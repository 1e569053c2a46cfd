//! The assumptions about messages, in words.

use itertools::Itertools;

use super::phrase::{Voice, Worded};
use crate::analysis::conformance::HoldsUnder;
use crate::model::passes::{Communication, Network, Observe};

/// As a clause about messages.
impl Worded for Network {
    fn words(&self, _: Voice) -> String {
        let words = match self {
            Self::Bag => "messages can overtake each other",
            Self::FifoPair => "messages between two parties keep their order",
            Self::FifoInbox => "messages to one receiver keep their order",
            Self::FifoOutbox => "messages from one sender keep their order",
            Self::FifoGlobal => "all messages keep their order",
            Self::Single => "messages travel one at a time",
            Self::Unbuffered => "a message is lost unless its receiver is waiting",
        };
        words.to_owned()
    }
}

impl Worded for Observe {
    fn words(&self, _: Voice) -> String {
        format!("a message counts when it is {}", if *self == Self::Sends { "sent" } else { "read" })
    }
}

impl Worded for Communication {
    fn words(&self, voice: Voice) -> String {
        let Self { network, observe } = self;
        format!("Network: {} ({}); {}", network.code(), network.words(voice), observe.words(voice))
    }
}

/// The exact words name the flags. The workbench has controls for them.
impl Worded for HoldsUnder {
    fn words(&self, voice: Voice) -> String {
        let observe = self.observe.map(|observe| (observe.words(voice), format!("--observe {}", observe.code())));
        let network = self.network.map(|network| (network.words(voice), format!("--network {}", network.code())));
        let condition = |(words, flag): (String, String)| match voice {
            Voice::Plain => format!("if {words}"),
            Voice::Exact => format!("if {words} ({flag})"),
        };
        format!("It conforms {}.", observe.into_iter().chain(network).map(condition).join(", or "))
    }
}
