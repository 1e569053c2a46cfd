//! The parts of a diagram that the properties speak of, as places and rules.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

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

    /// The places of all sequence flows.
    pub fn flows(&self) -> Vec<PlaceId> {
        self.model.net.places.indices().filter(|&place| flow_at(self.model, place).is_some()).collect()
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

    /// Whether every element that may happen has been seen to, so that no further search can change the list of the rest.
    pub fn have_all_happened(&self, seen: &Sightings<'_>, may_happen: &IndexVec<NodeId, bool>) -> bool {
        let has_happened = self.happening(&self.model.net, |rule| seen.fired[rule].is_some());
        may_happen.indices().all(|node| has_happened[node] || !may_happen[node] || !self.must_happen(node))
    }
}

/// The sequence flow of a place. The way between two link events is none.
pub fn flow_at(model: &Model, place: PlaceId) -> Option<FlowId> {
    let Place::Flow(flow) = model.net.places[place] else { return None };
    Some(flow).filter(|&flow| model.diagram.flows[flow].origin.tag == "sequenceFlow" && !model.is_safe(place))
}
