//! Which messages an element sends and reads, and in which order.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::super::setting::{Network, Observe};
use super::super::state::{MessageId, Spot, State};
use super::core::{Act, Machine, Move, Passage};
use crate::model::graph::{Graph, Kind, Message, MessageFlow, NodeId};

impl Machine {
    pub fn number(&self, message: &Message) -> MessageId {
        self.messages.position(|known| known == message).expect("every message has a number")
    }

    fn flows_out(&self, node: NodeId) -> Vec<&MessageFlow> {
        self.message_flows.iter().filter(|flow| flow.source.node == Some(node)).collect()
    }

    fn flows_in(&self, node: NodeId) -> Vec<&MessageFlow> {
        self.message_flows.iter().filter(|flow| flow.target.node == Some(node)).collect()
    }

    fn passage(&self, flow: &MessageFlow) -> Passage {
        Passage { message: self.number(&flow.message), is_outside: flow.source.node.and(flow.target.node).is_none() }
    }

    /// Each phase is a list of duties, and each duty is done by any one of its acts.
    pub fn phases_of(&self, node: NodeId, choreography: Option<&Graph>) -> Vec<Vec<Vec<Act>>> {
        if let Kind::Exchange(messages) = self.kind(node) {
            return messages.iter().map(|message| vec![vec![Act::Exchange(self.number(message))]]).collect();
        }
        let (sends, reads) = (self.sending_duties(node), self.reading_duties(node));
        if sends.is_empty() || reads.is_empty() {
            [sends, reads].into_iter().filter(|phase| !phase.is_empty()).collect()
        } else if self.sends_first(node, choreography) {
            vec![sends, reads]
        } else {
            vec![reads, sends]
        }
    }

    /// All are sent: one step each where their order can be seen, and else in one.
    fn sending_duties(&self, node: NodeId) -> Vec<Vec<Act>> {
        let passages = self.flows_out(node).into_iter().map(|flow| self.passage(flow)).unique().collect_vec();
        let order_matters = (self.network, self.observe) != (Network::Bag, Observe::Reads)
            || passages.iter().any(|passage| passage.is_outside);
        if order_matters || passages.is_empty() {
            passages.into_iter().map(|passage| vec![Act::Send(vec![passage])]).collect()
        } else {
            vec![vec![Act::Send(passages)]]
        }
    }

    /// An event or a receive task takes any one message. Another activity takes one from each sender.
    fn reading_duties(&self, node: NodeId) -> Vec<Vec<Act>> {
        let takes_any_one = !matches!(self.kind(node), Kind::Task | Kind::SendTask);
        let groups =
            self.flows_in(node).into_iter().into_group_map_by(|flow| (!takes_any_one).then_some(flow.source.pool));
        let acts = |flows: Vec<&MessageFlow>| {
            flows.into_iter().map(|flow| self.passage(flow)).unique().map(Act::Read).collect()
        };
        groups.into_iter().sorted_by_key(|&(sender, _)| sender).map(|(_, flows)| acts(flows)).collect()
    }

    fn sends_first(&self, node: NodeId, choreography: Option<&Graph>) -> bool {
        if *self.kind(node) != Kind::Task {
            return *self.kind(node) != Kind::ReceiveTask;
        }
        let (sent, read) = (self.flows_out(node), self.flows_in(node));
        if sent.iter().all(|flow| flow.target.node.is_none()) && read.iter().all(|flow| flow.source.node.is_none()) {
            return true;
        }

        let can_be_answered = |others_send_first: bool| {
            let senders = self.senders_without(node, others_send_first);
            read.iter().any(|flow| flow.source.node.is_none_or(|source| senders.contains(&source)))
        };
        match (can_be_answered(false), can_be_answered(true)) {
            (true, _) => false,
            (false, false) => true,
            // Two wait for each other. The notation has no drawing, so the choreography decides, or else the file.
            (false, true) => {
                let in_file = self.message_flows.iter().map(|flow| &flow.message);
                let mut order = choreography.into_iter().flat_map(Graph::exchanges).chain(in_file);
                let first = order.find(|&message| sent.iter().chain(&read).any(|flow| flow.message == *message));
                sent.iter().any(|flow| Some(&flow.message) == first)
            }
        }
    }

    /// The elements that could send while `silent` does nothing, by the flows alone.
    fn senders_without(&self, silent: NodeId, plain_tasks_send_first: bool) -> BTreeSet<NodeId> {
        let (mut senders, mut passed) = (BTreeSet::new(), BTreeSet::new());
        loop {
            let known = senders.len() + passed.len();
            for node in self.graph.nodes.indices().filter(|&node| node != silent) {
                if !self.can_be_reached(node, &passed) {
                    continue;
                }
                let read = self.flows_in(node);
                let can_read = read.is_empty()
                    || read.iter().any(|flow| flow.source.node.is_none_or(|source| senders.contains(&source)));
                let sends_first =
                    *self.kind(node) == Kind::SendTask || (*self.kind(node) == Kind::Task && plain_tasks_send_first);
                senders.extend((can_read || sends_first).then_some(node));
                passed.extend(can_read.then_some(node));
            }
            if senders.len() + passed.len() == known {
                return senders;
            }
        }
    }

    fn can_be_reached(&self, node: NodeId, passed: &BTreeSet<NodeId>) -> bool {
        let mut sources = self.incoming[node].iter().map(|&flow| self.graph.flows[flow].source);
        let is_through = |source: NodeId| {
            let has_ended =
                |inner: &NodeId| self.graph.nodes[*inner].parent == Some(source) && self.outgoing[*inner].is_empty();
            passed.contains(&source) && (!self.kind(source).has_content() || passed.iter().any(has_ended))
        };
        match (self.kind(node), self.incoming[node].len()) {
            (Kind::Boundary { host, .. }, _) => passed.contains(host),
            (_, 0) => self.graph.nodes[node].parent.is_none_or(|parent| passed.contains(&parent)),
            (Kind::Parallel, _) => sources.all(is_through),
            _ => sources.any(is_through),
        }
    }

    /// The first act takes the token, and the last one passes it on. A loose end is plain work.
    pub fn talk(&self, node: NodeId, state: &State) -> Vec<Move> {
        if self.phases[node].is_empty() {
            return self.passes(node, &Act::Work, state);
        }
        let mut begun =
            self.entries(node, &Act::Work, state).into_iter().map(|entry| (entry, Vec::new())).collect_vec();
        for spot in state.spots.keys() {
            if let Spot::Partway(own, done) = spot
                && *own == node
            {
                begun.extend(state.without(spot).map(|next| (Move::new(node, Act::Work, next), done.clone())));
            }
        }

        let duties = self.phases[node]
            .iter()
            .enumerate()
            .flat_map(|(phase, duties)| duties.iter().map(move |acts| (phase, acts)));
        let duties = duties.collect_vec();
        let mut moves = Vec::new();
        for (entry, done) in begun {
            let open = (0..duties.len()).filter(|duty| !done.contains(duty)).collect_vec();
            for &duty in open.iter().filter(|&&duty| duties[duty].0 == duties[open[0]].0) {
                let after = match open.len() {
                    1 => self.outs(node).collect(),
                    _ => vec![Spot::Partway(node, done.iter().copied().chain([duty]).sorted().collect())],
                };
                let progress = entry.clone().then(|next| next.with(after));
                moves.extend(duties[duty].1.iter().map(|act| Move { act: act.clone(), ..progress.clone() }));
            }
        }
        moves
    }
}
