//! The flaws of `safe`: flows with two tokens, each listed where the crowding begins.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::flaw::{Crowding, Flaw, FlawKind};
use super::inquiry::Inquiry;
use super::{origins, run};
use crate::bpmn::{Diagram, FlowId, GatewayKind, NodeKind, Position};
use crate::explain;
use crate::net::PlaceId;

pub fn flaws(inquiry: &Inquiry<'_>) -> Vec<Flaw> {
    let (model, diagram, seen) = (inquiry.model, &inquiry.model.diagram, &inquiry.sightings);
    let doubled = seen.doubled.keys().filter_map(|&place| Some((inquiry.elements.flow_at(place)?, place)));
    let places: FxHashMap<FlowId, PlaceId> = doubled.rev().collect();
    let flows = places.keys().copied().sorted_by_key(|flow| (seen.doubled[&places[flow]], *flow)).collect_vec();

    let flaw = |group: Vec<FlowId>| {
        let (first, place) = (group[0], places[&group[0]]);
        let kind = FlawKind::TwoTokens {
            source: model.node(diagram.flows[first].source),
            flow: model.flow(first),
            crowding: crowding(diagram, first),
            later: group.len() - 1,
        };
        Flaw {
            kind,
            elements: group.iter().map(|&flow| diagram.flows[flow].origin.id.clone()).unique().collect(),
            run: explain::steps_in_full(model, &run::causes(model, seen.run_to(seen.doubled[&place]), &[place])),
        }
    };
    let groups = origins::grouped(&flows, |flow| following(diagram, flow));
    groups.into_iter().map(flaw).unique_by(|flaw| flaw.elements[0].clone()).collect()
}

/// The flows that a token on this one comes to next, inside its target or after it.
fn following(diagram: &Diagram, flow: FlowId) -> Vec<FlowId> {
    let target = diagram.flows[flow].target;
    let node = &diagram.nodes[target];
    let sources = node.children.iter().chain(&node.boundary_events).chain([&target]);
    sources.flat_map(|&source| &diagram.nodes[source].outgoing).copied().collect()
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
