//! The picture of a collaboration that is composed of several files: each file's own, one above the other.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Bounds, Layout, POOL_GAP, POOL_HEADER, Shape};
use crate::bpmn::{Diagram, Document, Participant};

const PADDING: f64 = 30.0;

/// None unless every pool with a process is drawn.
pub fn stacked(document: &Document, diagram: &Diagram) -> Option<Layout> {
    let mut planes = Layout::all(document).into_iter().map(|(_, plane)| (plane, Vec::new())).collect_vec();
    let shown = planes.iter().map(|(plane, _)| plane.shapes.iter().map(|shape| shape.element.clone()).collect());
    let shown: Vec<FxHashSet<String>> = shown.collect();

    for pool in &diagram.participants {
        let origins = pool.roots.iter().map(|&node| &diagram.nodes[node].origin).chain([&pool.origin]);
        let counts = shown.iter().map(|ids| origins.clone().filter(|origin| ids.contains(&origin.id)).count());
        match counts.enumerate().max_by_key(|&(_, count)| count) {
            Some((best, count)) if count * 2 > pool.roots.len() => planes[best].1.push(pool),
            _ if pool.roots.is_empty() => {}
            _ => return None,
        }
    }

    let (mut all, mut top) = (Layout::default(), 0.0);
    for (mut plane, pools) in planes.into_iter().filter(|(_, pools)| !pools.is_empty()) {
        if let [only] = pools[..] {
            frame(&mut plane, only);
        }
        let extent = plane.extent();
        plane.shift([-extent.x, top - extent.y]);
        all.append(plane);
        top += extent.height + POOL_GAP;
    }
    Some(all)
}

/// A lone process gets a pool, which says whose it is.
fn frame(plane: &mut Layout, pool: &Participant) {
    if plane.shapes.iter().all(|shape| shape.element != pool.origin.id) {
        let inside = plane.extent().grown(PADDING);
        let bounds = Bounds { x: inside.x - POOL_HEADER, width: inside.width + POOL_HEADER, ..inside };
        plane.shapes.insert(0, Shape::new(&pool.origin.id, bounds).with("isHorizontal", "true"));
    }
}
