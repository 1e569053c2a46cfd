//! Columns and rows for the nodes of one level, so that flows run from left to right and branches lie below.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bpmn::{Diagram, NodeId};

pub type Cell = [usize; 2];

/// The sequence flows as edges between the nodes that get a cell. A boundary event's leave its activity.
pub fn successors(diagram: &Diagram, node: NodeId) -> Vec<NodeId> {
    std::iter::once(&node)
        .chain(&diagram.nodes[node].boundary_events)
        .flat_map(|&source| diagram.successors(source))
        .collect()
}

/// Each node's column: the longest way to it. `beside` are pairs of which the second is not left of the first.
pub fn columns(diagram: &Diagram, nodes: &[NodeId], beside: &[(NodeId, NodeId)]) -> FxHashMap<NodeId, usize> {
    let mut forward = forward_flows(diagram, nodes);
    beside.iter().for_each(|&(first, second)| forward.entry(first).or_default().push((second, 0)));

    // For each node: how many messages, and how many sequence flows, it still waits for.
    let mut waits: FxHashMap<NodeId, [usize; 2]> = nodes.iter().map(|&node| (node, [0; 2])).collect();
    forward.values().flatten().for_each(|&(next, step)| waits.entry(next).or_default()[step] += 1);
    let mut columns: FxHashMap<NodeId, usize> = nodes.iter().map(|&node| (node, 0)).collect();
    let mut ready = nodes.iter().copied().filter(|node| waits[node] == [0; 2]).collect_vec();

    // The nodes that wait for messages alone. Where messages form a cycle, the first of them goes anyway.
    let mut blocked: std::collections::VecDeque<NodeId> =
        nodes.iter().copied().filter(|node| waits[node][1] == 0).collect();
    let mut placed = FxHashSet::default();
    while let Some(node) = ready.pop().or_else(|| blocked.pop_front()) {
        if !placed.insert(node) {
            continue;
        }
        for &(next, step) in forward.get(&node).into_iter().flatten().filter(|(next, _)| !placed.contains(next)) {
            let least = columns.get(&node).map_or(0, |column| column + step);
            columns.entry(next).and_modify(|column| *column = least.max(*column)).or_insert(least);
            let waits = waits.entry(next).or_default();
            waits[step] -= 1;
            match *waits {
                [0, 0] => ready.push(next),
                [_, 0] => blocked.push_back(next),
                _ => {}
            }
        }
    }
    columns
}

/// Each node's cell. A chain of nodes shares a row, and keeps it free from where it branches off to where it joins.
pub fn cells(diagram: &Diagram, nodes: &[NodeId], columns: &FxHashMap<NodeId, usize>) -> FxHashMap<NodeId, Cell> {
    let mut cells: FxHashMap<NodeId, Cell> = FxHashMap::default();
    let mut spans: Vec<Vec<[usize; 2]>> = Vec::new();
    let roots = nodes.iter().copied().sorted_by_key(|node| (!diagram.nodes[*node].incoming.is_empty(), columns[node]));
    let mut pending = roots.rev().map(|node| (node, columns[&node], 0)).collect_vec();
    while let Some((first, from, lowest)) = pending.pop() {
        if cells.contains_key(&first) {
            continue;
        }
        let is_next = |node: NodeId, next: &NodeId| !cells.contains_key(next) && columns[next] > columns[&node];
        let chain =
            std::iter::successors(Some(first), |&node| diagram.successors(node).find(|next| is_next(node, next)))
                .collect_vec();
        let last = chain[chain.len() - 1];
        let span = [
            from.min(columns[&first]),
            diagram.successors(last).map(|next| columns[&next]).fold(columns[&last], usize::max),
        ];
        let is_free = |row: &usize| {
            spans.get(*row).is_none_or(|taken| taken.iter().all(|other| other[1] < span[0] || span[1] < other[0]))
        };
        let row = (lowest..).find(is_free).unwrap_or(lowest);
        spans.resize(spans.len().max(row + 1), Vec::new());
        spans[row].push(span);
        cells.extend(chain.iter().map(|&node| (node, [columns[&node], row])));
        // The last branch point comes off the stack first, so inner branches lie nearest.
        for &node in &chain {
            pending.extend(successors(diagram, node).into_iter().rev().map(|next| (next, columns[&node], row + 1)));
        }
    }
    cells
}

/// For each node, its successors and how many columns further they are. Flows that close a loop are left out.
fn forward_flows(diagram: &Diagram, nodes: &[NodeId]) -> FxHashMap<NodeId, Vec<(NodeId, usize)>> {
    // Depth first, to find the flows that close a loop.
    let mut forward: FxHashMap<NodeId, Vec<(NodeId, usize)>> = FxHashMap::default();
    let mut is_open: FxHashMap<NodeId, bool> = FxHashMap::default();
    for &root in nodes.iter().sorted_by_key(|&&node| !diagram.nodes[node].incoming.is_empty()) {
        let mut path = Vec::new();
        let mut entering = Some(root).filter(|root| !is_open.contains_key(root));
        loop {
            if let Some(node) = entering.take() {
                is_open.insert(node, true);
                path.push((node, successors(diagram, node).into_iter()));
            }
            let Some((node, pending)) = path.last_mut() else { break };
            match pending.next() {
                Some(next) if is_open.get(&next) == Some(&true) => {}
                Some(next) => {
                    forward.entry(*node).or_default().push((next, 1));
                    entering = Some(next).filter(|next| !is_open.contains_key(next));
                }
                None => {
                    is_open.insert(*node, false);
                    path.pop();
                }
            }
        }
    }
    forward
}
