//! Where the drawing has its edges.

use rustc_hash::FxHashMap;

use super::unprefixed;
use crate::bpmn::xml::Element;

/// For the id of each element that is drawn as an edge, the point halfway between its ends.
pub fn middles(root: &Element) -> FxHashMap<String, [f64; 2]> {
    let drawings = root.elements().filter(|child| child.local_name() == "BPMNDiagram");
    let edges = drawings.flat_map(Element::descendants).filter(|element| element.local_name() == "BPMNEdge");
    edges.filter_map(|edge| Some((unprefixed(edge.attribute("bpmnElement")?).to_owned(), middle(edge)?))).collect()
}

fn middle(edge: &Element) -> Option<[f64; 2]> {
    let mut waypoints = edge.elements().filter(|child| child.local_name() == "waypoint");
    let (first, last) = (waypoints.next()?, waypoints.next_back()?);
    let along = |axis| {
        let [from, to] = [first, last].map(|point| point.attribute(axis)?.trim().parse::<f64>().ok());
        Some(f64::midpoint(from?, to?)).filter(|middle| middle.is_finite())
    };
    Some([along("x")?, along("y")?])
}
