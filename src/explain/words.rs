//! How elements, messages and queues are named in sentences.

use itertools::Itertools;

use super::Model;
use crate::bpmn::{MessageFlowId, NodeId};
use crate::explore::{Growth, Search};
use crate::lts::{Label, TAU};
use crate::net::{Place, PlaceId};

/// "a", "a or b", "a, b or c". Long lists are cut short.
pub fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    const SHOWN: usize = 5;
    let mut items = items.into_iter().unique().collect_vec();
    if items.len() > SHOWN {
        let more = items.split_off(SHOWN - 1).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

impl Model {
    pub fn labels(&self, labels: &[Label]) -> Vec<String> {
        labels.iter().map(|&label| self.net.labels[label].clone()).collect()
    }

    /// The sender and the receiver.
    pub fn parties(&self, flow: MessageFlowId) -> [&str; 2] {
        let flow = &self.diagram.message_flows[flow];
        [&flow.source, &flow.target].map(|end| self.diagram.participants[end.participant].name.as_str())
    }

    pub fn message_name(&self, flow: MessageFlowId) -> &str {
        match self.labelling.of_flow[flow] {
            TAU => self.diagram.shown_name(&self.diagram.message_flows[flow]),
            label => &self.labelling.names[label],
        }
    }

    /// Its label, or what that would be if it were not hidden.
    pub fn message_label(&self, flow: MessageFlowId) -> String {
        match self.labelling.of_flow[flow] {
            TAU => format!("{}:{}", self.parties(flow).join("->"), self.message_name(flow)),
            label => self.net.labels[label].clone(),
        }
    }

    pub fn element(&self, node: NodeId) -> String {
        self.diagram.nodes[node].origin.describe()
    }

    /// A pool's name, or "The choreography".
    pub fn actor(&self, node: NodeId) -> &str {
        self.diagram.pool_name(node).unwrap_or("The choreography")
    }

    pub fn place(&self, place: PlaceId) -> String {
        match self.net.places[place] {
            Place::Queue(flow) => format!("the queue {}", self.message_label(flow)),
            Place::Flow(flow) => {
                format!("the count of tokens before {}", self.element(self.diagram.flows[flow].target))
            }
            Place::Inside(node) | Place::Ready(node) | Place::Running(node) | Place::Armed(node) => {
                format!("the count of runs of {}", self.element(node))
            }
        }
    }

    /// What grows, and the loop that feeds it.
    pub fn growth(&self, growth: &Growth) -> String {
        let places = growth.places.iter().map(|&place| self.net.places[place]);
        let senders = places.filter_map(|place| {
            if let Place::Queue(flow) = place {
                self.diagram.message_flows[flow].source.nodes.first().copied()
            } else {
                None
            }
        });
        let nodes = senders.chain(growth.rules.iter().map(|&rule| self.net.rules[rule].node));
        format!(
            "the {} has infinitely many states: {} can grow without end, fed by the loop through {}",
            self.diagram.kind.noun(),
            list(growth.places.iter().map(|&place| self.place(place)), "and"),
            list(nodes.map(|node| self.element(node)), "and")
        )
    }

    /// Why a search that has reached its limit is so large.
    pub fn too_large(&self, search: &Search, states: usize) -> String {
        let cause = match search.fullest() {
            Some((place, count)) if count > 1 => format!("{} has grown to {count}", self.place(place)),
            _ => "no queue is growing".to_owned(),
        };
        format!("the {} has more than {states} states, and {cause}", self.diagram.kind.noun())
    }
}
