//! The rows of one scope: each lane has its own, and artifacts get rows of their own under their nodes.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::extras::{Artifact, Lane};
use super::grid::Cell;
use crate::bpmn::{Diagram, NodeId};

/// What sorts the rows: the lane, the row that the flows ask for, and how many artifacts lie between that and this.
type RowKey = [usize; 3];

pub struct Rows {
    pub nodes: FxHashMap<NodeId, Cell>,
    /// In the order in which they were given.
    pub artifacts: Vec<Cell>,
    /// For each lane, its first row and the one after its last.
    pub lanes: Vec<[usize; 2]>,
    pub count: usize,
}

impl Rows {
    /// `cells` are those that the flows alone would give the nodes.
    pub fn of(diagram: &Diagram, cells: &FxHashMap<NodeId, Cell>, lanes: &[Lane], artifacts: &[&Artifact]) -> Self {
        let lane_of = innermost_lanes(diagram, cells, lanes);
        let key = |node: NodeId| [lane_of[&node], cells[&node][1], 0];

        let mut stacks: FxHashMap<(usize, RowKey), usize> = FxHashMap::default();
        let mut placed = Vec::new();
        for artifact in artifacts {
            let unattached = (0, [lanes.len().saturating_sub(1), usize::MAX, 0]);
            let (column, [lane, row, _]) = artifact.anchor.map_or(unattached, |node| (cells[&node][0], key(node)));
            let height = stacks.entry((column, [lane, row, 0])).and_modify(|height| *height += 1).or_insert(1);
            placed.push((column, [lane, row, *height]));
        }

        let mut keys = cells.keys().map(|&node| key(node)).chain(placed.iter().map(|&(_, key)| key)).collect_vec();
        let is_empty = |&lane: &usize| is_innermost(lanes, lane) && keys.iter().all(|key| key[0] != lane);
        let fillers = (0..lanes.len()).filter(is_empty).map(|lane| [lane, 0, 0]).collect_vec();
        keys = keys.into_iter().chain(fillers).sorted().dedup().collect();

        let row = |key: RowKey| keys.partition_point(|other| *other < key);
        Self {
            nodes: cells.iter().map(|(&node, cell)| (node, [cell[0], row(key(node))])).collect(),
            artifacts: placed.iter().map(|&(column, key)| [column, row(key)]).collect(),
            lanes: (0..lanes.len()).map(|lane| [lane, end_of(lanes, lane)].map(|lane| row([lane, 0, 0]))).collect(),
            count: keys.len(),
        }
    }
}

/// The place of the first lane that comes after this one and is not inside it.
fn end_of(lanes: &[Lane], lane: usize) -> usize {
    (lane + 1..lanes.len()).find(|&next| lanes[next].depth <= lanes[lane].depth).unwrap_or(lanes.len())
}

fn is_innermost(lanes: &[Lane], lane: usize) -> bool {
    end_of(lanes, lane) == lane + 1
}

/// A node that no lane lists stays in the lane of the node before it.
fn innermost_lanes(diagram: &Diagram, cells: &FxHashMap<NodeId, Cell>, lanes: &[Lane]) -> FxHashMap<NodeId, usize> {
    let mut found = FxHashMap::default();
    for (&id, _) in cells.iter().sorted_by_key(|&(node, cell)| (cell, node)) {
        let node = &diagram.nodes[id];
        let listed = lanes.iter().rposition(|lane| lane.nodes.contains(&node.origin.id));
        let earlier = node.incoming.iter().find_map(|&flow| found.get(&diagram.flows[flow].source).copied());
        let outer = listed.or(earlier).unwrap_or(0);
        found.insert(id, (outer..lanes.len()).find(|&lane| is_innermost(lanes, lane)).unwrap_or(0));
    }
    found
}
