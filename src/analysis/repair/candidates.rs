//! The edits that are worth trying against the first faults of a collaboration, the likeliest first.
//!
//! A candidate is one edit, or a few that are of no use alone.

use itertools::Itertools;

use super::distance::{Discrepancy, DiscrepancyKind};
use super::edit::{ENDS, Edit, Site};
use super::topology::Topology;
use crate::base::names;
use crate::bpmn::edit::{Arrow, Spot, may_race};
use crate::bpmn::{Direction, GatewayKind, NodeId, NodeKind, ParticipantId, Position};
use crate::lts::{Label, TAU};
use crate::model::compose::{ChoiceBranch, NextInBranch, Purpose};
use crate::model::passes::Observe;

pub type EditSet = Vec<Edit>;

/// The branches of two gateways are paired in every way, so there must be few.
const MOST_BRANCHES: usize = 3;
/// How many messages are tried for an element that has no flow.
const MOST_GUESSES: usize = 3;

pub fn candidates(topology: Topology<'_>, discrepancies: &[Discrepancy], dangling: &[Arrow]) -> Vec<EditSet> {
    let single = |edits: Vec<Edit>| edits.into_iter().map(|edit| vec![edit]);
    let mut all = single(attachments(topology, dangling)).chain(single(partners(topology))).collect_vec();

    for discrepancy in discrepancies {
        let labels = std::iter::once(&discrepancy.label).chain(&discrepancy.expected).copied().collect_vec();
        let is_near = |&node: &NodeId| topology.first_labels(node).iter().any(|label| labels.contains(label));
        let gateways =
            topology.nodes().filter(|&node| topology.gateway_kind(node).is_some()).filter(is_near).collect_vec();

        all.extend(waiting_gateways(topology, &gateways));
        all.extend(single(missing_exchanges(topology, discrepancy.label)));
        all.extend(single(acknowledgements(topology, discrepancy, &gateways)));
        all.extend(single(labels.iter().flat_map(|&label| moves(topology, label)).collect()));
        all.extend(single(gateways.iter().flat_map(|&gateway| other_kinds(topology, gateway)).collect()));
        all.extend(gateways.iter().flat_map(|&gateway| notices(topology, gateway)));
    }

    // What is wrong may lie behind the last message.
    let gateways = topology.nodes().filter(|&node| topology.gateway_kind(node).is_some());
    all.extend(single(gateways.flat_map(|gateway| other_kinds(topology, gateway)).collect()));
    all.into_iter().unique().collect()
}

/// Arrows that end at nothing, or at the border of a drawn pool, with each element that lacks one.
fn attachments(topology: Topology<'_>, dangling: &[Arrow]) -> Vec<Edit> {
    let diagram = topology.diagram;
    let attach = |flow: &str, end, node| Edit::Attach {
        flow: flow.to_owned(),
        name: String::new(),
        end,
        to: Site::Existing(topology.id(node)),
    };
    let lacks_flow = |node: NodeId, end: Direction| {
        let node = &diagram.nodes[node];
        let is_exempt = node.kind == NodeKind::EventSubProcess || node.is_for_compensation;
        !is_exempt
            && match end {
                Direction::Send => node.outgoing.is_empty() && !node.is_event(Position::End),
                _ => node.incoming.is_empty() && !node.is_event(Position::Start) && !node.is_event(Position::Boundary),
            }
    };
    let is_read = |flow: &str| {
        let origins = diagram.flows.iter().map(|flow| &flow.origin);
        origins.chain(diagram.message_flows.iter().map(|flow| &flow.origin)).any(|origin| origin.id == flow)
    };

    let (flowless, mut edits) = (diagram.flowless(), Vec::new());
    for Arrow { flow, is_message, end, .. } in dangling.iter().filter(|arrow| !is_read(&arrow.flow)) {
        let lacks_one =
            |&node: &NodeId| if *is_message { flowless.contains(&(node, *end)) } else { lacks_flow(node, *end) };
        edits.extend(diagram.nodes.indices().filter(lacks_one).map(|node| attach(flow, *end, node)));
    }
    for (flow, &(node, end)) in diagram.message_flows.iter().cartesian_product(&flowless) {
        let is_at_its_border = flow.end(end).nodes.is_empty() && Some(flow.end(end).participant) == topology.pool(node);
        edits.extend(is_at_its_border.then(|| attach(&flow.origin.id, end, node)));
    }
    edits
}

/// For each element with no flow, a flow for one of the messages that it may be meant for.
fn partners(topology: Topology<'_>) -> Vec<Edit> {
    let (flowless, mut edits) = (topology.diagram.flowless(), Vec::new());
    for &(node, end) in &flowless {
        let own = &topology.diagram.nodes[node];
        let called = names::key(own.message.as_ref().unwrap_or(&own.origin.name));
        let unlikeliness = |&label: &Label| {
            (!called.contains(&names::key(&topology.name(label))), !topology.endpoints(label, end).is_empty())
        };
        let labels = topology.reading.labels.iter().copied().unique();
        let labels = labels.filter(|&label| label != TAU && topology.pool_at(label, end) == own.pool);
        let labels = labels.filter(|label| unlikeliness(label) != (true, true)).sorted_by_key(unlikeliness);

        for label in labels.take(MOST_GUESSES) {
            let Some(pool) = topology.pool_at(label, end.opposite()) else { continue };
            let loose = flowless.iter().filter(|&&(other, its)| its != end && topology.pool(other) == Some(pool));
            let loose = loose.map(|&(other, _)| Site::Existing(topology.id(other)));
            let new = topology.fitting_spots(label, pool).into_iter().map(Site::New);
            let new = new.filter(|_| topology.endpoints(label, end.opposite()).is_empty());

            let here = Site::Existing(topology.id(node));
            edits.extend(loose.chain(new).map(|there| Edit::Exchange {
                name: topology.name(label),
                ends: if end == Direction::Send { [here.clone(), there] } else { [there, here.clone()] },
            }));
            edits.extend(topology.further_endpoint(label, end, here));
        }
    }
    edits
}

/// Elements for the ends of a message that have none.
fn missing_exchanges(topology: Topology<'_>, label: Label) -> Vec<Edit> {
    let [Some(sender), Some(receiver)] = ENDS.map(|end| topology.pool_at(label, end)) else { return Vec::new() };
    let places = |pool: ParticipantId| match topology.is_drawn(pool) {
        true => topology.fitting_spots(label, pool).into_iter().map(Site::New).collect(),
        false => vec![Site::Existing(topology.diagram.participants[pool].origin.id.clone())],
    };
    if topology.flows(label).next().is_none() {
        let ends = places(sender).into_iter().cartesian_product(places(receiver));
        return ends.map(|ends| Edit::Exchange { name: topology.name(label), ends: ends.into() }).collect();
    }

    let lacking = ENDS.into_iter().zip([sender, receiver]);
    let lacking = lacking.filter(|&(end, pool)| topology.is_drawn(pool) && topology.endpoints(label, end).is_empty());
    let places = lacking.flat_map(|(end, pool)| places(pool).into_iter().map(move |at| (end, at)));
    places.filter_map(|(end, at)| topology.further_endpoint(label, end, at)).collect()
}

/// Exclusive gateways that guess which message will come: each alone, and then all of them.
fn waiting_gateways(topology: Topology<'_>, gateways: &[NodeId]) -> Vec<EditSet> {
    let guesses = |&&gateway: &&NodeId| {
        is_split(topology, gateway, GatewayKind::Exclusive)
            && topology.diagram.successors(gateway).all(|head| may_race(topology.diagram, head))
    };
    let edits = gateways.iter().filter(guesses).map(|&gateway| topology.retyped(gateway, GatewayKind::EventBased));
    let edits = edits.collect_vec();
    edits.iter().map(|edit| vec![edit.clone()]).chain((edits.len() > 1).then(|| edits.clone())).collect()
}

fn is_split(topology: Topology<'_>, node: NodeId, kind: GatewayKind) -> bool {
    topology.gateway_kind(node) == Some(kind) && topology.diagram.nodes[node].outgoing.len() > 1
}

fn other_kinds(topology: Topology<'_>, gateway: NodeId) -> Vec<Edit> {
    let node = &topology.diagram.nodes[gateway];
    let kinds = [GatewayKind::Exclusive, GatewayKind::Parallel].into_iter();
    let kinds = kinds.filter(|&kind| topology.gateway_kind(gateway) != Some(kind));
    // To run an empty branch beside another would only hide a choice.
    let join = topology.join_of(gateway).filter(|_| node.outgoing.len() > 1);
    let is_empty = |head: NodeId| Some(head) == join || topology.first_labels(head).is_empty();
    let has_empty_branch = node.outgoing.len() > 1 && topology.diagram.successors(gateway).any(is_empty);
    let kinds = kinds.filter(|&kind| kind != GatewayKind::Parallel || !has_empty_branch);

    let edits = |kind| {
        let block = (node.outgoing.len() > 1).then(|| topology.retyped_block(gateway, kind));
        block
            .into_iter()
            .chain((node.outgoing.len() + node.incoming.len() > 2).then(|| topology.retyped(gateway, kind)))
    };
    kinds.flat_map(edits).collect()
}

/// A message that holds back one which comes too early, or the decision for it, until its forerunner has been read.
fn acknowledgements(topology: Topology<'_>, discrepancy: &Discrepancy, gateways: &[NodeId]) -> Vec<Edit> {
    let [mut earlier, _] = topology.neighbours(discrepancy.label, None);
    match discrepancy.kind {
        DiscrepancyKind::Missing => return Vec::new(),
        DiscrepancyKind::Extra => earlier.sort_by_key(|label| !discrepancy.expected.contains(label)),
        DiscrepancyKind::Choice => {}
    }
    earlier.extend(discrepancy.expected.iter().filter(|_| discrepancy.kind == DiscrepancyKind::Extra));
    earlier = earlier.into_iter().unique().collect();

    // Where several messages may come before it, it is enough that any one has been read.
    let sets = earlier.iter().map(|&label| vec![label]).chain((earlier.len() > 1).then(|| earlier.clone()));
    let observes_sends = topology.reading.collaboration().communication.observe == Observe::Sends;
    let observed = [Direction::Receive].into_iter().chain(observes_sends.then_some(Direction::Send));
    let sources = observed.cartesian_product(sets.collect_vec()).flat_map(|(end, labels)| {
        let endpoints = labels.iter().flat_map(|&label| topology.endpoints(label, end)).unique().collect();
        let after = labels.iter().exactly_one().ok().filter(|_| end == Direction::Receive);
        let after = after.map(|&label| topology.name(label));
        alone_and_together(topology, endpoints).into_iter().map(move |nodes| (nodes, after.clone()))
    });

    let is_deciding = |&&node: &&NodeId| is_split(topology, node, GatewayKind::Exclusive);
    let [senders, receivers] = ENDS.map(|end| alone_and_together(topology, topology.endpoints(discrepancy.label, end)));
    let endpoints = senders
        .into_iter()
        .chain(receivers)
        .map(|nodes| (nodes, NextInBranch::Message(topology.name(discrepancy.label))));
    let deciders = gateways.iter().filter(is_deciding);
    let deciders =
        deciders.map(|&node| (vec![node], NextInBranch::Decision(topology.diagram.nodes[node].origin.name.clone())));

    let mut edits = Vec::new();
    for ((from, after), (to, next)) in sources.cartesian_product(endpoints.chain(deciders).collect_vec()) {
        let [Some(sender), Some(receiver)] = [from[0], to[0]].map(|node| topology.pool(node)) else { continue };
        let spots: [Vec<Spot>; 2] = [
            from.iter().flat_map(|&node| topology.after(node)).collect(),
            to.iter().flat_map(|&node| topology.before(node)).collect(),
        ];
        if sender != receiver && spots.iter().all(|spots| !spots.is_empty()) {
            edits.push(Edit::Message { purpose: Purpose::Turn { after, next }, pools: [sender, receiver], spots });
        }
    }
    edits
}

/// All of them if they are in one pool, and each alone.
fn alone_and_together(topology: Topology<'_>, nodes: Vec<NodeId>) -> Vec<Vec<NodeId>> {
    let is_group = nodes.len() > 1 && nodes.iter().map(|&node| topology.pool(node)).all_equal();
    is_group.then(|| nodes.clone()).into_iter().chain(nodes.into_iter().map(|node| vec![node])).collect()
}

fn moves(topology: Topology<'_>, label: Label) -> Vec<Edit> {
    let endpoints = ENDS.into_iter().rev().flat_map(|end| topology.endpoints(label, end));
    let moves = |node| topology.pool(node).map(|pool| topology.moves(node, topology.fitting_spots(label, pool)));
    endpoints.filter_map(moves).flatten().collect()
}

/// A gateway waits for notices of what a gateway in another pool has decided.
fn notices(topology: Topology<'_>, follower: NodeId) -> Vec<EditSet> {
    let diagram = topology.diagram;
    let branches = &diagram.nodes[follower].outgoing;
    let is_told = |branch: usize| may_race(diagram, diagram.flows[branches[branch]].target);
    if !is_split(topology, follower, GatewayKind::Exclusive) || branches.len() > MOST_BRANCHES {
        return Vec::new();
    }

    let mut candidates = Vec::new();
    for decider in topology.nodes().filter(|&node| is_split(topology, node, GatewayKind::Exclusive)) {
        let ways = &diagram.nodes[decider].outgoing;
        let [Some(sender), Some(receiver)] = [decider, follower].map(|node| topology.pool(node)) else { continue };
        if sender == receiver || ways.len() != branches.len() {
            continue;
        }
        let notice = |(branch, &way): (usize, &crate::bpmn::FlowId)| {
            let first = topology.first_labels(diagram.flows[way].target).first().map(|&label| topology.name(label));
            let purpose = Purpose::Branch(ChoiceBranch::new(
                Some(&diagram.nodes[decider].origin),
                Some(&diagram.flows[way].origin),
                first,
            ));
            let [from, to] = [way, branches[branch]].map(|flow| topology.flow_id(flow).map(Spot::early));
            Some(Edit::Message { purpose, pools: [sender, receiver], spots: [vec![from?], vec![to?]] })
        };
        for pairing in ways.iter().permutations(ways.len()) {
            let notices = pairing.into_iter().enumerate().filter(|(branch, _)| !is_told(*branch)).map(notice);
            let waits = topology.retyped(follower, GatewayKind::EventBased);
            candidates.extend([Some(waits)].into_iter().chain(notices).collect::<Option<EditSet>>());
        }
    }
    candidates
}
