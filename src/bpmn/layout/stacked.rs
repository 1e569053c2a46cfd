//! The drawing of a collaboration that is composed of several files: each file's own, one above the other.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::automatic::arrange_pool;
use super::extras::Extras;
use super::redraw::CORNER;
use super::{Bounds, Layout, POOL_GAP, POOL_HEADER, Shape, route_messages};
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{Diagram, Document, Index, Participant, references};

const PADDING: f64 = 30.0;

/// The picture for a report. None unless every pool with a process is drawn.
pub fn stacked(document: &Document, diagram: &Diagram) -> Option<Layout> {
    let planes = Layout::all(document);
    let mut pools_in = vec![Vec::new(); planes.len()];
    for pool in &diagram.participants {
        match plane_of(pool, diagram, &planes) {
            Some(plane) => pools_in[plane].push(pool),
            None if pool.roots.is_empty() => {}
            None => return None,
        }
    }

    let (mut all, mut top) = (Layout::default(), 0.0);
    for (mut plane, pools) in planes.into_iter().zip(pools_in).filter(|(_, pools)| !pools.is_empty()) {
        if let [only] = pools[..] {
            frame(&mut plane, only);
            plane.shapes.sort_by_key(|shape| shape.element != only.origin.id);
        }
        let extent = plane.extent();
        plane.shift([-extent.x, top - extent.y]);
        all.append(plane);
        top += extent.height + POOL_GAP;
    }
    Some(all)
}

/// The place of the plane that shows most of a pool, if one shows more than half.
fn plane_of(pool: &Participant, diagram: &Diagram, planes: &[Layout]) -> Option<usize> {
    let origins = pool.roots.iter().map(|&node| &diagram.nodes[node].origin).chain([&pool.origin]);
    let ids: FxHashSet<&String> = origins.map(|origin| &origin.id).collect();
    let counts = planes.iter().map(|plane| plane.shapes.iter().filter(|shape| ids.contains(&shape.element)).count());
    let (best, count) = counts.enumerate().max_by_key(|&(_, count)| count)?;
    (count * 2 > pool.roots.len()).then_some(best)
}

/// The bounds of a pool. A lone process gets a shape for it, which says whose it is.
fn frame(plane: &mut Layout, pool: &Participant) -> Bounds {
    plane.bounds(&pool.origin.id).unwrap_or_else(|| {
        let inside = plane.extent().grown(PADDING);
        let bounds = Bounds { x: inside.x - POOL_HEADER, width: inside.width + POOL_HEADER, ..inside };
        plane.shapes.push(Shape::new(&pool.origin.id, bounds).with("isHorizontal", "true"));
        bounds
    })
}

impl Document {
    /// Makes one drawing of those of the pools, each from a file of its own, and draws the message flows between them.
    /// The shapes are moved and not written anew, so they keep their colours, their labels and their comments.
    pub fn stack_pools(&mut self, diagram: &Diagram) {
        let planes = Layout::all(self);
        let is_drawn = diagram.participants.iter().map(|pool| plane_of(pool, diagram, &planes).is_some()).collect_vec();
        if !is_drawn.contains(&true) {
            return self.lay_out(diagram);
        }
        let (extras, mut taken) = (Extras::of(&self.root, diagram, &Layout::default()), self.root.ids());
        for (place, pool) in diagram.participants.iter().enumerate().filter(|&(place, _)| !is_drawn[place]) {
            self.drop_shapes_of(pool);
            let mut layout = arrange_pool(diagram, &extras, place);
            layout.keep_each_once();
            self.add_drawing(layout.to_element(&pool.origin.id, &mut taken), None);
        }

        let places = self.move_below_each_other(diagram, &mut taken);
        self.join_drawings(&places, Layout::default().to_element(&diagram.origin.id, &mut taken));

        let before = Layout::all(self).swap_remove(0);
        let mut after = before.clone();
        route_messages(&mut after, diagram);
        after.write_over(&before, &mut self.root, 0, &mut taken);
    }

    /// Removes what little there is of a pool's drawing.
    fn drop_shapes_of(&mut self, pool: &Participant) {
        let index = Index::of(&self.root);
        let mut own = pool.process.as_deref().and_then(|id| index.get(id)).map(Element::ids).unwrap_or_default();
        own.insert(pool.origin.id.clone());
        let shows_it = |item: &Element| references::shown_by(item).is_some_and(|id| own.contains(id));
        self.root.remove_keeping_comments(|top| top.local_name() == "BPMNDiagram" && top.descendants().any(shows_it));
    }

    /// Gives each pool its place in its own plane, and all the width of the widest. Returns the places of the planes.
    fn move_below_each_other(&mut self, diagram: &Diagram, taken: &mut FxHashSet<String>) -> Vec<usize> {
        let before = Layout::all(self);
        let mut after = before.clone();
        let pools = diagram.participants.iter().filter_map(|pool| Some((pool, plane_of(pool, diagram, &before)?)));
        let pools = pools.map(|(pool, place)| (pool, place, frame(&mut after[place], pool))).collect_vec();
        let widest = pools.iter().map(|(.., frame)| frame.width).fold(0.0, f64::max);
        let lanes = self.root.descendants().filter(|element| element.local_name() == "lane");
        let lanes: FxHashSet<String> = lanes.filter_map(|lane| lane.attribute("id")).map(str::to_owned).collect();

        let [left, mut top] = CORNER;
        for &(pool, place, frame) in &pools {
            let (plane, extent) = (&mut after[place], before[place].extent());
            let [start, end] = [extent.y.min(frame.y), extent.bottom().max(frame.bottom())];
            plane.shift([left - frame.x, top - start]);
            top += end - start + POOL_GAP;

            let strips =
                plane.shapes.iter_mut().filter(|it| it.element == pool.origin.id || lanes.contains(&it.element));
            for strip in strips.filter(|strip| strip.attribute("isHorizontal") != Some("false")) {
                strip.bounds.width += widest - frame.width;
            }
            plane.write_over(&before[place], &mut self.root, place, taken);
        }
        pools.into_iter().map(|(_, place, _)| place).collect()
    }

    /// Moves all that the drawings at `places` hold into `joint`, which becomes the file's first.
    fn join_drawings(&mut self, places: &[usize], mut joint: Element) {
        crate::bpmn::write::declare_drawing_prefixes(&mut joint, &self.root);
        let has_plane = |child: &Child| child.element().is_some_and(|top| top.elements().any(is_plane));
        let positions = self.root.children.iter().positions(has_plane).collect_vec();
        let (mut items, mut styles) = (Vec::new(), Vec::new());

        for &place in places {
            let Some(mut drawing) = self.root.children[positions[place]].element().cloned() else { continue };
            drawing.hand_down_prefixes(&self.root, &joint);
            for child in std::mem::take(&mut drawing.children) {
                match child {
                    Child::Element(mut plane) if is_plane(&plane) => {
                        plane.hand_down_prefixes(&self.root, &joint);
                        items.extend(plane.children.into_iter().filter(|it| it.element().is_none_or(is_item)));
                    }
                    Child::Element(extension) if extension.local_name() != "BPMNLabelStyle" => {}
                    style_or_comment => styles.push(style_or_comment),
                }
            }
        }
        for position in places.iter().map(|&place| positions[place]).unique().sorted().rev() {
            self.root.children.remove(position);
        }

        let mut seen = FxHashSet::default();
        items.retain(|item| item.element().and_then(references::shown_by).is_none_or(|id| seen.insert(id.to_owned())));
        // Some modellers paint in the order of the file, so the pools that are new go first.
        items.sort_by_key(|item| {
            !item.element().is_some_and(|it| it.line == 0 && it.attribute("isHorizontal").is_some())
        });
        if let Some(plane) = joint.elements_mut().next() {
            plane.children = items;
        }
        joint.children.extend(styles);
        self.add_drawing(joint, None);
    }
}

fn is_plane(element: &Element) -> bool {
    element.local_name() == "BPMNPlane"
}

fn is_item(element: &Element) -> bool {
    matches!(element.local_name(), "BPMNShape" | "BPMNEdge")
}
