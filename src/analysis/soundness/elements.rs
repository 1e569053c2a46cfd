//! The parts of a diagram that the properties speak of, as places and rules.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::property::Property;
use super::sightings::Sightings;
use crate::bpmn::{FlowId, NodeId, NodeKind};
use crate::model::Model;
use crate::net::{Net, Place, PlaceId, RuleId};

pub struct Elements<'a> {
    model: &'a Model,
    /// A process that is called twice has two nodes for each element. For each node, the first of its element.
    first_copies: IndexVec<NodeId, NodeId>,
}

impl<'a> Elements<'a> {
    pub fn of(model: &'a Model) -> Self {
        let mut first = FxHashMap::default();
        let nodes = model.diagram.nodes.iter_enumerated();
        let first_copies = nodes.map(|(id, node)| *first.entry((&node.origin.id, node.origin.line)).or_insert(id));
        Self { model, first_copies: first_copies.collect() }
    }

    /// The sequence flow of a place. The way between two link events is none.
    pub fn flow_at(&self, place: PlaceId) -> Option<FlowId> {
        let Place::Flow(flow) = self.model.net.places[place] else { return None };
        Some(flow).filter(|&flow| self.model.diagram.flows[flow].origin.tag == "sequenceFlow")
    }

    /// The places of all sequence flows.
    pub fn flows(&self) -> Vec<PlaceId> {
        self.model.net.places.indices().filter(|&place| self.flow_at(place).is_some()).collect()
    }

    pub fn has_queues(&self) -> bool {
        self.model.net.places.iter().any(|place| matches!(place, Place::Queue(_)))
    }

    pub fn must_happen(&self, node: NodeId) -> bool {
        !matches!(self.model.diagram.nodes[node].kind, NodeKind::Gateway(_))
    }

    /// For each node, whether its element happens in one of these rules of `net`.
    pub fn happening(&self, net: &Net, is_among: impl Fn(RuleId) -> bool) -> IndexVec<NodeId, bool> {
        let rules = net.rules.iter_enumerated().filter(|&(rule, _)| is_among(rule));
        let mut happens: IndexVec<NodeId, _> = index_vec![false; self.first_copies.len()];
        rules.flat_map(|(_, rule)| &rule.happenings).for_each(|&node| happens[self.first_copies[node]] = true);
        self.first_copies.iter().map(|&first| happens[first]).collect()
    }

    /// Whether a run has been seen that breaks the property.
    pub fn is_refuted(&self, property: Property, seen: &Sightings<'_>) -> bool {
        let mut leftovers = seen.endings.iter().map(|ending| &ending.leftovers);
        match property {
            Property::Composed | Property::Live => false,
            Property::Safe => seen.doubled.keys().any(|&place| self.flow_at(place).is_some()),
            Property::Completes => leftovers.any(|left| left.prevents_completion()),
            Property::Delivers => leftovers.any(|left| !left.unread.is_empty()) || seen.losses().next().is_some(),
        }
    }

    /// Whether no further search can change the verdict. For `live`, it must not change the list either.
    pub fn is_settled(&self, property: Property, seen: &Sightings<'_>, may_happen: &IndexVec<NodeId, bool>) -> bool {
        if property != Property::Live {
            return self.is_refuted(property, seen);
        }
        let has_happened = self.happening(&self.model.net, |rule| seen.fired[rule].is_some());
        may_happen.indices().all(|node| has_happened[node] || !may_happen[node] || !self.must_happen(node))
    }
}
