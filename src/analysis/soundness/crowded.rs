//! The flaws of `safe`: flows with two tokens, each listed where the crowding begins.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::elements::flow_at;
use super::flaw::{Crowding, Flaw, FlawKind};
use super::inquiry::Inquiry;
use super::{origins, run};
use crate::analysis::explain;
use crate::bpmn::{Diagram, FlowId, GatewayKind, NodeId, NodeKind, Position};
use crate::net::PlaceId;

pub fn flaws(inquiry: &Inquiry<'_>) -> Vec<Flaw> {
    let (model, diagram, seen) = (inquiry.model, &inquiry.model.diagram, &inquiry.sightings);
    let doubled = seen.doubled.keys().filter_map(|&place| Some((flow_at(model, place)?, place)));
    let places: FxHashMap<FlowId, PlaceId> = doubled.rev().collect();
    let flows = places.keys().copied().sorted_by_key(|flow| (seen.doubled[&places[flow]], *flow)).collect_vec();

    let sources = flows.iter().map(|&flow| diagram.flows[flow].source).unique().collect_vec();
    let crowded = |node: NodeId| diagram.nodes[node].outgoing.iter().copied().filter(|flow| places.contains_key(flow));
    let following = |node: NodeId| {
        let targets = crowded(node).map(|flow| diagram.flows[flow].target);
        let with_its_parts = |target: NodeId| {
            let own = &diagram.nodes[target];
            own.children.iter().chain(&own.boundary_events).copied().chain([target])
        };
        targets.flat_map(with_its_parts).collect()
    };

    let flaw = |nodes: Vec<NodeId>| {
        let group = nodes.into_iter().flat_map(crowded).collect_vec();
        let (first, place) = (group[0], places[&group[0]]);
        let elements = group.iter().map(|&flow| diagram.flows[flow].origin.id.clone()).unique().collect_vec();
        let kind = FlawKind::TwoTokens {
            source: model.node(diagram.flows[first].source),
            flow: model.flow(first),
            crowding: crowding(diagram, first),
            later: elements.len() - 1,
        };
        let run = run::causes(model, seen.run_to(seen.doubled[&place]), &[place]);
        Flaw::new(kind, elements, explain::steps_in_full(model, &run))
    };
    origins::grouped(&sources, following).into_iter().map(flaw).unique_by(|flaw| flaw.elements.clone()).collect()
}

fn crowding(diagram: &Diagram, flow: FlowId) -> Crowding {
    let source = &diagram.nodes[diagram.flows[flow].source];
    let is_in_handler = source.parent.is_some_and(|parent| diagram.nodes[parent].kind == NodeKind::EventSubProcess);
    let waits_for_all = source.kind == NodeKind::Gateway(GatewayKind::Parallel);
    if source.is_event(Position::Boundary) || (source.is_event(Position::Start) && is_in_handler) {
        Crowding::Recurrence
    } else if source.is_event(Position::Start) {
        Crowding::Restart
    } else if source.incoming.len() > 1 && !waits_for_all {
        Crowding::Merge
    } else {
        Crowding::Other
    }
}
