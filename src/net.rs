//! Token rules: what a diagram means, in the one form that exploring, explaining and exporting share.

use std::ops::Range;

use index_vec::{Idx, IndexVec};

use crate::bpmn::{FlowId, MessageFlowId, NodeId};
use crate::lts::{Label, Labels};

index_vec::define_index_type! {
    pub struct PlaceId = u32;
}

index_vec::define_index_type! {
    pub struct RuleId = u32;
}

#[derive(Clone, Debug)]
pub struct Net {
    pub places: IndexVec<PlaceId, Place>,
    pub rules: IndexVec<RuleId, Rule>,
    /// One entry for each token.
    pub initial: Vec<PlaceId>,
    pub labels: Labels,
}

impl Net {
    /// For each place, the rules that take from it.
    pub fn consumers(&self) -> IndexVec<PlaceId, Vec<RuleId>> {
        let mut consumers: IndexVec<PlaceId, _> = index_vec::index_vec![Vec::new(); self.places.len()];
        for (id, rule) in self.rules.iter_enumerated() {
            rule.consume.iter().for_each(|&place| consumers[place].push(id));
        }
        consumers
    }
}

/// The ids of a range, in order.
pub fn each<I: Idx>(range: &Range<I>) -> impl ExactSizeIterator<Item = I> + use<I> {
    (range.start.index()..range.end.index()).map(I::from_usize)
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
