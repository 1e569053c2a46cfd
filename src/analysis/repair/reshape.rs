//! Edits after which one pool has the messages, the choices and the parallel branches of its role.
//!
//! No states are listed here. An edit is judged by how much further the pool can then be walked beside its role.

use itertools::Itertools;

use super::edit::{Edit, Site, cost};
use super::evaluator::Evaluator;
use super::topology::Topology;
use super::trial::ReadCandidate;
use super::walk::{Milestone, Mismatch, Walk, walk};
use crate::base::error::Result;
use crate::bpmn::edit::Spot;
use crate::bpmn::{FlowId, GatewayKind, NodeId, ParticipantId};
use crate::model::align::RoleId;
use crate::model::compose::Script;

/// Beyond this the pool is another process, and no longer the author's.
const MOST_EDITS: usize = 10;
/// How many drafts are looked at for their edits.
const MOST_DRAFTS: usize = 24;
/// The branches of a gateway are regrouped in every way, so there must be few.
const MOST_BRANCHES: usize = 5;

pub struct EditedPair {
    pub edits: Vec<Edit>,
    pub reading: ReadCandidate,
}

/// The draft with the further edits that the pool needs. None if there are no few such.
pub fn reshape(
    evaluator: &Evaluator<'_>,
    script: &Script,
    start: EditedPair,
    (role, pool): (RoleId, ParticipantId),
) -> Result<Option<EditedPair>> {
    let walked = |draft: EditedPair| (walk(Topology::of(&draft.reading, script), role, pool), draft);
    let merit = |(walk, draft): &(Walk, EditedPair)| {
        let fit = walk.agreeing as i64 - walk.mismatches.len() as i64;
        (walk.mismatches.is_empty(), 2 * fit - cost(&draft.edits) as i64)
    };
    let most_edits = start.edits.len() + MOST_EDITS;

    let mut open = vec![walked(start)];
    for _ in 0..MOST_DRAFTS {
        // Among equals, the first is the likeliest.
        let Some(best) = open.iter().rev().position_max_by_key(|entry| merit(entry)) else { break };
        let (known, draft) = open.remove(open.len() - 1 - best);
        let Some(mismatch) = known.mismatches.first() else { return Ok(Some(draft)) };
        if draft.edits.len() >= most_edits {
            continue;
        }

        for edit in remedies(Topology::of(&draft.reading, script), pool, mismatch).into_iter().unique() {
            if evaluator.trials.is_spent() {
                return Ok(None);
            }
            let edits = draft.edits.iter().cloned().chain([edit]).collect_vec();
            let Some(reading) = evaluator.read(&edits)? else { continue };
            let (walk, draft) = walked(EditedPair { edits, reading });
            if walk.mismatches.is_empty() {
                return Ok(Some(draft));
            }
            open.extend((walk.agreeing >= known.agreeing).then_some((walk, draft)));
        }
    }
    Ok(None)
}

/// The cheapest come first.
fn remedies(topology: Topology<'_>, pool: ParticipantId, mismatch: &Mismatch) -> Vec<Edit> {
    let Mismatch { expected, found, node, flows, .. } = mismatch;
    let ends = [
        flows.first().and_then(|&flow| topology.flow_id(flow)).map(Spot::early),
        flows.last().and_then(|&flow| topology.flow_id(flow)).map(Spot::late),
    ];
    let here = ends.into_iter().flatten().unique_by(|spot| spot.flow.clone()).collect_vec();

    let mut edits = other_gateways(topology, mismatch);
    if let Milestone::Exchange(direction, label) = *expected {
        edits.extend(
            topology
                .endpoints(label, direction)
                .into_iter()
                .flat_map(|endpoint| topology.moves(endpoint, here.clone())),
        );
    }
    if let (Milestone::Exchange(_, label), Some(node)) = (*found, *node) {
        edits.extend(topology.moves(node, topology.fitting_spots(label, pool)));
    }

    edits.extend(fillings(topology, mismatch));
    match (*expected, *found, *node) {
        (Milestone::Exchange(direction, label), ..) => {
            edits.extend(
                here.into_iter().filter_map(|spot| topology.further_endpoint(label, direction, Site::New(spot))),
            );
        }
        (Milestone::Choice(ways), Milestone::Choice(branches), Some(gateway)) if ways < branches => {
            edits.extend(regroupings(topology, gateway, branches - ways + 1));
        }
        (Milestone::Choice(ways), found, gateway) => {
            let is_short = matches!(found, Milestone::Choice(branches) if branches < ways);
            let gateway = gateway.filter(|_| is_short).map(|gateway| Site::Existing(topology.id(gateway)));
            let splits = gateway.into_iter().chain(here.into_iter().map(Site::New)).collect_vec();
            edits.extend(branches(topology, &splits, flows.last().copied()));
        }
        (Milestone::Fork(ways), Milestone::Fork(branches), Some(fork)) if branches < ways => {
            let [from, to] =
                [Some(fork), topology.join_of(fork)].map(|node| node.map(|node| Site::Existing(topology.id(node))));
            edits.extend(from.map(|from| Edit::Branch { kind: GatewayKind::Parallel, from, to, content: None }));
        }
        (Milestone::Fork(_), ..) => {
            let splits = here.into_iter().map(Site::New).collect_vec();
            edits.extend(splits.iter().flat_map(|split| parallel_branches(topology, split, mismatch)));
        }
        (Milestone::Join | Milestone::End, ..) => {}
    }
    edits
}

fn other_gateways(topology: Topology<'_>, Mismatch { expected, found, node, flows, .. }: &Mismatch) -> Vec<Edit> {
    let passed = flows.iter().map(|&flow| topology.diagram.flows[flow].target);
    let is_merge =
        |&node: &NodeId| topology.gateway_kind(node).is_some() && topology.diagram.nodes[node].incoming.len() > 1;
    // A parallel gateway with one busy branch is no milestone.
    let is_fork = |&node: &NodeId| {
        topology
            .gateway_kind(node)
            .is_some_and(|kind| kind != GatewayKind::Exclusive && kind != GatewayKind::EventBased)
            && topology.diagram.nodes[node].outgoing.len() > 1
    };

    match (expected, found, *node) {
        (Milestone::Fork(_), Milestone::Choice(_), Some(split)) => {
            vec![topology.retyped_block(split, GatewayKind::Parallel)]
        }
        (Milestone::Choice(_), ..) => {
            passed.filter(is_fork).map(|split| topology.retyped_block(split, GatewayKind::Exclusive)).collect()
        }
        (Milestone::Join, ..) => {
            passed.filter(is_merge).map(|merge| topology.retyped(merge, GatewayKind::Parallel)).collect()
        }
        (_, Milestone::Join, Some(join)) => vec![topology.retyped(join, GatewayKind::Exclusive)],
        (_, Milestone::Choice(_), Some(split)) => vec![topology.retyped_block(split, GatewayKind::Parallel)],
        _ => Vec::new(),
    }
}

/// A split with too little in its branches is no milestone. It becomes one once an empty branch has its message.
fn fillings(topology: Topology<'_>, Mismatch { expected, due, flows, .. }: &Mismatch) -> Vec<Edit> {
    let diagram = topology.diagram;
    let is_wanted = matches!(expected, Milestone::Choice(_) | Milestone::Fork(_));
    let splits = flows
        .iter()
        .map(|&flow| diagram.flows[flow].target)
        .filter(|&node| is_wanted && diagram.nodes[node].outgoing.len() > 1);
    let ways = splits.flat_map(|split| &diagram.nodes[split].outgoing);
    let ways = ways.filter(|&&way| topology.exchanges(diagram.flows[way].target).is_empty());
    let spots = ways.filter_map(|&way| topology.flow_id(way)).map(Spot::early);

    let mut edits = Vec::new();
    for (spot, &(direction, label)) in spots.cartesian_product(due) {
        edits.extend(
            topology.endpoints(label, direction).into_iter().flat_map(|node| topology.moves(node, [spot.clone()])),
        );
        edits.extend(topology.further_endpoint(label, direction, Site::New(spot)));
    }
    edits
}

/// A later message that is due at once goes beside all that comes before it.
fn parallel_branches(topology: Topology<'_>, split: &Site, Mismatch { due, node, .. }: &Mismatch) -> Vec<Edit> {
    let later = node.iter().flat_map(|&node| topology.downstream(node, |_| false)).skip(1);
    let is_due = |&node: &NodeId| topology.exchanges(node).first().is_some_and(|exchange| due.contains(exchange));
    let branch = |node: NodeId| {
        let join = topology.before(node).into_iter().exactly_one().ok()?;
        let (to, content) = (Some(Site::New(join)), Some(topology.id(node)));
        Some(Edit::Branch { kind: GatewayKind::Parallel, from: split.clone(), to, content })
    };
    later.filter(is_due).filter_map(branch).collect()
}

fn regroupings(topology: Topology<'_>, gateway: NodeId, size: usize) -> Vec<Edit> {
    let flows = topology.diagram.nodes[gateway].outgoing.iter().filter_map(|&flow| topology.flow_id(flow));
    let flows = flows.map(str::to_owned).take(MOST_BRANCHES);
    flows.combinations(size).map(|flows| Edit::Regroup { gateway: topology.id(gateway), flows }).collect()
}

/// A new way from each split to each place at the level of the flow `near`. What comes after that is tried first.
fn branches(topology: Topology<'_>, splits: &[Site], near: Option<FlowId>) -> Vec<Edit> {
    let (diagram, kind, Some(near)) = (topology.diagram, GatewayKind::Exclusive, near) else { return Vec::new() };
    let next = diagram.flows[near].target;
    let level = |node: NodeId| (diagram.nodes[node].pool, diagram.nodes[node].parent);
    let nodes = topology
        .downstream(next, |_| false)
        .into_iter()
        .chain(topology.nodes().filter(|&node| level(node) == level(next)));

    let joins_at = |id: NodeId| {
        let node = &diagram.nodes[id];
        let is_merge = topology.gateway_kind(id) == Some(kind) && node.incoming.len() > 1;
        let onward =
            node.outgoing.iter().filter_map(|&flow| topology.flow_id(flow)).map(|flow| Site::New(Spot::late(flow)));
        is_merge.then(|| Site::Existing(topology.id(id))).into_iter().chain(onward).collect_vec()
    };
    let targets = [None].into_iter().chain(nodes.unique().flat_map(joins_at).map(Some));
    let ways = splits.iter().cloned().cartesian_product(targets.collect_vec());
    ways.map(|(from, to)| Edit::Branch { kind, from, to, content: None }).collect()
}
