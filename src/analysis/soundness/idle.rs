//! Which pools may wait for ever without being in a deadlock.
//!
//! A pool is *idle* if it has exchanged nothing, has no message waiting, and takes part in other runs. A *server*, which
//! has no end, may also wait once it is back where it began. Both wait at a *beginning*: a place that the pool gets to
//! without a message.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::witness::Sought;
use crate::bpmn::{NodeId, NodeKind, ParticipantId, Position};
use crate::model::Model;
use crate::net::{Delivery, Net, Place, PlaceId, Rule, RuleId};

pub struct Beginnings<'a> {
    model: &'a Model,
    is_beginning: IndexVec<PlaceId, bool>,
    may_follow_a_message: IndexVec<PlaceId, bool>,
}

impl<'a> Beginnings<'a> {
    pub fn of(model: &'a Model) -> Self {
        let net = model.in_bag();
        let mut silent = net.clone();
        silent.rules.retain(|rule| !rule.is_message());
        let after_messages = net.rules.iter().filter(|rule| rule.is_message()).flat_map(|rule| &rule.produce);
        Self {
            model,
            is_beginning: silent.markable(),
            may_follow_a_message: downstream(net, after_messages.copied().collect()),
        }
    }

    pub fn has(&self, place: PlaceId) -> bool {
        self.is_beginning.get(place) == Some(&true)
    }

    /// Whether no way through the pool's process leads to an end.
    pub fn is_server(&self, pool: ParticipantId) -> bool {
        let diagram = &self.model.diagram;
        let goes_on = |&node: &NodeId| {
            let node = &diagram.nodes[node];
            let is_aside = node.stray || node.is_for_compensation || node.kind == NodeKind::EventSubProcess;
            is_aside || node.is_event(Position::Boundary) || !node.outgoing.is_empty()
        };
        diagram.participants[pool].roots.iter().all(goes_on)
    }

    /// The rules in which the pool sends or reads.
    pub fn exchanges(&self, pool: ParticipantId) -> Vec<RuleId> {
        let is_in_pool = |node: NodeId| self.model.diagram.nodes[node].pool == Some(pool);
        let takes_part = |rule: &Rule| {
            (rule.is_message() && is_in_pool(rule.node))
                || matches!(rule.delivery, Some(Delivery::Read(node, _)) if is_in_pool(node))
        };
        self.model.net.rules.iter_enumerated().filter(|(_, rule)| takes_part(rule)).map(|(id, _)| id).collect()
    }

    /// The runs that leave a token of `pool` on the beginning `place`, though the pool is not idle. `unread` are the
    /// queues in which any run leaves a message.
    pub fn not_idle(&self, pool: ParticipantId, place: PlaceId, unread: &[PlaceId]) -> Vec<Sought> {
        let (diagram, net) = (&self.model.diagram, &self.model.net);
        let is_for_pool = |&&queue: &&PlaceId| matches!(net.places[queue], Place::Queue(flow) if diagram.message_flows[flow].target.participant == pool);
        let with_message = |&queue: &PlaceId| Sought { leaving: vec![place, queue], ..Sought::default() };

        let may_have_exchanged = self.may_follow_a_message[place] || self.has_branches(pool);
        let after_exchange = Sought { leaving: vec![place], taking: self.exchanges(pool), ..Sought::default() };
        let with_messages = unread.iter().filter(is_for_pool).map(with_message);
        may_have_exchanged.then_some(after_exchange).into_iter().chain(with_messages).collect()
    }

    /// Whether the pool can have two tokens, so that one exchanges a message while the other is at a beginning.
    fn has_branches(&self, pool: ParticipantId) -> bool {
        let net = self.model.in_bag();
        let own = net.rules.iter().filter(|rule| self.model.diagram.nodes[rule.node].pool == Some(pool)).collect_vec();
        let tokens = |places: &[PlaceId]| places.iter().filter(|&&place| net.places[place].is_token()).count();
        let starts = net.initial.iter().filter(|place| own.iter().any(|rule| rule.consume.contains(place)));
        starts.count() > 1 || own.iter().any(|rule| tokens(&rule.produce) > 1)
    }
}

/// The places that tokens on `pending` can move to.
fn downstream(net: &Net, mut pending: Vec<PlaceId>) -> IndexVec<PlaceId, bool> {
    let (consumers, mut is_reached) = (net.consumers(), index_vec![false; net.places.len()]);
    while let Some(place) = pending.pop() {
        if net.places[place].is_token() && !std::mem::replace(&mut is_reached[place], true) {
            pending.extend(consumers[place].iter().flat_map(|&rule| &net.rules[rule].produce));
        }
    }
    is_reached
}
