//! Which messages an element sends and reads, and in which order.

use itertools::Itertools;

use super::super::setting::{Network, Observe};
use super::super::state::{MessageId, Spot, State};
use super::core::{Act, Machine, Move, Passage};
use crate::model::graph::{Kind, Message, MessageFlow, NodeId};

impl Machine {
    pub fn number(&self, message: &Message) -> MessageId {
        self.messages.position(|known| known == message).expect("every message has a number")
    }

    pub fn flows_out(&self, node: NodeId) -> Vec<&MessageFlow> {
        self.message_flows.iter().filter(|flow| flow.source.node == Some(node)).collect()
    }

    pub fn flows_in(&self, node: NodeId) -> Vec<&MessageFlow> {
        self.message_flows.iter().filter(|flow| flow.target.node == Some(node)).collect()
    }

    fn passage(&self, flow: &MessageFlow) -> Passage {
        Passage { message: self.number(&flow.message), is_outside: flow.source.node.and(flow.target.node).is_none() }
    }

    /// Each phase is a list of duties, and each duty is done by any one of its acts.
    pub fn phases_of(&self, node: NodeId, sends_first: bool) -> Vec<Vec<Vec<Act>>> {
        if let Kind::Exchange(messages) = self.kind(node) {
            return messages.iter().map(|message| vec![vec![Act::Exchange(self.number(message))]]).collect();
        }
        let (sends, reads) = (self.sending_duties(node), self.reading_duties(node));
        if sends.is_empty() || reads.is_empty() {
            [sends, reads].into_iter().filter(|phase| !phase.is_empty()).collect()
        } else if sends_first {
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
        let groups = self
            .flows_in(node)
            .into_iter()
            .into_group_map_by(|flow| (!takes_any_one).then_some(self.graph.party(flow.source.pool)));
        let acts = |flows: Vec<&MessageFlow>| {
            flows.into_iter().map(|flow| self.passage(flow)).unique().map(Act::Read).collect()
        };
        groups.into_iter().sorted_by_key(|&(sender, _)| sender).map(|(_, flows)| acts(flows)).collect()
    }

    /// The first act takes the token, and the last one passes it on. A loose end is plain work.
    pub fn talk(&self, node: NodeId, state: &State) -> Vec<Move> {
        let finished = |next: State| self.completed(node, next).with(self.outs(node));
        // On a platform a send is work that ends after its message has gone. Only a missing buffer shows that.
        let lingers = self.graph.platform.is_some()
            && self.network == Network::Unbuffered
            && !self.flows_out(node).is_empty()
            && self.flows_in(node).is_empty();
        let after_last = |next: State| if lingers { next.with([Spot::Finishing(node)]) } else { finished(next) };
        if self.phases[node].is_empty() {
            let entries = self.entries(node, &Act::Work, state);
            return entries.into_iter().map(|entry| entry.then(finished)).collect();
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
        let finishing = state.without(&Spot::Finishing(node));
        let mut moves = Vec::from_iter(finishing.map(|next| Move::new(node, Act::Work, finished(next))));
        for (entry, done) in begun {
            let open = (0..duties.len()).filter(|duty| !done.contains(duty)).collect_vec();
            for &duty in open.iter().filter(|&&duty| duties[duty].0 == duties[open[0]].0) {
                let partway = Spot::Partway(node, done.iter().copied().chain([duty]).sorted().collect());
                let progress =
                    entry.clone().then(|next| if open.len() == 1 { after_last(next) } else { next.with([partway]) });
                moves.extend(duties[duty].1.iter().map(|act| Move { act: act.clone(), ..progress.clone() }));
            }
        }
        moves
    }
}
