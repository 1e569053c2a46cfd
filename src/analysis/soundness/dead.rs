//! The flaws of `live`: elements that happen in no run, each listed with the first one that keeps it from happening.

use std::collections::HashMap;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::flaw::{Flaw, FlawKind, WhyDead};
use super::inquiry::Inquiry;
use super::sightings::Moment;
use super::{origins, run};
use crate::analysis::explain::Step;
use crate::bpmn::{Condition, Diagram, Direction, FlowId, GatewayKind, MessageFlowId, NodeId, NodeKind, Position};
use crate::model::Model;
use crate::model::passes::Network;

/// How many of them get a run. Each costs a pass over the net.
const MOST_RUNS: usize = 24;

pub fn flaws(inquiry: &Inquiry<'_>) -> Vec<Flaw> {
    let (model, diagram) = (inquiry.model, &inquiry.model.diagram);
    let is_dead: IndexVec<NodeId, bool> = inquiry.may_happen.iter().map(|may| !may).collect();
    let dead = diagram.nodes.indices().filter(|&node| is_dead[node]).collect_vec();
    if !dead.iter().any(|&node| inquiry.elements.must_happen(node)) {
        return Vec::new();
    }

    let (flows, moments) = (Flows::of(diagram), first_moments(inquiry));
    let is_reached = |node: NodeId| predecessors(diagram, node).any(|earlier| !is_dead[earlier]);
    let lacks_a_sender = |node: NodeId| {
        let senders = |&flow: &MessageFlowId| &diagram.message_flows[flow].source.nodes;
        flows.to(node).iter().map(senders).all(|nodes| !nodes.is_empty() && nodes.iter().all(|&node| is_dead[node]))
    };
    let following = |node: NodeId| {
        let own = &diagram.nodes[node];
        let readers = flows.out_of(node).iter().flat_map(|&flow| &diagram.message_flows[flow].target.nodes);
        let next = diagram.successors(node).filter(|&next| is_join(diagram, next) || !is_reached(next));
        let dependent =
            own.children.iter().chain(&own.boundary_events).chain(readers.filter(|&&it| lacks_a_sender(it)));
        next.chain(dependent.copied()).chain(handler(diagram, node)).collect()
    };

    // Of elements that wait for each other, one that a token gets to is the place to look at.
    let dead = dead.into_iter().sorted_by_key(|&node| !is_reached(node)).collect_vec();
    let flaw = |(index, group): (usize, Vec<NodeId>)| {
        let listed = group.iter().copied().filter(|&node| inquiry.elements.must_happen(node));
        let listed = listed.unique_by(|&node| &diagram.nodes[node].origin.id).collect_vec();
        let later = listed.iter().filter(|&&node| node != group[0]).map(|&node| model.node(node)).collect();
        let nearest = predecessors(diagram, group[0]).filter_map(|earlier| moments.get(&earlier)).min();
        let obstacle = obstacle(model, group[0], &flows, is_reached(group[0]));
        Flaw::new(
            FlawKind::Dead { first: model.node(group[0]), obstacle, later },
            listed.iter().map(|&node| diagram.nodes[node].origin.id.clone()).collect(),
            nearest.filter(|_| index < MOST_RUNS).map(|&moment| run_to(inquiry, moment)).unwrap_or_default(),
        )
    };
    let flaws = origins::grouped(&dead, following).into_iter().enumerate().map(flaw);
    flaws.filter(|flaw| !flaw.elements.is_empty()).unique_by(|flaw| flaw.elements.clone()).collect()
}

fn run_to(inquiry: &Inquiry<'_>, moment: Moment) -> Vec<Step> {
    run::told(inquiry.model, &run::causes(inquiry.model, inquiry.sightings.run_to(moment), &[]))
}

/// For each node that has been seen to happen, when it first did.
fn first_moments(inquiry: &Inquiry<'_>) -> FxHashMap<NodeId, Moment> {
    let fired = inquiry.model.net.rules.iter().zip(&inquiry.sightings.fired);
    let happenings =
        fired.flat_map(|(rule, moment)| rule.happenings.iter().filter_map(|&node| Some((node, (*moment)?))));
    happenings.sorted_by_key(|&(_, moment)| moment).rev().collect()
}

fn predecessors(diagram: &Diagram, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    let sources = diagram.nodes[node].incoming.iter().map(|&flow| diagram.flows[flow].source);
    // An event-based gateway happens only with one of its branches, so a token can wait there though it never does.
    sources.flat_map(|source| {
        let is_race = diagram.nodes[source].kind == NodeKind::Gateway(GatewayKind::EventBased);
        let earlier = diagram.nodes[source].incoming.iter().filter(move |_| is_race);
        earlier.map(|&flow| diagram.flows[flow].source).chain([source])
    })
}

/// The activity that a compensation boundary event starts.
fn handler(diagram: &Diagram, node: NodeId) -> Option<NodeId> {
    let event = diagram.nodes[node].event().filter(|event| event.position == Position::Boundary)?;
    let id = event.compensation_activity()?;
    diagram.nodes.position(|other| other.origin.id == id)
}

fn is_join(diagram: &Diagram, node: NodeId) -> bool {
    diagram.nodes[node].kind == NodeKind::Gateway(GatewayKind::Parallel)
}

fn obstacle(model: &Model, id: NodeId, flows: &Flows, is_reached: bool) -> WhyDead {
    let (node, incoming) = (&model.diagram.nodes[id], flows.to(id));
    let is_triggered = node.is_event(Position::Start)
        || node.is_event(Position::Boundary)
        || node.is_for_compensation
        || node.kind == NodeKind::EventSubProcess;
    let is_never_taken = |&flow: &FlowId| model.diagram.flows[flow].condition == Some(Condition::Constant(false));
    match node.kind {
        _ if node.stray || (node.incoming.is_empty() && !is_triggered) => {
            WhyDead::NoWayIn(model.diagram.lost_arrow_at(id, "sequenceFlow", Direction::Send).cloned())
        }
        _ if is_reached && node.incoming.iter().any(is_never_taken) => WhyDead::Condition,
        _ if !is_reached && !is_triggered => WhyDead::Unreached,
        NodeKind::Gateway(GatewayKind::Parallel | GatewayKind::Inclusive) if node.incoming.len() > 1 => WhyDead::Join,
        _ if !incoming.is_empty() => WhyDead::Messages(incoming.iter().map(|&flow| model.message(flow)).collect()),
        _ if model.communication.network == Network::Single && !flows.out_of(id).is_empty() => WhyDead::NoTurn,
        NodeKind::Event(_) | NodeKind::Gateway(GatewayKind::EventBased) => WhyDead::NoTrigger,
        _ if is_triggered => WhyDead::NoTrigger,
        _ => WhyDead::Unreached,
    }
}

/// The message flows at each node.
struct Flows {
    incoming: HashMap<NodeId, Vec<MessageFlowId>>,
    outgoing: HashMap<NodeId, Vec<MessageFlowId>>,
}

impl Flows {
    fn of(diagram: &Diagram) -> Self {
        let flows = || diagram.message_flows.iter_enumerated().filter(|_| diagram.has_pools());
        Self {
            incoming: flows()
                .flat_map(|(id, flow)| flow.target.nodes.iter().map(move |&node| (node, id)))
                .into_group_map(),
            outgoing: flows()
                .flat_map(|(id, flow)| flow.source.nodes.iter().map(move |&node| (node, id)))
                .into_group_map(),
        }
    }

    fn to(&self, node: NodeId) -> &[MessageFlowId] {
        self.incoming.get(&node).map_or(&[], Vec::as_slice)
    }

    fn out_of(&self, node: NodeId) -> &[MessageFlowId] {
        self.outgoing.get(&node).map_or(&[], Vec::as_slice)
    }
}
