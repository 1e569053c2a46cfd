//! The parts of a collaboration that nothing leads to, with all that they keep from happening in any pool.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::entry::DeadPart;
use crate::bpmn::{Direction, GatewayKind, NodeId, NodeKind};
use crate::model::Model;
use crate::model::semantics::Approximation;
use crate::net::explore::may_ever_fire;

/// Each part, with its first element and those behind that. An element is in one part at most.
pub fn dead_parts(model: &Model) -> Vec<(DeadPart, Vec<NodeId>)> {
    let diagram = &model.diagram;
    let unconnected = model.approximations.iter().filter(|(_, kind)| *kind == Approximation::NeverRuns);
    let firsts = unconnected.filter_map(|(origin, _)| diagram.nodes.position(|node| node.origin == *origin));
    let firsts = firsts.unique().collect_vec();
    if firsts.is_empty() {
        return Vec::new();
    }

    let rules = model.net.rules.iter().zip(may_ever_fire(&model.net)).filter(|(_, may_fire)| *may_fire);
    let mut taken: FxHashSet<NodeId> =
        rules.flat_map(|(rule, _)| rule.happenings.clone()).chain(firsts.clone()).collect();
    let flows = diagram.message_flows.iter();
    let readers =
        flows.flat_map(|flow| flow.source.nodes.iter().cartesian_product(&flow.target.nodes)).into_group_map();
    let following = |node: NodeId| {
        let own = &diagram.nodes[node];
        let races = own.incoming.iter().map(|&flow| diagram.flows[flow].source);
        let races = races.filter(|&it| diagram.nodes[it].kind == NodeKind::Gateway(GatewayKind::EventBased));
        let after_scope = own.parent.into_iter().flat_map(|parent| diagram.successors(parent));
        let dependent =
            own.children.iter().chain(&own.boundary_events).chain(readers.get(&node).into_iter().flatten().copied());
        diagram.successors(node).chain(races).chain(after_scope).chain(dependent.copied()).collect_vec()
    };

    let part = |&first: &NodeId| {
        let (mut behind, mut done) = (vec![first], 0);
        while let Some(&node) = behind.get(done) {
            behind.extend(following(node).into_iter().filter(|&next| taken.insert(next)));
            done += 1;
        }
        let arrow = diagram.lost_arrow_at(first, "sequenceFlow", Direction::Send).cloned();
        (DeadPart { first: model.node(first), arrow }, behind)
    };
    firsts.iter().map(part).collect()
}
