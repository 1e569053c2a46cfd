//! Token rules: what a diagram means, in the one form that exploring, explaining and exporting share.

use std::sync::Arc;

use crate::bpmn::{FlowId, MessageFlowId, NodeId};
use crate::lts::Label;

pub type PlaceId = u32;
pub type RuleId = u32;

#[derive(Clone, Debug)]
pub struct Net {
    pub places: Vec<Place>,
    pub rules: Vec<Rule>,
    /// One entry for each token.
    pub initial: Vec<PlaceId>,
    pub labels: Arc<[String]>,
}

/// Something that a state counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Tokens on a sequence flow.
    Flow(FlowId),
    /// Tokens at an element that takes several steps.
    Inside(NodeId),
    /// The process or sub-process with this first start event has yet to start.
    Ready(NodeId),
    /// Runs of a sub-process or an activity. For a process, the node is its first.
    Running(NodeId),
    /// This catching event may still fire. It is no token, and keeps nothing from completing.
    Armed(NodeId),
    /// Messages. The flow is the first of those that share the queue.
    Queue(MessageFlowId),
}

impl Place {
    pub fn is_token(self) -> bool {
        !matches!(self, Self::Armed(_) | Self::Queue(_))
    }
}

/// A step. It needs a token on each place in `consume` and none in `absent`.
/// It takes those tokens, then empties `clear`, and then adds one token for each entry of `produce`.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Never empty, and without repeats.
    pub consume: Vec<PlaceId>,
    pub absent: Vec<PlaceId>,
    pub clear: Vec<PlaceId>,
    pub produce: Vec<PlaceId>,
    pub label: Label,
    pub node: NodeId,
    pub action: Action,
}

/// What a step is, to someone who reads the diagram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Only moves tokens: it is neither a task nor an event.
    Route,
    /// A task or an event without a message.
    Work,
    /// A decision for these outgoing flows.
    Choose(Vec<FlowId>),
    /// A loop's decision to run again, or not.
    Repeat(bool),
    /// An event that the model does not control, or one that cuts other work short.
    Fire,
    Send(Vec<MessageFlowId>),
    Receive(MessageFlowId),
    /// A message of a choreography task.
    Exchange(MessageFlowId),
}
