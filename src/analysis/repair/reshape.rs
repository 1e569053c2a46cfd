//! Edits after which one pool has the messages, the choices and the parallel branches of its role.
//!
//! No states are listed here. An edit is judged by how much further the pool can then be walked beside its role.

use itertools::Itertools;

use super::edit::{Edit, End, cost};
use super::survey::Survey;
use super::trial::Reading;
use super::walk::{Mismatch, Stop, Walk, walk};
use super::workshop::Workshop;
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

pub struct Draft {
    pub edits: Vec<Edit>,
    pub reading: Reading,
}

/// The draft with the further edits that the pool needs. None if there are no few such.
pub fn reshape(
    workshop: &Workshop<'_>,
    script: &Script,
    start: Draft,
    (role, pool): (RoleId, ParticipantId),
) -> Result<Option<Draft>> {
    let walked = |draft: Draft| (walk(Survey::of(&draft.reading, script), role, pool), draft);
    let merit = |(walk, draft): &(Walk, Draft)| {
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

        for edit in remedies(Survey::of(&draft.reading, script), pool, mismatch).into_iter().unique() {
            if workshop.trials.is_spent() {
                return Ok(None);
            }
            let edits = draft.edits.iter().cloned().chain([edit]).collect_vec();
            let Some(reading) = workshop.read(&edits)? else { continue };
            let (walk, draft) = walked(Draft { edits, reading });
            if walk.mismatches.is_empty() {
                return Ok(Some(draft));
            }
            open.extend((walk.agreeing >= known.agreeing).then_some((walk, draft)));
        }
    }
    Ok(None)
}

/// The cheapest come first.
fn remedies(survey: Survey<'_>, pool: ParticipantId, mismatch: &Mismatch) -> Vec<Edit> {
    let Mismatch { expected, found, node, flows, .. } = mismatch;
    let ends = [
        flows.first().and_then(|&flow| survey.flow_id(flow)).map(Spot::early),
        flows.last().and_then(|&flow| survey.flow_id(flow)).map(Spot::late),
    ];
    let here = ends.into_iter().flatten().unique_by(|spot| spot.flow.clone()).collect_vec();

    let mut edits = other_gateways(survey, mismatch);
    if let Stop::Talk(direction, label) = *expected {
        edits
            .extend(survey.talkers(label, direction).into_iter().flat_map(|talker| survey.moves(talker, here.clone())));
    }
    if let (Stop::Talk(_, label), Some(node)) = (*found, *node) {
        edits.extend(survey.moves(node, survey.fitting_spots(label, pool)));
    }

    edits.extend(fillings(survey, mismatch));
    match (*expected, *found, *node) {
        (Stop::Talk(direction, label), ..) => {
            edits.extend(here.into_iter().filter_map(|spot| survey.further_talker(label, direction, End::New(spot))));
        }
        (Stop::Choice(ways), Stop::Choice(branches), Some(gateway)) if ways < branches => {
            edits.extend(regroupings(survey, gateway, branches - ways + 1));
        }
        (Stop::Choice(ways), found, gateway) => {
            let is_short = matches!(found, Stop::Choice(branches) if branches < ways);
            let gateway = gateway.filter(|_| is_short).map(|gateway| End::Existing(survey.id(gateway)));
            let splits = gateway.into_iter().chain(here.into_iter().map(End::New)).collect_vec();
            edits.extend(branches(survey, &splits, flows.last().copied()));
        }
        (Stop::Fork(ways), Stop::Fork(branches), Some(fork)) if branches < ways => {
            let [from, to] =
                [Some(fork), survey.join_of(fork)].map(|node| node.map(|node| End::Existing(survey.id(node))));
            edits.extend(from.map(|from| Edit::Branch { kind: GatewayKind::Parallel, from, to, content: None }));
        }
        (Stop::Fork(_), ..) => {
            let splits = here.into_iter().map(End::New).collect_vec();
            edits.extend(splits.iter().flat_map(|split| parallel_branches(survey, split, mismatch)));
        }
        (Stop::Join | Stop::End, ..) => {}
    }
    edits
}

fn other_gateways(survey: Survey<'_>, Mismatch { expected, found, node, flows, .. }: &Mismatch) -> Vec<Edit> {
    let passed = flows.iter().map(|&flow| survey.diagram.flows[flow].target);
    let is_merge =
        |&node: &NodeId| survey.gateway_kind(node).is_some() && survey.diagram.nodes[node].incoming.len() > 1;
    // A parallel gateway with one busy branch is no stop.
    let is_fork = |&node: &NodeId| {
        survey.gateway_kind(node).is_some_and(|kind| kind != GatewayKind::Exclusive && kind != GatewayKind::EventBased)
            && survey.diagram.nodes[node].outgoing.len() > 1
    };

    match (expected, found, *node) {
        (Stop::Fork(_), Stop::Choice(_), Some(split)) => vec![survey.retyped_block(split, GatewayKind::Parallel)],
        (Stop::Choice(_), ..) => {
            passed.filter(is_fork).map(|split| survey.retyped_block(split, GatewayKind::Exclusive)).collect()
        }
        (Stop::Join, ..) => passed.filter(is_merge).map(|merge| survey.retyped(merge, GatewayKind::Parallel)).collect(),
        (_, Stop::Join, Some(join)) => vec![survey.retyped(join, GatewayKind::Exclusive)],
        (_, Stop::Choice(_), Some(split)) => vec![survey.retyped_block(split, GatewayKind::Parallel)],
        _ => Vec::new(),
    }
}

/// A split with too little in its branches is no stop. It becomes one once an empty branch has its message.
fn fillings(survey: Survey<'_>, Mismatch { expected, due, flows, .. }: &Mismatch) -> Vec<Edit> {
    let diagram = survey.diagram;
    let is_wanted = matches!(expected, Stop::Choice(_) | Stop::Fork(_));
    let splits = flows
        .iter()
        .map(|&flow| diagram.flows[flow].target)
        .filter(|&node| is_wanted && diagram.nodes[node].outgoing.len() > 1);
    let ways = splits.flat_map(|split| &diagram.nodes[split].outgoing);
    let ways = ways.filter(|&&way| survey.talks(diagram.flows[way].target).is_empty());
    let spots = ways.filter_map(|&way| survey.flow_id(way)).map(Spot::early);

    let mut edits = Vec::new();
    for (spot, &(direction, label)) in spots.cartesian_product(due) {
        edits.extend(survey.talkers(label, direction).into_iter().flat_map(|node| survey.moves(node, [spot.clone()])));
        edits.extend(survey.further_talker(label, direction, End::New(spot)));
    }
    edits
}

/// A later message that is due at once goes beside all that comes before it.
fn parallel_branches(survey: Survey<'_>, split: &End, Mismatch { due, node, .. }: &Mismatch) -> Vec<Edit> {
    let later = node.iter().flat_map(|&node| survey.downstream(node, |_| false)).skip(1);
    let is_due = |&node: &NodeId| survey.talks(node).first().is_some_and(|talk| due.contains(talk));
    let branch = |node: NodeId| {
        let join = survey.before(node).into_iter().exactly_one().ok()?;
        let (to, content) = (Some(End::New(join)), Some(survey.id(node)));
        Some(Edit::Branch { kind: GatewayKind::Parallel, from: split.clone(), to, content })
    };
    later.filter(is_due).filter_map(branch).collect()
}

fn regroupings(survey: Survey<'_>, gateway: NodeId, size: usize) -> Vec<Edit> {
    let flows = survey.diagram.nodes[gateway].outgoing.iter().filter_map(|&flow| survey.flow_id(flow));
    let flows = flows.map(str::to_owned).take(MOST_BRANCHES);
    flows.combinations(size).map(|flows| Edit::Regroup { gateway: survey.id(gateway), flows }).collect()
}

/// A new way from each split to each place at the level of the flow `near`. What comes after that is tried first.
fn branches(survey: Survey<'_>, splits: &[End], near: Option<FlowId>) -> Vec<Edit> {
    let (diagram, kind, Some(near)) = (survey.diagram, GatewayKind::Exclusive, near) else { return Vec::new() };
    let next = diagram.flows[near].target;
    let level = |node: NodeId| (diagram.nodes[node].pool, diagram.nodes[node].parent);
    let nodes =
        survey.downstream(next, |_| false).into_iter().chain(survey.nodes().filter(|&node| level(node) == level(next)));

    let joins_at = |id: NodeId| {
        let node = &diagram.nodes[id];
        let is_merge = survey.gateway_kind(id) == Some(kind) && node.incoming.len() > 1;
        let onward =
            node.outgoing.iter().filter_map(|&flow| survey.flow_id(flow)).map(|flow| End::New(Spot::late(flow)));
        is_merge.then(|| End::Existing(survey.id(id))).into_iter().chain(onward).collect_vec()
    };
    let targets = [None].into_iter().chain(nodes.unique().flat_map(joins_at).map(Some));
    let ways = splits.iter().cloned().cartesian_product(targets.collect_vec());
    ways.map(|(from, to)| Edit::Branch { kind, from, to, content: None }).collect()
}
