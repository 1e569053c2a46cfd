//! What each element can do in a state, before the network has its say.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use super::super::setting::{Network, Observe};
use super::super::state::{MessageId, Spot, State};
use crate::model::graph::{Flow, FlowId, Graph, Kind, Message, MessageFlow, NodeId, Trigger};

/// A message's way through one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Passage {
    pub message: MessageId,
    /// The other end is a black box, or the border of a pool.
    pub is_outside: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Act {
    /// It takes no time.
    Route,
    Work,
    Send(Vec<Passage>),
    Read(Passage),
    Exchange(MessageId),
}

#[derive(Clone, Debug)]
pub struct Move {
    pub node: NodeId,
    pub act: Act,
    pub next: State,
    /// The flows that it chooses, or that lead to it from an event-based gateway.
    pub branches: Vec<FlowId>,
    /// The catchers that fire with it.
    pub catchers: Vec<NodeId>,
}

impl Move {
    pub fn new(node: NodeId, act: Act, next: State) -> Self {
        Self { node, act, next, branches: Vec::new(), catchers: Vec::new() }
    }

    pub fn then(self, change: impl FnOnce(State) -> State) -> Self {
        Self { next: change(self.next), ..self }
    }
}

#[derive(Default)]
pub struct Machine {
    /// Unfolded.
    pub graph: Graph,
    pub network: Network,
    pub observe: Observe,
    pub never_taken: BTreeSet<String>,
    pub messages: IndexVec<MessageId, Message>,
    pub message_flows: Vec<MessageFlow>,
    pub incoming: IndexVec<NodeId, Vec<FlowId>>,
    pub outgoing: IndexVec<NodeId, Vec<FlowId>>,
    /// What each element does with messages: phases, one after the other, whose acts come in any order.
    pub phases: IndexVec<NodeId, Vec<Vec<Vec<Act>>>>,
    /// The choreography's exclusive gateways that a black box decides.
    pub outsiders_choices: BTreeSet<NodeId>,
    /// In a choreography, the empty pools of the collaboration.
    pub black_boxes: BTreeSet<String>,
    /// A multi-instance participant has two instances.
    pub has_many: bool,
    /// See [`super::super::setting::Setting::decision`].
    pub decision: Vec<String>,
    pub starts_apart: BTreeSet<String>,
    /// The elements that need no token of their own: those with no incoming flow, or behind an event-based gateway.
    listeners: Vec<NodeId>,
}

impl Machine {
    /// `other` is the other diagram of the pair, if there is one.
    pub fn new(graph: Graph, other: Option<&Graph>, network: Network, observe: Observe) -> Self {
        let flows_at = |end: fn(&Flow) -> NodeId| {
            let at = |node| graph.flows.indices().filter(|&flow| end(&graph.flows[flow]) == node).collect();
            graph.nodes.indices().map(at).collect()
        };
        let (incoming, outgoing) = (flows_at(|flow| flow.target), flows_at(|flow| flow.source));
        let message_flows = graph.message_flows();
        let messages = message_flows.iter().map(|flow| &flow.message).chain(graph.exchanges());
        let messages = messages.sorted().dedup().cloned().collect();

        let mut machine =
            Self { graph, network, observe, messages, message_flows, incoming, outgoing, ..Self::default() };
        let askers = machine.askers(other);
        machine.phases =
            machine.graph.nodes.indices().map(|node| machine.phases_of(node, askers.contains(&node))).collect();
        machine.outsiders_choices = machine.choices_of(&other.map(Graph::black_boxes).unwrap_or_default());
        machine.black_boxes = other.into_iter().flat_map(Graph::black_boxes).map(str::to_owned).collect();
        machine.starts_apart = machine.find_starts_apart(other);
        machine.listeners = machine.graph.nodes.indices().filter(|&node| machine.listens(node)).collect();
        machine
    }

    fn listens(&self, node: NodeId) -> bool {
        let is_raced = |&flow: &FlowId| *self.kind(self.graph.flows[flow].source) == Kind::EventBased;
        self.incoming[node].is_empty() || self.incoming[node].iter().any(is_raced)
    }

    /// No other element has a move.
    pub fn awake(&self, state: &State) -> BTreeSet<NodeId> {
        let holders = state.spots.keys().filter_map(|spot| spot.holder(&self.graph));
        holders.chain(self.listeners.iter().copied()).collect()
    }

    pub fn initial(&self) -> State {
        let drawn = self.graph.processes().filter(|&process| !self.graph.members(process).is_empty());
        let first = drawn.filter(|process| self.graph.party(process.pool) == process.pool);
        State::default()
            .with(first.flat_map(|process| vec![Spot::Ready(process); self.instances_at_first(process.pool)]))
    }

    pub fn kind(&self, node: NodeId) -> &Kind {
        &self.graph.nodes[node].kind
    }

    pub fn outs(&self, node: NodeId) -> impl Iterator<Item = Spot> {
        self.outgoing[node].iter().copied().map(Spot::Flow)
    }

    /// Each way to take one token for `node`. Behind an event-based gateway, that is the gateway's token.
    pub fn entries(&self, node: NodeId, act: &Act, state: &State) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut pending = self.incoming[node].iter().map(|&flow| (flow, Vec::new())).collect_vec();
        while let Some((flow, mut branches)) = pending.pop() {
            let source = self.graph.flows[flow].source;
            if *self.kind(source) != Kind::EventBased {
                let entry = state.without(&Spot::Flow(flow)).map(|next| Move::new(node, act.clone(), next));
                moves.extend(entry.map(|entry| Move { branches, ..entry }));
            } else if !branches.contains(&flow) {
                branches.push(flow);
                pending.extend(self.incoming[source].iter().map(|&earlier| (earlier, branches.clone())));
            }
        }
        moves
    }

    /// The same, with a token on each outgoing flow.
    pub fn passes(&self, node: NodeId, act: &Act, state: &State) -> Vec<Move> {
        self.entries(node, act, state).into_iter().map(|entry| entry.then(|next| next.with(self.outs(node)))).collect()
    }

    /// The moves of gateways, link events, plain start and end events, and into and out of sub-processes.
    pub fn routing(&self, node: NodeId, state: &State) -> Vec<Move> {
        match self.kind(node) {
            Kind::Exclusive => self.exclusive(node, state),
            Kind::Parallel => self.parallel(node, state),
            Kind::Inclusive => self.inclusive(node, state),
            Kind::Start(Trigger::Plain) if self.is_process_start(node) && !self.is_next_instance(node, state) => {
                Vec::new()
            }
            Kind::Start(Trigger::Plain) => self.fire(node, &Act::Route, true, state),
            Kind::End(Trigger::Plain) | Kind::Throw(Trigger::Link(_)) | Kind::Catch(Trigger::Link(_)) => {
                self.passes(node, &Act::Route, state)
            }
            Kind::End(Trigger::Terminate) if !self.graph.nodes[node].is_drawn => {
                self.terminate(node, &Act::Route, state)
            }
            kind if kind.has_content() => [self.enter(node, state), self.leave(node, state)].concat(),
            _ => self.compensate(node, state),
        }
    }

    /// The moves that take time.
    fn work(&self, node: NodeId, state: &State) -> Vec<Move> {
        match self.kind(node) {
            Kind::Task | Kind::SendTask | Kind::ReceiveTask | Kind::Exchange(_) => self.talk(node, state),
            Kind::Throw(Trigger::Message | Trigger::Plain) | Kind::End(Trigger::Message) => self.talk(node, state),
            Kind::Throw(trigger) | Kind::End(trigger) => self.throw(node, trigger, state),
            Kind::Start(trigger) | Kind::Catch(trigger) | Kind::Boundary { trigger, .. } => {
                self.catch(node, trigger, state)
            }
            _ => Vec::new(),
        }
    }

    pub fn moves(&self, node: NodeId, state: &State) -> Vec<Move> {
        let mut moves = self.routing(node, state);
        moves.extend(self.work(node, state));
        moves.into_iter().filter(|own| self.is_allowed(own)).filter_map(|own| self.deciding(own, state)).collect()
    }

    pub fn has_routing_step(&self, pool: usize, state: &State) -> bool {
        let nodes = self.graph.nodes_where(|node| self.graph.party(node.pool) == self.graph.party(pool));
        nodes.into_iter().flat_map(|node| self.routing(node, state)).any(|own| self.is_allowed(&own))
    }

    /// Whether it takes no branch that is set aside.
    fn is_allowed(&self, own: &Move) -> bool {
        own.branches.iter().all(|&flow| !self.never_taken.contains(&self.graph.flows[flow].id))
            && own.catchers.iter().chain([&own.node]).all(|&node| !self.is_set_aside(node))
    }

    pub fn is_set_aside(&self, node: NodeId) -> bool {
        let branch = self.kind(node).host().map(|_| node).or(self.event_sub_process_of(node));
        branch.is_some_and(|branch| self.never_taken.contains(&self.graph.nodes[branch].id))
    }
}
