//! A layout for a diagram that has none.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::extras::{Artifact, Extras, Lane, Scope};
use super::grid::{self, Cell};
use super::rows::Rows;
use super::{Bounds, Layout, POOL_GAP, Point, Polyline, Shape, route_messages};
use crate::bpmn::{
    Diagram, DiagramKind, FlowEnd, GatewayKind, NodeId, NodeKind, ParticipantId, Position, SequenceFlow,
};

pub const POOL_HEADER: f64 = 30.0;
const GUTTER: Point = [44.0, 56.0];
const EVENT: f64 = 36.0;
const BAND: f64 = 20.0;
/// The room around the content of a scope.
const RIM: f64 = 10.0;
const EMPTY_POOL: Point = [300.0, 60.0];

/// The pools, the flow nodes and the flows.
pub fn arrange(diagram: &Diagram) -> Layout {
    arrange_with(diagram, &Extras::default())
}

pub fn arrange_with(diagram: &Diagram, extras: &Extras) -> Layout {
    let mut layout = Layout::default();
    if diagram.kind == DiagramKind::Choreography {
        layout = Levels::new(diagram, extras, &[(Scope::Top(0), &diagram.roots)], &[]).draw(0).0;
    } else {
        let mut levels = Levels::of_pools(diagram, extras);
        let mut top = 0.0;
        for place in 0..diagram.participants.len() {
            let (mut pool, height) = levels.draw_pool(place);
            pool.shift([0.0, top]);
            layout.append(pool);
            top += height + POOL_GAP;
        }
        route_messages(&mut layout, diagram);
    }
    extras.complete(&mut layout);
    layout
}

/// The pool at this place alone.
pub fn arrange_pool(diagram: &Diagram, extras: &Extras, place: usize) -> Layout {
    let (mut layout, _) = Levels::of_pools(diagram, extras).draw_pool(place);
    extras.complete(&mut layout);
    layout
}

fn has_cell(diagram: &Diagram, node: NodeId) -> bool {
    !diagram.nodes[node].is_event(Position::Boundary)
}

/// Scopes that share their columns: the pools of a collaboration, or the content of one sub-process.
struct Levels<'a> {
    diagram: &'a Diagram,
    extras: &'a Extras,
    scopes: Vec<(Scope, Vec<NodeId>)>,
    columns: FxHashMap<NodeId, usize>,
    sizes: FxHashMap<NodeId, Point>,
    contents: FxHashMap<NodeId, Layout>,
    /// The middle of the gutter before each column, and after the last.
    gutters: Vec<f64>,
}

impl<'a> Levels<'a> {
    /// A receiver is not drawn to the left of its sender.
    fn of_pools(diagram: &'a Diagram, extras: &'a Extras) -> Self {
        let top = |end: &FlowEnd| {
            let ancestors = std::iter::successors(end.nodes.first().copied(), |&node| diagram.nodes[node].parent);
            ancestors.last().filter(|&node| has_cell(diagram, node))
        };
        let beside = diagram.message_flows.iter().filter_map(|flow| top(&flow.source).zip(top(&flow.target)));
        let pools = diagram.participants.iter().enumerate().map(|(place, pool)| (Scope::Top(place), &pool.roots[..]));
        Self::new(diagram, extras, &pools.collect_vec(), &beside.collect_vec())
    }

    fn new(
        diagram: &'a Diagram,
        extras: &'a Extras,
        scopes: &[(Scope, &[NodeId])],
        beside: &[(NodeId, NodeId)],
    ) -> Self {
        let with_cells = |nodes: &[NodeId]| nodes.iter().copied().filter(|&node| has_cell(diagram, node)).collect_vec();
        let scopes = scopes.iter().map(|&(scope, nodes)| (scope, with_cells(nodes))).collect_vec();
        let nodes = scopes.iter().flat_map(|(_, nodes)| nodes).copied().collect_vec();
        let columns = grid::columns(diagram, &nodes, beside);
        let mut levels = Self {
            diagram,
            extras,
            scopes,
            columns,
            sizes: FxHashMap::default(),
            contents: FxHashMap::default(),
            gutters: Vec::new(),
        };
        for &id in &nodes {
            let node = &diagram.nodes[id];
            let bands = BAND * bands(diagram, id).len() as f64;
            let size = match node.kind {
                NodeKind::Event(_) => [EVENT; 2],
                NodeKind::Gateway(_) => [50.0; 2],
                _ if !node.children.is_empty() && !node.origin.tag.starts_with("call") => {
                    let (content, [width, height], _) =
                        Self::new(diagram, extras, &[(Scope::Inside(id), &node.children)], &[]).draw(0);
                    levels.contents.insert(id, content);
                    [width, height + bands + BAND]
                }
                _ if bands > 0.0 => [120.0, 50.0 + bands],
                _ => [100.0_f64.max((EVENT + 6.0) * node.boundary_events.len() as f64), 80.0],
            };
            levels.sizes.insert(id, size);
        }
        let of_nodes = nodes.iter().map(|node| (levels.columns[node], levels.sizes[node][0]));
        let artifacts = levels.scopes.iter().flat_map(|&(scope, _)| levels.artifacts(scope));
        let of_artifacts = artifacts.map(|it| (it.anchor.map_or(0, |node| levels.columns[&node]), it.size[0]));
        levels.gutters = gutters(of_nodes.chain(of_artifacts), GUTTER[0]);
        levels
    }

    fn artifacts(&self, scope: Scope) -> Vec<&'a Artifact> {
        self.extras.artifacts.iter().filter(|artifact| artifact.scope == scope).collect()
    }

    fn lanes(&self, scope: Scope) -> &'a [Lane] {
        let Scope::Top(place) = scope else { return &[] };
        self.extras.lanes.get(&ParticipantId::new(place)).map_or(&[], Vec::as_slice)
    }

    /// A pool with its lanes and its content, and its height. The columns of all pools begin behind the deepest lane.
    fn draw_pool(&mut self, place: usize) -> (Layout, f64) {
        let (pool, scope) = (&self.diagram.participants[ParticipantId::new(place)], Scope::Top(place));
        let depth = self.extras.lanes.values().flatten().map(|lane| lane.depth + 1).max().unwrap_or(0);
        let left = POOL_HEADER * (1 + depth) as f64;
        let (mut content, [width, height], strips) = self.draw(place);
        content.shift([left, 0.0]);
        let [right, height] = [left + width.max(EMPTY_POOL[0]), height.max(EMPTY_POOL[1])];

        let mut layout = Layout::default();
        let strip = |id: &str, x: f64, [y, bottom]: [f64; 2]| {
            Shape::new(id, Bounds { x, y, width: right - x, height: bottom - y }).with("isHorizontal", "true")
        };
        layout.shapes.extend((pool.origin.tag == "participant").then(|| strip(&pool.origin.id, 0.0, [0.0, height])));
        let lanes = self.lanes(scope).iter().zip(strips);
        layout.shapes.extend(lanes.map(|(lane, span)| strip(&lane.id, POOL_HEADER * (1 + lane.depth) as f64, span)));
        layout.append(content);
        (layout, height)
    }

    /// The scope at this place, its size, and where each of its lanes begins and ends.
    fn draw(&mut self, place: usize) -> (Layout, Point, Vec<[f64; 2]>) {
        let (diagram, (scope, nodes)) = (self.diagram, &self.scopes[place]);
        let artifacts = self.artifacts(*scope);
        let rows = Rows::of(diagram, &grid::cells(diagram, nodes, &self.columns), self.lanes(*scope), &artifacts);
        let mut cells = rows.nodes;
        let of_nodes = nodes.iter().map(|node| (cells[node][1], self.sizes[node][1]));
        let of_artifacts = artifacts.iter().zip(&rows.artifacts).map(|(artifact, cell)| (cell[1], artifact.size[1]));
        let heights = of_nodes.chain(of_artifacts).chain((0..rows.count).map(|row| (row, EVENT)));
        let gutters = [self.gutters.clone(), gutters(heights, GUTTER[1])];

        let (mut layout, mut bounds) = (Layout::default(), FxHashMap::default());
        for (artifact, &cell) in artifacts.iter().zip(&rows.artifacts) {
            layout.shapes.push(Shape::new(&artifact.id, in_cell(&gutters, cell, artifact.size)));
        }
        for &id in nodes {
            let (node, cell) = (&diagram.nodes[id], cells[&id]);
            let area = in_cell(&gutters, cell, self.sizes[&id]);
            bounds.insert(id, area);
            layout.shapes.push(node_shape(diagram, id, area, self.contents.contains_key(&id)));
            layout.shapes.extend(band_shapes(diagram, id, area));

            if let Some(mut content) = self.contents.remove(&id) {
                content
                    .shift([area.x, area.y + BAND * if diagram.kind == DiagramKind::Choreography { 2.0 } else { 1.0 }]);
                layout.append(content);
            }
            for (index, &event) in node.boundary_events.iter().enumerate() {
                let area =
                    Bounds::around([area.right() - (EVENT + 6.0) * (index as f64 + 0.5), area.bottom()], EVENT, EVENT);
                layout.shapes.push(node_shape(diagram, event, area, false));
                bounds.insert(event, area);
                cells.insert(event, cell);
            }
        }

        let router = Router {
            diagram,
            taken: cells.values().chain(&rows.artifacts).copied().collect(),
            cells: &cells,
            bounds: &bounds,
            gutters: &gutters,
        };
        let sources = nodes.iter().flat_map(|node| std::iter::once(node).chain(&diagram.nodes[*node].boundary_events));
        let flows = sources.flat_map(|&node| &diagram.nodes[node].outgoing).map(|&flow| (flow, &diagram.flows[flow]));
        layout.lines.extend(
            flows.filter(|(_, flow)| flow.origin.tag == "sequenceFlow").map(|(id, flow)| router.line(id.index(), flow)),
        );

        let size = gutters.each_ref().map(|gutters| gutters[gutters.len() - 1] + RIM);
        let border = |row: usize| match row {
            0 => 0.0,
            _ if row == rows.count => size[1],
            // Lines run along the middle of a gutter, and would hide a border there.
            _ => gutters[1][row] + RIM,
        };
        (layout, size, rows.lanes.iter().map(|span| span.map(border)).collect())
    }
}

fn in_cell(gutters: &[Vec<f64>; 2], cell: Cell, [width, height]: Point) -> Bounds {
    let middle = [0, 1].map(|axis| f64::midpoint(gutters[axis][cell[axis]], gutters[axis][cell[axis] + 1]));
    Bounds::around(middle, width, height)
}

/// Between columns or rows that are each as large as their largest entry.
fn gutters(entries: impl Iterator<Item = (usize, f64)>, gap: f64) -> Vec<f64> {
    let mut sizes = Vec::new();
    for (index, size) in entries {
        sizes.resize(sizes.len().max(index + 1), 0.0);
        sizes[index] = size.max(sizes[index]);
    }
    let mut gutters = vec![RIM];
    sizes.into_iter().for_each(|size: f64| gutters.push(gutters[gutters.len() - 1] + size + gap));
    gutters
}

fn node_shape(diagram: &Diagram, id: NodeId, bounds: Bounds, is_expanded: bool) -> Shape {
    let node = &diagram.nodes[id];
    let mut shape = Shape::new(&node.origin.id, bounds);
    if let (NodeKind::Gateway(_), false) = (&node.kind, node.origin.name.is_empty()) {
        // Branches leave below a gateway, so its name stands above.
        let height = 14.0 * node.origin.name.chars().count().div_ceil(14).min(3) as f64;
        shape.label = Some(Bounds::around([bounds.centre()[0], bounds.y - height / 2.0 - 10.0], 90.0, height));
    }
    match node.kind {
        NodeKind::Gateway(GatewayKind::Exclusive) => shape.with("isMarkerVisible", "true"),
        _ if is_expanded => shape.with("isExpanded", "true"),
        _ => shape,
    }
}

/// The participants of a choreography's activity, the initiator first.
fn bands(diagram: &Diagram, id: NodeId) -> Vec<ParticipantId> {
    match &diagram.nodes[id].kind {
        NodeKind::ChoreographyTask { requests, replies } => requests
            .iter()
            .chain(replies)
            .flat_map(|&flow| {
                [diagram.message_flows[flow].source.participant, diagram.message_flows[flow].target.participant]
            })
            .unique()
            .collect(),
        _ if diagram.kind == DiagramKind::Choreography => {
            diagram.nodes[id].children.iter().flat_map(|&child| bands(diagram, child)).unique().collect()
        }
        _ => Vec::new(),
    }
}

fn band_shapes(diagram: &Diagram, id: NodeId, area: Bounds) -> Vec<Shape> {
    let participants = bands(diagram, id);
    let band = |(index, &participant): (usize, &ParticipantId)| {
        let (y, kind) = match participants.len() - index {
            _ if index == 0 => (area.y, "top_initiating"),
            1 => (area.bottom() - BAND, "bottom_non_initiating"),
            from_bottom => (area.bottom() - BAND * from_bottom as f64, "middle_non_initiating"),
        };
        let shape = Shape::new(&diagram.participants[participant].origin.id, Bounds { y, height: BAND, ..area });
        Shape {
            band_of: Some(diagram.nodes[id].origin.id.clone()),
            ..shape.with("participantBandKind", kind).with("isMessageVisible", "false")
        }
    };
    participants.iter().enumerate().map(band).collect()
}

struct Router<'a> {
    diagram: &'a Diagram,
    cells: &'a FxHashMap<NodeId, Cell>,
    taken: FxHashSet<Cell>,
    bounds: &'a FxHashMap<NodeId, Bounds>,
    gutters: &'a [Vec<f64>; 2],
}

impl Router<'_> {
    /// Straight or round one corner where the cells on the way are empty, and else along the gutters.
    fn line(&self, id: usize, flow: &SequenceFlow) -> Polyline {
        let (Some(&from), Some(&to)) = (self.cells.get(&flow.source), self.cells.get(&flow.target)) else {
            return Polyline::default();
        };
        let (source, target) = (self.bounds[&flow.source], self.bounds[&flow.target]);
        let ([start_x, start_y], [end_x, end_y]) = (source.centre(), target.centre());

        let is_clear = |corner: Cell| {
            let span = |axis: usize| from[axis].min(to[axis])..=from[axis].max(to[axis]);
            let mut cells = span(0).map(|column| [column, corner[1]]).chain(span(1).map(|row| [corner[0], row]));
            from[0] < to[0] && cells.all(|cell| cell == from || cell == to || !self.taken.contains(&cell))
        };
        let is_boundary = !has_cell(self.diagram, flow.source);
        let splits = is_boundary || self.diagram.nodes[flow.source].outgoing.len() > 1;

        let points = if from[1] == to[1] && !is_boundary && is_clear(from) {
            vec![[source.right(), start_y], [target.x, end_y]]
        } else if from[1] < to[1] && splits && is_clear([from[0], to[1]]) {
            vec![[start_x, source.bottom()], [start_x, end_y], [target.x, end_y]]
        } else if from[1] != to[1] && !is_boundary && is_clear([to[0], from[1]]) {
            vec![
                [source.right(), start_y],
                [end_x, start_y],
                [end_x, if from[1] < to[1] { target.y } else { target.bottom() }],
            ]
        } else {
            // Lines that share a gutter keep a little apart.
            let offset = (id % 3) as f64 * 6.0 - 6.0;
            let (x, y) = (self.gutters[0][to[0]] + offset, self.gutters[1][from[1] + 1] + offset);
            let arrival = if from[1] == to[1] && flow.source != flow.target {
                vec![[end_x, y], [end_x, target.bottom()]]
            } else {
                vec![[x, y], [x, end_y], [target.x, end_y]]
            };
            [vec![[start_x, source.bottom()], [start_x, y]], arrival].concat()
        };

        let mut line = Polyline::through(&flow.origin.id, points);
        let stretch = line.points.iter().tuple_windows().find(|(first, second)| first[1] == second[1]);
        let width = (flow.origin.name.chars().count() as f64 * 6.5).min(90.0);
        line.label = stretch.filter(|_| width > 0.0).map(|(first, _)| Bounds {
            x: first[0] + 4.0,
            y: first[1] - 18.0,
            width,
            height: 14.0,
        });
        line
    }
}
