//! The queues of a net, with the rules that fill and empty them.

use itertools::Itertools;

use crate::base::names;
use crate::bpmn::{Diagram, MessageFlowId};
use crate::net::{Net, Place, PlaceId, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Queue {
    pub place: PlaceId,
    pub flow: MessageFlowId,
}

impl Queue {
    /// Those that some rule fills.
    pub fn all(net: &Net) -> Vec<Self> {
        net.rules.iter().filter_map(|rule| Self::filled_by(net, rule)).sorted().dedup().collect()
    }

    pub fn filled_by(net: &Net, rule: &Rule) -> Option<Self> {
        Self::among(net, &rule.produce)
    }

    pub fn read_by(net: &Net, rule: &Rule) -> Option<Self> {
        Self::among(net, &rule.consume)
    }

    fn among(net: &Net, places: &[PlaceId]) -> Option<Self> {
        let queue = |&place: &PlaceId| match net.places[place] {
            Place::Queue(flow) => Some(Self { place, flow }),
            _ => None,
        };
        debug_assert!(places.iter().filter_map(queue).count() <= 1, "messages are sent and read one by one");
        places.iter().find_map(queue)
    }
}

/// The sender and the receiver. Participants of one name are one party.
pub fn parties(diagram: &Diagram, flow: MessageFlowId) -> [String; 2] {
    let flow = &diagram.message_flows[flow];
    [&flow.source, &flow.target].map(|end| names::key(&diagram.participants[end.participant].name))
}
