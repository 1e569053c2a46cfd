//! What the rules say of each flow.

use index_vec::{IndexVec, index_vec};

use crate::bpmn::{Direction, MessageFlowId};
use crate::model::align::basis::Basis;
use crate::model::align::catalog::MessageId;
use crate::model::align::pair::Pair;

#[derive(Clone, Debug)]
pub struct Meaning {
    pub target: Target,
    pub basis: Basis,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Message(MessageId),
    /// The flow is hidden on purpose.
    Nothing,
    /// A message of the choreography whose task is connected to nothing, by its name. The flow is hidden.
    LeftOut(String),
    /// A message that the choreography lacks and another pool waits for, by its name. The flow is hidden.
    Awaited(String),
}

impl Meaning {
    pub fn of(message: MessageId, basis: Basis) -> Self {
        Self { target: Target::Message(message), basis }
    }

    pub fn message(&self) -> Option<MessageId> {
        if let Target::Message(message) = self.target { Some(message) } else { None }
    }
}

/// For each flow of the collaboration. None where no rule applies.
pub type Meanings = IndexVec<MessageFlowId, Option<Meaning>>;

/// For each message, whether some flow sends it, and whether one receives it. A whole flow does both.
pub struct Taken(IndexVec<MessageId, [bool; 2]>);

impl Taken {
    pub fn of(pair: &Pair<'_>, meanings: &Meanings) -> Self {
        let mut taken: IndexVec<MessageId, _> = index_vec![[false; 2]; pair.catalog.messages.len()];
        for (flow, meaning) in meanings.iter_enumerated() {
            if let Some(message) = pair.route(flow).and(meaning.as_ref()).and_then(Meaning::message) {
                pair.directions(flow).iter().for_each(|&direction| taken[message][direction as usize] = true);
            }
        }
        Self(taken)
    }

    /// Whether the message has a flow at each of these ends already.
    pub fn at(&self, ends: &[Direction], message: MessageId) -> bool {
        ends.iter().all(|&direction| self.0[message][direction as usize])
    }

    pub fn at_all(&self, message: MessageId) -> bool {
        self.0[message].contains(&true)
    }
}
