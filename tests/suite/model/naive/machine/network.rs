//! Moves become steps: the network says which sends and reads are possible, and the observer which of them is seen.

use itertools::Itertools;

use super::super::setting::{Network, Observe};
use super::super::state::{Line, MessageId, State};
use super::core::{Act, Machine, Move, Passage};
use crate::model::graph::{FlowId, NodeId};

#[derive(Clone, Debug)]
pub struct Step {
    pub node: NodeId,
    pub act: Act,
    pub branches: Vec<FlowId>,
    /// The catchers, and the reader, that move in the same step.
    pub partners: Vec<NodeId>,
    pub observed: Option<MessageId>,
    /// The line that it reads from.
    pub shortens: Option<Line>,
    pub loses_message: bool,
}

fn step(own: Move, observed: Option<MessageId>) -> (Step, State) {
    let Move { node, act, next, branches, catchers } = own;
    (Step { node, act, branches, partners: catchers, observed, shortens: None, loses_message: false }, next)
}

impl Machine {
    pub fn steps(&self, state: &State) -> Vec<(Step, State)> {
        let moves = self.awake(state).into_iter().flat_map(|node| match self.outsiders_choices.contains(&node) {
            true => self.outsiders_moves(node, state),
            false => self.moves(node, state),
        });
        moves.flat_map(|own| self.carry_out(own, state)).map(|(step, next)| (step, self.tidied(next))).collect()
    }

    fn carry_out(&self, own: Move, state: &State) -> Vec<(Step, State)> {
        match own.act.clone() {
            Act::Route | Act::Work => vec![step(own, None)],
            Act::Exchange(message) | Act::Read(Passage { message, is_outside: true }) => vec![step(own, Some(message))],
            Act::Read(Passage { message, .. }) => self.read(own, message).into_iter().collect(),
            Act::Send(passages) => match passages[..] {
                [Passage { message, is_outside: true }] => vec![step(own, Some(message))],
                [Passage { message, .. }] if self.network == Network::Unbuffered => self.hand_over(own, message, state),
                _ if self.network == Network::Single && !state.lines.is_empty() => Vec::new(),
                _ => {
                    let queue = |next: State, sent: &Passage| next.with_message(self.line(sent.message), sent.message);
                    let queued = own.then(|next| passages.iter().fold(next, queue));
                    vec![step(queued, self.if_observing(Observe::Sends, passages[0].message))]
                }
            },
        }
    }

    fn if_observing(&self, moment: Observe, message: MessageId) -> Option<MessageId> {
        (self.observe == moment).then_some(message)
    }

    /// The pools of its sender and its receiver.
    fn pools(&self, message: MessageId) -> [usize; 2] {
        let message = &self.messages[message];
        [&message.sender, &message.receiver].map(|name| self.graph.pools.iter().position(|pool| pool == name).unwrap())
    }

    pub fn line(&self, message: MessageId) -> Line {
        let [sender, receiver] = self.pools(message);
        match self.network {
            Network::Bag | Network::Unbuffered => Line::Of(message),
            Network::FifoPair => Line::Between(sender, receiver),
            Network::FifoInbox => Line::To(receiver),
            Network::FifoOutbox => Line::From(sender),
            Network::FifoGlobal | Network::Single => Line::All,
        }
    }

    fn read(&self, own: Move, message: MessageId) -> Option<(Step, State)> {
        let line = self.line(message);
        let (read, next) = step(own, self.if_observing(Observe::Reads, message));
        Some((Step { shortens: Some(line), ..read }, next.without_message(line, message)?))
    }

    /// The send waits for its receiver's routing. Then the message is read in the same step, or lost.
    fn hand_over(&self, own: Move, message: MessageId, state: &State) -> Vec<(Step, State)> {
        let [_, receiver] = self.pools(message);
        if self.has_routing_step(receiver, state) {
            return Vec::new();
        }
        let moves = self
            .graph
            .nodes_where(|node| self.graph.party(node.pool) == receiver)
            .into_iter()
            .flat_map(|node| self.moves(node, &own.next));
        let reads = moves.filter(|other| other.act == Act::Read(Passage { message, is_outside: false })).collect_vec();
        if reads.is_empty() {
            let (sent, next) = step(own, self.if_observing(Observe::Sends, message));
            return vec![(Step { loses_message: true, ..sent }, next)];
        }
        reads
            .into_iter()
            .map(|read| step(Move { next: read.next, catchers: vec![read.node], ..own.clone() }, Some(message)))
            .collect()
    }
}
