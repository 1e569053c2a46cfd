//! Processes and the links between them, as one BPMN file.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::comments;
use super::import::Import;
use super::member::{Cast, Link};
use crate::base::error::Result;
use crate::bpmn::layout::{self, Bounds, Layout, Looks, POOL_GAP, POOL_HEADER, Shape};
use crate::bpmn::xml::{Attribute, Child, Element};
use crate::bpmn::{BpmnElement, Document, Wanted, fresh_id, unprefixed, write};

const LEFT: f64 = 160.0;
const TOP: f64 = 80.0;
const PADDING: f64 = 30.0;

pub struct Assembly {
    pub document: Document,
    imports: Vec<Import>,
    taken: FxHashSet<String>,
}

/// The collaboration, without a layout.
pub fn assemble(file: &str, cast: &Cast<'_>, links: &[Link<'_>]) -> Assembly {
    let mut root = write::definitions();
    let mut taken = root.ids();
    taken.extend(cast.iter().flat_map(|(_, member)| member.unresolved_calls.iter().cloned()));
    let mut imports = cast
        .iter()
        .enumerate()
        .map(|(index, &member)| Import::of(member, index == 0, &mut root, &mut taken))
        .collect_vec();

    let flow = |(number, link): (usize, &Link<'_>)| {
        let [source, target] = link.map(|(index, port)| {
            imports[index].id(&cast[index].1.diagram.nodes[port.node].origin.id).unwrap_or_default()
        });
        let id = fresh_id(&format!("MessageFlow_{}", number + 1), &mut taken);
        Element::new("bpmn:messageFlow")
            .with("id", id)
            .with("name", &link[0].1.name)
            .with("sourceRef", source)
            .with("targetRef", target)
    };
    let flows = links.iter().enumerate().map(flow).collect_vec();

    let mut remarks = imports.iter_mut().flat_map(|import| std::mem::take(&mut import.remarks)).collect_vec();
    let mut take = |tag: &str| remarks.extract_if(.., |remark| remark.local_name() == tag).collect_vec();
    let (documentation, extensions) = (take("documentation"), take("extensionElements"));
    // The schema allows one `extensionElements`, and fixes the order of the children.
    let with_prefixes = |holder: Element| {
        let declarations = holder.attributes.clone();
        holder.children.into_iter().filter_map(move |child| {
            let Child::Element(mut extension) = child else { return None };
            let lacking = declarations
                .iter()
                .filter(|(name, _)| name.starts_with("xmlns") && extension.attribute(name).is_none())
                .cloned()
                .collect_vec();
            extension.attributes.extend(lacking);
            Some(extension)
        })
    };
    let extensions = (!extensions.is_empty())
        .then(|| Element::new("bpmn:extensionElements").holding(extensions.into_iter().flat_map(with_prefixes)));
    let collaboration = Element::new("bpmn:collaboration")
        .with("id", fresh_id("Collaboration", &mut taken))
        .holding(documentation)
        .holding(extensions);
    let collaboration =
        collaboration.holding(imports.iter().map(|import| import.participant.clone())).holding(flows).holding(remarks);

    let mut seen = FxHashSet::default();
    let is_new = |element: &Element| {
        element.local_name() != "import"
            || seen.insert(["namespace", "location"].map(|name| element.attribute(name).map(str::to_owned)))
    };
    let definitions = std::iter::once(collaboration)
        .chain(imports.iter_mut().flat_map(|import| std::mem::take(&mut import.definitions)))
        .filter(is_new);
    Assembly { document: in_schema_order(file, root.holding(definitions)), imports, taken }
}

fn in_schema_order(file: &str, mut root: Element) -> Document {
    let rank = |child: &Child| match child {
        Child::Element(element) => ["import", "extension", "", "BPMNDiagram", "relationship"]
            .iter()
            .position(|tag| *tag == element.local_name())
            .unwrap_or(2),
        _ => 2,
    };
    root.children.sort_by_key(rank);
    Document::of(file, root)
}

/// Draws the pools one above the other, each as its own file had it, and the message flows between them.
pub fn stack_pools(assembly: Assembly, cast: &Cast<'_>) -> Result<Document> {
    let Assembly { document, imports, taken } = assembly;
    let mut document = drawn(document, &imports, taken, cast)?;
    comments::restore(&mut document, cast.iter().map(|&(_, member)| member).zip(&imports));
    Ok(document)
}

fn drawn(
    mut document: Document,
    imports: &[Import],
    mut taken: FxHashSet<String>,
    cast: &Cast<'_>,
) -> Result<Document> {
    let diagram = document.diagram(Wanted::Collaboration, &[])?;
    if cast.iter().all(|(_, member)| Layout::read(&member.document, &member.diagram).shapes.is_empty()) {
        document.lay_out(&diagram);
        return Ok(in_schema_order(&document.file, document.root));
    }

    let mut pools = Vec::new();
    let (mut inner_planes, mut label_styles) = (Vec::new(), Vec::new());
    for ((_, member), import) in cast.iter().zip(imports) {
        let mut styles = FxHashMap::default();
        for mut style in
            member.document.root.descendants().filter(|element| element.local_name() == "BPMNLabelStyle").cloned()
        {
            let id = fresh_id(style.id(), &mut taken);
            styles.insert(style.id().to_owned(), id.clone());
            import.declare(&mut style);
            label_styles.push(style.with("id", id));
        }

        pools.push(in_pool(
            renamed(Layout::of(&member.document, &member.diagram), import, &styles),
            import.participant.id(),
        ));
        let is_inside =
            |shown: &str| member.diagram.nodes.iter().any(|node| node.origin.id == shown && !node.children.is_empty());
        let planes = Layout::all(&member.document).into_iter().filter(|(shown, _)| is_inside(shown));
        inner_planes.extend(
            planes.filter_map(|(shown, plane)| Some((import.id(&shown)?.to_owned(), renamed(plane, import, &styles)))),
        );
    }

    let mut all = stacked(pools, &document);
    layout::route_messages(&mut all, &diagram);
    let planes = std::iter::once((diagram.origin.id, all))
        .chain(inner_planes)
        .map(|(shown, plane)| plane.to_element(&shown, &mut taken))
        .collect_vec();
    planes.into_iter().for_each(|plane| document.root.push(plane.holding(label_styles.drain(..))));
    Ok(in_schema_order(&document.file, document.root))
}

/// Only the shapes and lines of elements that are kept, under their new ids.
fn renamed(mut layout: Layout, import: &Import, styles: &FxHashMap<String, String>) -> Layout {
    // An attribute whose prefix the new root does not have would come to mean something else.
    let is_readable = |(name, _): &Attribute| {
        name.split_once(':').is_none_or(|(prefix, _)| {
            !import.declarations.iter().any(|(declared, _)| declared.strip_prefix("xmlns:") == Some(prefix))
        })
    };
    let keep = |element: &mut String, looks: &mut Looks| {
        looks.attributes.retain(is_readable);
        looks.label_attributes.retain(is_readable);
        looks.label_attributes.retain_mut(|(name, style)| {
            name != "labelStyle" || styles.get(unprefixed(style)).map(|id| *style = id.into()).is_some()
        });
        looks.extensions.iter_mut().for_each(|extension| import.declare(extension));
        import.id(element).map(|id| id.clone_into(element)).is_some()
    };
    layout.shapes.retain_mut(|shape| keep(&mut shape.element, &mut shape.looks));
    layout.lines.retain_mut(|line| keep(&mut line.element, &mut line.looks));
    layout
}

/// The same, with the pool as its first shape.
fn in_pool(mut layout: Layout, participant: &str) -> Layout {
    let pool = match layout.shapes.iter().position(|shape| shape.element == participant) {
        Some(index) => layout.shapes.remove(index),
        None => {
            let inside = layout.extent().grown(PADDING);
            Shape::new(participant, Bounds { x: inside.x - POOL_HEADER, width: inside.width + POOL_HEADER, ..inside })
                .with("isHorizontal", "true")
        }
    };
    layout.shapes.insert(0, pool);
    layout
}

/// The pools one below another, all as wide as the widest.
fn stacked(pools: Vec<Layout>, document: &Document) -> Layout {
    let widest = pools.iter().map(|pool| pool.shapes[0].bounds.width).fold(0.0, f64::max);
    let lanes: FxHashSet<&str> =
        document.root.descendants().filter(|element| element.local_name() == "lane").map(BpmnElement::id).collect();
    let (mut all, mut top) = (Layout::default(), TOP);
    for mut pool in pools {
        let (extent, frame) = (pool.extent(), pool.shapes[0].bounds);
        pool.shift([LEFT - frame.x, top - extent.y]);
        if pool.shapes[0].attribute("isHorizontal") != Some("false") {
            let widens = |(index, shape): &(usize, &mut Shape)| *index == 0 || lanes.contains(shape.element.as_str());
            pool.shapes
                .iter_mut()
                .enumerate()
                .filter(widens)
                .for_each(|(_, shape)| shape.bounds.width += widest - frame.width);
        }
        all.append(pool);
        top += extent.height + POOL_GAP;
    }
    all
}
