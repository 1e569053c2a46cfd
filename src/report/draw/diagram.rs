//! A BPMN diagram, with a counterexample numbered on it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{
    FAULT, INK, STEP, arrowhead, badge, canvas, circle, haloed, of_step, paragraph, polyline, rectangle, shapes,
    wrapped,
};
use crate::bpmn::layout::{Bounds, Layout, Line, Shape};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Diagram, Document, Index, NodeId};
use crate::explain::Step;

/// Beyond this many numbers on one element, they would cover it.
const MOST_BADGES: usize = 4;

#[derive(Default)]
pub struct Marks<'a> {
    /// Each step with its number.
    pub steps: Vec<(usize, &'a Step)>,
    pub at_fault: &'a [String],
    /// The number of the step at which the fault shows.
    pub end: usize,
}

pub fn diagram(document: &Document, diagram: &Diagram, marks: &Marks<'_>) -> String {
    let (layout, index) = (Layout::of(document, diagram), Index::of(&document.root));
    let mut svg = canvas(layout.extent().grown(28.0), &format!("The {}", diagram.kind.noun()));
    let shapes: FxHashMap<&str, &Shape> = layout.shapes.iter().map(|shape| (shape.element.as_str(), shape)).collect();
    let is_drawn = |node: &NodeId| shapes.contains_key(diagram.nodes[*node].origin.id.as_str());
    let containers = diagram
        .nodes
        .iter()
        .map(|node| (&node.origin, &node.children))
        .chain(diagram.participants.iter().map(|pool| (&pool.origin, &pool.roots)));
    let open: rustc_hash::FxHashSet<&str> =
        containers.filter(|(_, content)| content.iter().any(is_drawn)).map(|(origin, _)| origin.id.as_str()).collect();
    let pool_names: FxHashMap<&str, &str> =
        diagram.participants.iter().map(|pool| (pool.origin.id.as_str(), pool.name.as_str())).collect();
    let messages = diagram
        .message_flows
        .iter()
        .filter_map(|flow| {
            Some((diagram.nodes[*flow.source.nodes.first()?].origin.id.as_str(), diagram.own_name(flow)?))
        })
        .into_group_map();
    // Larger shapes first, so that what lies inside them stays visible.
    for shape in layout.shapes.iter().sorted_by(|left, right| area(right).total_cmp(&area(left))) {
        let Some(element) = index.get(&shape.element) else { continue };
        let name = match (element.origin().name, element.local_name()) {
            (name, _) if !name.is_empty() => name,
            (_, "choreographyTask") => messages.get(element.id()).map(|names| names.join(" / ")).unwrap_or_default(),
            _ => pool_names.get(element.id()).copied().unwrap_or_default().to_owned(),
        };
        svg.push(Element::new("g").with("data-element", element.id()).holding(shapes::draw(
            element,
            shape,
            &name,
            open.contains(element.id()),
        )));
    }
    for line in &layout.lines {
        svg.children.extend(
            index.get(&line.element).map(|element| crate::bpmn::xml::Child::Element(connection(element, line))),
        );
    }

    // An element inside something collapsed is marked on that.
    let place = |node: NodeId| {
        std::iter::successors(Some(node), |&node| diagram.nodes[node].parent)
            .find_map(|node| shapes.get(diagram.nodes[node].origin.id.as_str()))
    };
    let lines: FxHashMap<&str, &Line> = layout.lines.iter().map(|line| (line.element.as_str(), line)).collect();
    let at_fault =
        marks.at_fault.iter().unique().filter_map(|id| place(diagram.nodes.position(|node| node.origin.id == *id)?));
    for shape in at_fault {
        let frame = rectangle(shape.bounds.grown(6.0), 12.0)
            .with("fill", FAULT)
            .with("fill-opacity", 0.12)
            .with("stroke", FAULT)
            .with("stroke-width", 3);
        let sign = badge([shape.bounds.right() + 4.0, shape.bounds.bottom() + 4.0], "!", FAULT);
        svg.push(
            of_step(marks.end, std::iter::once(frame).chain(sign))
                .with("class", "at-fault")
                .with("data-element", &shape.element),
        );
    }
    let mut visits: FxHashMap<&str, usize> = FxHashMap::default();
    for (number, step, shape) in
        marks.steps.iter().filter_map(|&(number, step)| Some((number, step, place(step.node)?)))
    {
        let earlier = visits.entry(&shape.element).or_default();
        let taken = step.flows.iter().filter_map(|flow| lines.get(flow.as_str())).map(|line| {
            polyline(&line.points).with("stroke", STEP).with("stroke-width", 5).with("stroke-opacity", 0.2)
        });
        let frame = rectangle(shape.bounds.grown(3.0), 10.0)
            .with("fill", "none")
            .with("stroke", STEP)
            .with("stroke-width", 2)
            .with("class", "frame");
        let corner = [shape.bounds.right() - 20.0 * (*earlier % MOST_BADGES) as f64, shape.bounds.y - 2.0];
        svg.push(of_step(number, taken.chain([frame]).chain(badge(corner, &number.to_string(), STEP))));
        *earlier += 1;
    }
    svg.to_markup()
}

fn area(shape: &Shape) -> f64 {
    shape.bounds.width * shape.bounds.height
}

fn connection(element: &Element, line: &Line) -> Element {
    let (group, stroke) = (Element::new("g").with("data-element", element.id()), polyline(&line.points));
    let [.., before, tip] = line.points[..] else { return group };
    let parts = match element.local_name() {
        "sequenceFlow" => vec![stroke, arrowhead(before, tip, INK)],
        "messageFlow" => vec![
            stroke.with("stroke-dasharray", "7 5").with("stroke-width", 1),
            circle(line.points[0], 3.5).with("stroke-width", 1),
            arrowhead(before, tip, INK).with("fill", "white"),
        ],
        _ => vec![stroke.with("stroke-dasharray", "1 4").with("stroke-linecap", "round")],
    };
    let middle = line.points.len() / 2;
    let halfway =
        [0, 1].map(|axis| f64::midpoint(line.points[middle - 1][axis], line.points[middle][axis]) - 9.0 * axis as f64);
    let name = wrapped(&element.origin().name, line.label.map_or(100.0, |label| label.width.max(80.0) + 12.0));
    group.holding(parts).holding(paragraph(line.label.map_or(halfway, Bounds::centre), &name).into_iter().map(haloed))
}
