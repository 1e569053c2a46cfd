//! The two things about messages that a diagram does not say: how they travel, and which moment counts.

use serde::{Deserialize, Serialize};

/// How messages travel between pools. Those from and to black boxes stand in no line, and are never lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Network {
    /// One queue for each sender, receiver and name, with no order between queues
    #[default]
    Bag,
    /// Read in the order of sending between each sender and receiver, as over TCP
    FifoPair,
    /// Read by each receiver in the order in which they were sent to it
    FifoInbox,
    /// Read in the order in which each sender sent them
    FifoOutbox,
    /// Read in the order of sending, all of them
    FifoGlobal,
    /// One at a time: a send waits until nothing is under way
    Single,
    /// Read at once if the receiver is waiting, and lost otherwise, as in process engines
    Unbuffered,
}

/// Which moment of an exchange is the visible step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Observe {
    /// The read
    #[default]
    Reads,
    /// The send, which is what the BPMN standard orders
    Sends,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Communication {
    pub network: Network,
    pub observe: Observe,
}

impl Network {
    /// Every network, the default first.
    pub const ALL: &[Self] = &[
        Self::Bag,
        Self::FifoPair,
        Self::FifoInbox,
        Self::FifoOutbox,
        Self::FifoGlobal,
        Self::Single,
        Self::Unbuffered,
    ];

    /// As `--network` and the JSON spell it.
    pub fn code(self) -> &'static str {
        match self {
            Self::Bag => "bag",
            Self::FifoPair => "fifo-pair",
            Self::FifoInbox => "fifo-inbox",
            Self::FifoOutbox => "fifo-outbox",
            Self::FifoGlobal => "fifo-global",
            Self::Single => "single",
            Self::Unbuffered => "unbuffered",
        }
    }

    /// Messages for which this is the same stand in one line. None in a network without lines.
    pub(crate) fn line<Party>(self, sender: Party, receiver: Party) -> Option<[Option<Party>; 2]> {
        match self {
            Self::FifoPair => Some([Some(sender), Some(receiver)]),
            Self::FifoInbox => Some([None, Some(receiver)]),
            Self::FifoOutbox => Some([Some(sender), None]),
            Self::FifoGlobal => Some([None, None]),
            Self::Bag | Self::Single | Self::Unbuffered => None,
        }
    }
}

impl Observe {
    /// As `--observe` and the JSON spell it.
    pub fn code(self) -> &'static str {
        match self {
            Self::Reads => "reads",
            Self::Sends => "sends",
        }
    }
}

impl Communication {
    /// Whether it is the paper's: a bag, in which reads are observed.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}
