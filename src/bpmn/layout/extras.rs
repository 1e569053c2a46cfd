//! The parts of a drawing that mean nothing to a check, and so are in no `Diagram`: lanes, data and annotations.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Bounds, Layout, Point, Polyline, Shape};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Diagram, Index, MessageFlow, NodeId, ParticipantId, unprefixed};

/// The room that a group leaves around its members.
const GROUP_MARGIN: f64 = 14.0;
const ANNOTATION_WIDTH: f64 = 120.0;
const LETTERS_PER_LINE: usize = 18;

#[derive(Default)]
pub struct Extras {
    /// For each pool, its lanes from the top down, each before those inside it.
    pub lanes: FxHashMap<ParticipantId, Vec<Lane>>,
    pub artifacts: Vec<Artifact>,
    /// Each group, with the elements that were drawn inside it.
    groups: Vec<(String, Vec<String>)>,
    /// Each association, with the elements at its ends.
    associations: Vec<(String, [String; 2])>,
}

pub struct Lane {
    pub id: String,
    /// 0 for one that lies directly in its pool.
    pub depth: usize,
    /// The ids of the nodes that it lists.
    pub nodes: Vec<String>,
}

/// A data object, a data store or an annotation.
pub struct Artifact {
    pub id: String,
    pub size: Point,
    pub scope: Scope,
    /// The node in that scope under which it goes.
    pub anchor: Option<NodeId>,
}

/// What a shape is drawn in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// A pool, by its place in the diagram. A choreography is the first and only one.
    Top(usize),
    Inside(NodeId),
}

impl Extras {
    /// `old` is the drawing that is being replaced, which alone says what a group holds.
    pub fn of(root: &Element, diagram: &Diagram, old: &Layout) -> Self {
        let index = Index::of(root);
        let mut extras = Self::default();
        for (id, pool) in diagram.participants.iter_enumerated() {
            let process = pool.process.as_deref().and_then(|process| index.get(process));
            extras.lanes.insert(id, process.map(|process| lanes(process.child("laneSet"), 0)).unwrap_or_default());
        }

        let elements = owners(diagram).filter_map(|id| index.get(id)).flat_map(Element::descendants);
        let mut elements = elements.filter(|element| element.is_model()).collect_vec();
        // Signavio keeps the annotations of a choreography in a collaboration beside it.
        let drawn = old.shapes.iter().map(|shape| &shape.element).chain(old.lines.iter().map(|line| &line.element));
        let drawn = drawn
            .filter_map(|id| index.get(id))
            .filter(|it| matches!(it.local_name(), "textAnnotation" | "association"));
        let elsewhere = drawn.filter(|it| !elements.iter().any(|known| known.id() == it.id())).collect_vec();
        elements.extend(&elsewhere);

        let lines = elements.iter().flat_map(|holder| holder.model_children().map(move |line| (holder, line)));
        for (holder, line) in lines.chain(elsewhere.iter().map(|line| (line, *line))) {
            let ends = association_ends(holder, line).map(|ends| ends.map(|end| with_shape(diagram, &index, end)));
            extras.associations.extend(ends.map(|ends| (line.id().to_owned(), ends)));
        }

        let places = ArtifactPlaces::of(diagram, &index);
        for element in elements.into_iter().filter(|element| !element.id().is_empty()) {
            let (id, drawn) = (element.id().to_owned(), old.bounds(element.id()));
            let members = drawn.filter(|_| element.local_name() == "group").map(|bounds| places.nodes_in(old, bounds));
            if let Some(members) = members.filter(|members| !members.is_empty()) {
                extras.groups.push((id, members));
            } else if let Some(size) = size(element, drawn.is_some()) {
                let (scope, anchor) = places.place(&id, &extras.associations);
                extras.artifacts.push(Artifact { id, size, scope, anchor });
            }
        }
        extras
    }

    /// Adds the groups and the associations, which follow the shapes that are in `layout` by now.
    pub fn complete(&self, layout: &mut Layout) {
        for (group, members) in &self.groups {
            let shapes = layout.shapes.iter().filter(|shape| members.contains(&shape.element)).cloned().collect();
            let inside = Layout { shapes, lines: Vec::new() }.extent();
            layout.shapes.push(Shape::new(group, inside.grown(GROUP_MARGIN)));
        }
        for (id, ends) in self.associations.iter().filter(|(id, _)| !id.is_empty()) {
            let [Some(from), Some(to)] = ends.each_ref().map(|end| target_of_line(layout, end)) else { continue };
            let is_down = to.centre()[1] > from.centre()[1];
            let points = vec![from.side(1, is_down), to.side(1, !is_down)];
            layout.lines.push(Polyline { element: id.clone(), points, ..Polyline::default() });
        }
    }
}

/// The ids of the diagram and of the processes in its pools.
pub fn owners(diagram: &Diagram) -> impl Iterator<Item = &str> {
    let processes = diagram.participants.iter().filter_map(|pool| pool.process.as_deref());
    processes.chain([diagram.origin.id.as_str()]).unique()
}

/// The ids of the elements that an association joins. A data association has one of them as its `holder`.
pub fn association_ends(holder: &Element, line: &Element) -> Option<[String; 2]> {
    let end = |name: &str| Some(unprefixed(&line.reference(name)?).to_owned());
    match line.local_name() {
        "association" => Some([end("sourceRef")?, end("targetRef")?]),
        "dataInputAssociation" => Some([end("sourceRef")?, holder.id().to_owned()]),
        "dataOutputAssociation" => Some([holder.id().to_owned(), end("targetRef")?]),
        _ => None,
    }
}

/// The id by which an end of an association is drawn. A message has no shape of its own, so its task or its flow stands in.
fn with_shape(diagram: &Diagram, index: &Index<'_>, end: String) -> String {
    let carries = |flow: &&MessageFlow| {
        let message = index.get(&flow.origin.id).and_then(|flow| flow.reference("messageRef"));
        message.is_some_and(|message| unprefixed(&message) == end) || (flow.origin.id == end && !diagram.has_pools())
    };
    let Some(flow) = diagram.message_flows.iter().find(carries) else { return end };
    let task = flow.nodes().next().filter(|_| !diagram.has_pools());
    task.map_or(&flow.origin, |task| &diagram.nodes[task].origin).id.clone()
}

/// A shape, or the middle of a line.
fn target_of_line(layout: &Layout, id: &str) -> Option<Bounds> {
    layout.bounds(id).or_else(|| {
        let points = &layout.lines.iter().find(|line| line.element == id)?.points;
        let stretch = Bounds::between(*points.get((points.len() / 2).checked_sub(1)?)?, points[points.len() / 2]);
        Some(Bounds::around(stretch.centre(), 0.0, 0.0))
    })
}

fn lanes(set: Option<&Element>, depth: usize) -> Vec<Lane> {
    let mut all = Vec::new();
    for lane in set.into_iter().flat_map(Element::model_children).filter(|child| child.local_name() == "lane") {
        let nodes = lane.references("flowNodeRef").iter().map(|node| unprefixed(node).to_owned()).collect();
        all.push(Lane { id: lane.id().to_owned(), depth, nodes });
        all.extend(lanes(lane.child("childLaneSet"), depth + 1));
    }
    all
}

/// None for what is no artifact. Most inputs and outputs have no shape, so only those that had one get one.
fn size(element: &Element, was_drawn: bool) -> Option<Point> {
    match element.local_name() {
        "dataObjectReference" => Some([36.0, 50.0]),
        "dataObject" | "dataInput" | "dataOutput" if was_drawn => Some([36.0, 50.0]),
        "dataStoreReference" => Some([50.0, 50.0]),
        "group" => Some([100.0, 80.0]),
        "textAnnotation" => {
            let text = element.child("text").map(Element::text).unwrap_or_default();
            let lines: usize = text.lines().map(|line| line.chars().count().div_ceil(LETTERS_PER_LINE)).sum();
            Some([ANNOTATION_WIDTH, 16.0 + 14.0 * lines.max(1) as f64])
        }
        _ => None,
    }
}

/// Finds where in a diagram an artifact belongs.
struct ArtifactPlaces<'a> {
    diagram: &'a Diagram,
    index: &'a Index<'a>,
    /// The node that an id stands for. A flow stands for the node at which it begins.
    nodes: FxHashMap<&'a str, NodeId>,
}

impl<'a> ArtifactPlaces<'a> {
    fn of(diagram: &'a Diagram, index: &'a Index<'a>) -> Self {
        let flows = diagram.flows.iter().map(|flow| (&flow.origin, flow.source));
        let messages = diagram.message_flows.iter().filter_map(|flow| Some((&flow.origin, flow.nodes().next()?)));
        let nodes = diagram.nodes.iter_enumerated().rev().map(|(id, node)| (&node.origin, id));
        let nodes = flows.chain(messages).chain(nodes).map(|(origin, node)| (origin.id.as_str(), node)).collect();
        Self { diagram, index, nodes }
    }

    fn nodes_in(&self, layout: &Layout, area: Bounds) -> Vec<String> {
        let inside = layout.shapes.iter().filter(|shape| area.contains(shape.bounds.centre()));
        inside.map(|shape| shape.element.clone()).filter(|id| self.nodes.contains_key(id.as_str())).collect()
    }

    fn place(&self, artifact: &str, associations: &[(String, [String; 2])]) -> (Scope, Option<NodeId>) {
        let own = associations.iter().map(|(_, ends)| ends).filter(|ends| ends.iter().any(|end| end == artifact));
        let partners = own.flatten().map(String::as_str).collect_vec();
        let mut nodes = partners.iter().filter_map(|id| self.nodes.get(id)).map(|&node| self.with_cell(node));

        // One that belongs to the whole collaboration may go into any pool.
        match self.holder(artifact) {
            Some(scope) => (scope, nodes.find_map(|node| self.ancestors(node).find(|&at| self.scope(at) == scope))),
            None => match nodes.next().and_then(|node| self.ancestors(node).last()) {
                Some(node) => (self.scope(node), Some(node)),
                None => (partners.iter().find_map(|id| self.pool(id)).unwrap_or(Scope::Top(0)), None),
            },
        }
    }

    /// The sub-process or the pool that an element lies in.
    fn holder(&self, id: &str) -> Option<Scope> {
        let has_content = |node: &&NodeId| !self.diagram.nodes[**node].children.is_empty();
        let around = std::iter::successors(self.index.parent(id), |inner| self.index.parent(inner.id()));
        let node =
            around.take(self.diagram.nodes.len()).find_map(|outer| self.nodes.get(outer.id()).filter(has_content));
        node.map(|&node| Scope::Inside(node)).or_else(|| self.pool(self.index.owner(id)?.id()))
    }

    /// The pool with this id, or with this process.
    fn pool(&self, id: &str) -> Option<Scope> {
        let mut pools = self.diagram.participants.iter().filter(|_| self.diagram.has_pools());
        pools.position(|pool| pool.origin.id == id || pool.process.as_deref() == Some(id)).map(Scope::Top)
    }

    fn scope(&self, id: NodeId) -> Scope {
        let node = &self.diagram.nodes[id];
        node.parent.map_or(Scope::Top(node.pool.map_or(0, ParticipantId::index)), Scope::Inside)
    }

    fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.diagram.nodes[node].parent)
    }

    /// A boundary event has the place of its activity.
    fn with_cell(&self, node: NodeId) -> NodeId {
        self.diagram.nodes.position(|host| host.boundary_events.contains(&node)).unwrap_or(node)
    }
}
