//! The two diagrams, once their participants are lined up.

use std::borrow::Cow;

use itertools::Itertools;

use super::catalog::{Catalog, Message, MessageId};
use super::loose::WithHalves;
use super::map::Map;
use super::parties::{Parties, RoleId};
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::{Diagram, Direction, FlowEnd, MessageFlow, MessageFlowId, ParticipantId};

pub struct Pair<'a> {
    pub choreography: &'a Diagram,
    pub collaboration: &'a Diagram,
    pub parties: Parties,
    pub catalog: Catalog,
    first_half: MessageFlowId,
}

/// Whose messages a flow can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FlowParties {
    Between([RoleId; 2]),
    /// Only one party is known, as for a half flow: to anyone, or from anyone.
    Open(Direction, RoleId),
}

impl FlowParties {
    /// Whether it leads from this sender to this receiver.
    pub fn joins(self, ends: [RoleId; 2]) -> bool {
        match self {
            Self::Between(own) => ends == own,
            Self::Open(direction, role) => ends[direction as usize] == role,
        }
    }
}

impl<'a> Pair<'a> {
    pub fn of(choreography: &'a Diagram, collaboration: &'a WithHalves<'_>, map: &Map) -> Result<Self> {
        let WithHalves { diagram: collaboration, first_half } = collaboration;
        let parties = Parties::of(choreography, collaboration, map)?;
        let catalog = Catalog::of(choreography, &parties.role_of);
        Ok(Self { choreography, collaboration, parties, catalog, first_half: *first_half })
    }

    pub fn flow(&self, flow: MessageFlowId) -> &'a MessageFlow {
        &self.collaboration.message_flows[flow]
    }

    /// The collaboration's flows that have a step, halves included.
    pub fn flows(&self) -> impl Iterator<Item = MessageFlowId> + Clone + '_ {
        self.collaboration.message_flows.indices().filter(|&flow| self.flow(flow).has_step())
    }

    /// For a half flow, what its element does.
    pub fn half(&self, flow: MessageFlowId) -> Option<Direction> {
        let direction = if self.flow(flow).source.nodes.is_empty() { Direction::Receive } else { Direction::Send };
        (flow >= self.first_half).then_some(direction)
    }

    /// For a flow to an empty pool: the pool of another file that has the process of the same role.
    pub fn partner_in_other_file(&self, flow: MessageFlowId) -> Option<ParticipantId> {
        let (flow, pools) = (self.flow(flow), &self.collaboration.participants);
        let file = &flow.origin.provenance.as_ref().filter(|_| flow.has_step())?.file.path;
        let empty = [&flow.source, &flow.target].into_iter().find(|end| pools[end.participant].roots.is_empty())?;
        let role = self.parties.plays(empty.participant)?;
        pools.indices().find(|&pool| {
            self.parties.plays(pool) == Some(role)
                && !pools[pool].roots.is_empty()
                && self.collaboration.file_of(&pools[pool].origin) != file
        })
    }

    /// The one end of its message that a flow stands for, if another flow has to stand for the other.
    pub fn only_end(&self, flow: MessageFlowId) -> Option<Direction> {
        let direction = if self.flow(flow).source.nodes.is_empty() { Direction::Receive } else { Direction::Send };
        self.half(flow).or_else(|| self.partner_in_other_file(flow).map(|_| direction))
    }

    /// The ends of its message that a flow stands for.
    pub fn directions(&self, flow: MessageFlowId) -> &'static [Direction] {
        match self.only_end(flow) {
            None => &[Direction::Send, Direction::Receive],
            Some(Direction::Send) => &[Direction::Send],
            Some(Direction::Receive) => &[Direction::Receive],
        }
    }

    pub fn own_name(&self, flow: MessageFlowId) -> Option<&'a str> {
        self.collaboration.own_name(self.flow(flow))
    }

    /// The roles that the pools at a flow's ends play.
    pub fn ends(&self, flow: MessageFlowId) -> [Option<RoleId>; 2] {
        let flow = self.flow(flow);
        [&flow.source, &flow.target].map(|end| self.parties.plays(end.participant))
    }

    /// None if the flow has no step, or a pool at its ends plays no role.
    pub fn route(&self, flow: MessageFlowId) -> Option<FlowParties> {
        let [sender, receiver] = self.ends(flow);
        let ends = [sender?, receiver?];
        let route =
            self.half(flow).map_or(FlowParties::Between(ends), |direction| FlowParties::Open(direction, ends[0]));
        self.flow(flow).has_step().then_some(route)
    }

    pub fn messages_on(&self, route: FlowParties) -> Cow<'_, [MessageId]> {
        match route {
            FlowParties::Between(ends) => self.catalog.between(ends).into(),
            FlowParties::Open(..) => {
                let messages = &self.catalog.messages;
                messages.indices().filter(|&message| route.joins(messages[message].ends)).collect()
            }
        }
    }

    /// The messages that a flow could stand for.
    pub fn messages_for(&self, flow: MessageFlowId) -> Cow<'_, [MessageId]> {
        self.route(flow).map_or(Cow::Borrowed(&[]), |route| self.messages_on(route))
    }

    /// The one message of this name on a route.
    pub fn named(&self, route: FlowParties, name: &str) -> Option<MessageId> {
        if let FlowParties::Between(ends) = route {
            return self.catalog.named(ends, name);
        }
        let key = names::key(name);
        let messages = self.messages_on(route);
        messages.iter().copied().filter(|&message| self.catalog.messages[message].key == key).exactly_one().ok()
    }

    /// What a map file calls a message in a flow's entry: its name, unless the route has two of that name.
    pub fn written_name(&self, route: FlowParties, message: MessageId) -> &str {
        let Message { name, label, .. } = &self.catalog.messages[message];
        if self.named(route, name) == Some(message) { name } else { label }
    }

    /// Whether `label` is the message's, written with its own roles or with those that its parties go by.
    pub fn has_label(&self, message: &Message, label: &str) -> bool {
        let [sender, receiver] = message.ends.map(|party| &self.parties.roles[party]);
        let key = names::key(label);
        key == names::key(&message.label) || key == names::key(&format!("{sender}->{receiver}:{}", message.name))
    }

    pub fn is_observable(&self, message: &Message) -> bool {
        !message.ends.iter().all(|&role| self.parties.is_black_box[role])
    }

    /// `Sender->Receiver:name`, in the collaboration's words. The open end of a half flow is a question mark.
    pub fn flow_label(&self, id: MessageFlowId) -> String {
        let flow = self.flow(id);
        let party =
            |end: &FlowEnd| if self.half(id).is_some() && end.nodes.is_empty() { "?" } else { self.pool_name(end) };
        format!("{}->{}:{}", party(&flow.source), party(&flow.target), self.collaboration.shown_name(flow))
    }

    /// A pool that has its role's name is spelled as the role is.
    fn pool_name(&self, end: &FlowEnd) -> &str {
        let name = &self.collaboration.participants[end.participant].name;
        let role = self.parties.plays(end.participant).map(|role| &self.parties.roles[role]);
        role.filter(|role| names::key(role) == names::key(name)).unwrap_or(name)
    }
}
