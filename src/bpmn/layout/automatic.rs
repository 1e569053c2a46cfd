//! A layout for a diagram that has none.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::{self, Cell};
use super::{Bounds, Layout, Line, POOL_GAP, Point, Shape, route_messages};
use crate::bpmn::{Diagram, DiagramKind, GatewayKind, NodeId, NodeKind, ParticipantId, Position, SequenceFlow};

pub const POOL_HEADER: f64 = 30.0;
const GUTTER: Point = [44.0, 56.0];
const EVENT: f64 = 36.0;
const BAND: f64 = 20.0;

pub fn arrange(diagram: &Diagram) -> Layout {
    if diagram.kind == DiagramKind::Choreography {
        return Levels::new(diagram, &[&diagram.roots], &[]).draw(0).0;
    }
    let top = |end: &crate::bpmn::FlowEnd| {
        std::iter::successors(end.nodes.first().copied(), |&node| diagram.nodes[node].parent)
            .last()
            .filter(|&node| has_cell(diagram, node))
    };
    let beside = diagram.message_flows.iter().filter_map(|flow| top(&flow.source).zip(top(&flow.target))).collect_vec();
    let mut levels =
        Levels::new(diagram, &diagram.participants.iter().map(|pool| &pool.roots[..]).collect_vec(), &beside);
    let (mut layout, mut y) = (Layout::default(), 0.0);
    for (index, pool) in diagram.participants.iter().enumerate() {
        let (mut content, [width, height]) = levels.draw(index);
        let height = if pool.roots.is_empty() { 60.0 } else { height };
        content.shift([POOL_HEADER, y]);
        if pool.origin.tag == "participant" {
            layout.shapes.push(
                Shape::new(&pool.origin.id, Bounds { x: 0.0, y, width: width.max(300.0) + POOL_HEADER, height })
                    .with("isHorizontal", "true"),
            );
        }
        layout.append(content);
        y += height + POOL_GAP;
    }
    route_messages(&mut layout, diagram);
    layout
}

fn has_cell(diagram: &Diagram, node: NodeId) -> bool {
    !diagram.nodes[node].is_event(Position::Boundary)
}

/// Scopes that share their columns: the pools of a collaboration, or the content of one sub-process.
struct Levels<'a> {
    diagram: &'a Diagram,
    scopes: Vec<Vec<NodeId>>,
    columns: FxHashMap<NodeId, usize>,
    sizes: FxHashMap<NodeId, Point>,
    contents: FxHashMap<NodeId, Layout>,
    /// The middle of the gutter before each column, and after the last.
    gutters: Vec<f64>,
}

impl<'a> Levels<'a> {
    fn new(diagram: &'a Diagram, scopes: &[&[NodeId]], beside: &[(NodeId, NodeId)]) -> Self {
        let scopes = scopes
            .iter()
            .map(|nodes| nodes.iter().copied().filter(|&node| has_cell(diagram, node)).collect_vec())
            .collect_vec();
        let nodes = scopes.concat();
        let columns = grid::columns(diagram, &nodes, beside);
        let mut levels = Self {
            diagram,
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
                    let (content, [width, height]) = Self::new(diagram, &[&node.children], &[]).draw(0);
                    levels.contents.insert(id, content);
                    [width, height + bands + BAND]
                }
                _ if bands > 0.0 => [120.0, 50.0 + bands],
                _ => [100.0_f64.max((EVENT + 6.0) * node.boundary_events.len() as f64), 80.0],
            };
            levels.sizes.insert(id, size);
        }
        levels.gutters = gutters(nodes.iter().map(|node| (levels.columns[node], levels.sizes[node][0])), GUTTER[0]);
        levels
    }

    /// One scope, and its size.
    fn draw(&mut self, scope: usize) -> (Layout, Point) {
        let (diagram, nodes) = (self.diagram, &self.scopes[scope]);
        let mut cells = grid::cells(diagram, nodes, &self.columns);
        let gutters =
            [self.gutters.clone(), gutters(nodes.iter().map(|node| (cells[node][1], self.sizes[node][1])), GUTTER[1])];

        let (mut layout, mut bounds) = (Layout::default(), FxHashMap::default());
        for &id in nodes {
            let (node, cell, [width, height]) = (&diagram.nodes[id], cells[&id], self.sizes[&id]);
            let area = Bounds::around(
                [0, 1].map(|axis| f64::midpoint(gutters[axis][cell[axis]], gutters[axis][cell[axis] + 1])),
                width,
                height,
            );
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
            taken: cells.values().copied().collect(),
            cells: &cells,
            bounds: &bounds,
            gutters: &gutters,
        };
        let sources = nodes.iter().flat_map(|node| std::iter::once(node).chain(&diagram.nodes[*node].boundary_events));
        let flows = sources.flat_map(|&node| &diagram.nodes[node].outgoing).map(|&flow| (flow, &diagram.flows[flow]));
        layout.lines.extend(
            flows.filter(|(_, flow)| flow.origin.tag == "sequenceFlow").map(|(id, flow)| router.line(id.index(), flow)),
        );
        (layout, gutters.map(|gutters| gutters[gutters.len() - 1] + 10.0))
    }
}

/// Between columns or rows that are each as large as their largest entry.
fn gutters(entries: impl Iterator<Item = (usize, f64)>, gap: f64) -> Vec<f64> {
    let mut sizes = Vec::new();
    for (index, size) in entries {
        sizes.resize(sizes.len().max(index + 1), 0.0);
        sizes[index] = size.max(sizes[index]);
    }
    let mut gutters = vec![10.0];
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
    fn line(&self, id: usize, flow: &SequenceFlow) -> Line {
        let (Some(&from), Some(&to)) = (self.cells.get(&flow.source), self.cells.get(&flow.target)) else {
            return Line::default();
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

        let mut line = Line::through(&flow.origin.id, points);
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
