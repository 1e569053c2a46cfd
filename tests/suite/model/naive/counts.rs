//! The counts that multi-instance activities get from each other, and from multi-instance participants.

use std::collections::{BTreeMap, BTreeSet};

use super::setting::Setting;
use crate::model::graph::{Graph, Kind, Marker, Message, NodeId};

/// What can give two activities one count.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    /// The notation has only one.
    Collection,
    /// With how many multi-instance activities lie between the two.
    Message(Message, usize),
}

struct Activity {
    /// None in the other diagram.
    node: Option<NodeId>,
    constant: Option<usize>,
    ties: BTreeSet<Tie>,
}

fn activities(graph: &Graph, is_own: bool) -> Vec<Activity> {
    let is_marked = |node: &NodeId| matches!(graph.nodes[*node].marker, Some(Marker::MultiInstance { .. }));
    let mut exchanged: Vec<(NodeId, Message)> = Vec::new();
    for (id, node) in graph.nodes.iter_enumerated() {
        if let Kind::Exchange(messages) = &node.kind {
            exchanged.extend(messages.iter().map(|message| (id, message.clone())));
        }
    }
    for flow in graph.message_flows() {
        exchanged.extend(flow.source.node.into_iter().chain(flow.target.node).map(|node| (node, flow.message.clone())));
    }

    let activity = |id: NodeId| {
        let Some(Marker::MultiInstance { count, has_collection, .. }) = graph.nodes[id].marker else { return None };
        let tie = |(node, message): &(NodeId, Message)| {
            let around = graph.outwards(graph.content_of(*node)).filter_map(|scope| scope.owner);
            Some(Tie::Message(message.clone(), around.filter(is_marked).position(|outer| outer == id)?))
        };
        let ties = exchanged.iter().filter_map(tie).chain(has_collection.then_some(Tie::Collection)).collect();
        Some(Activity { node: is_own.then_some(id), constant: count.filter(|&count| count > 0), ties })
    };
    graph.nodes.indices().filter_map(activity).collect()
}

/// For those of `graph` that share theirs or deal with a multi-instance participant. None if the setting lacks a value.
pub fn counts(graph: &Graph, other: Option<&Graph>, setting: &Setting) -> Option<BTreeMap<NodeId, usize>> {
    let mut all = activities(graph, true);
    all.extend(other.into_iter().flat_map(|other| activities(other, false)));
    let collaboration = other.filter(|_| graph.pools.is_empty()).unwrap_or(graph);
    let is_many =
        |party: &String| collaboration.multi_instance_pools.iter().any(|&pool| collaboration.pools[pool] == *party);
    let is_with_many =
        |tie: &Tie| matches!(tie, Tie::Message(message, _) if is_many(&message.sender) || is_many(&message.receiver));
    let is_in_many = |node: NodeId| graph.multi_instance_pools.contains(&graph.nodes[node].pool);

    let mut counts = BTreeMap::new();
    for activity in &all {
        let mut ties = activity.ties.clone();
        for other in all.iter().cycle().take(all.len() * all.len()) {
            if !ties.is_disjoint(&other.ties) {
                ties.extend(other.ties.iter().cloned());
            }
        }
        let group: Vec<&Activity> = all.iter().filter(|other| !ties.is_disjoint(&other.ties)).collect();
        // The many instances of a participant do not deal with many themselves.
        let deals_with_many =
            group.iter().any(|it| it.ties.iter().any(is_with_many) && !it.node.is_some_and(is_in_many));

        let count = match group.iter().filter_map(|other| other.constant).max() {
            _ if deals_with_many && !setting.has_many => 1,
            _ if activity.constant.is_some() => continue,
            Some(constant) => constant,
            None if deals_with_many => 2,
            None if group.len() > 1 => setting.shared_count?,
            None => continue,
        };
        counts.extend(activity.node.map(|node| (node, count)));
    }
    Some(counts)
}
