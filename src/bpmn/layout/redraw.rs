//! Putting an automatic layout into a file.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automatic::arrange_with;
use super::extras::{Extras, owners};
use super::{Layout, Point, ShapeStyle};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Diagram, DiagramKind, Document, references, write};

/// Where a new drawing begins, clear of a modeller's palette.
pub const CORNER: Point = [160.0, 80.0];

impl Document {
    /// Gives the diagram an automatic layout, in place of all drawings of it and of its parts.
    pub fn lay_out(&mut self, diagram: &Diagram) {
        let old = Layout::read(self, diagram);
        let mut layout = arrange_with(diagram, &Extras::of(&self.root, diagram, &old));
        layout.shift(CORNER);
        layout.keep_each_once();
        self.copy_colours(&old, &mut layout);

        let replaced = self.drawings_of(diagram, &layout);
        let place = self.root.children.iter().position(|child| child.element().is_some_and(&replaced));
        self.root.remove_keeping_comments(replaced);
        let mut taken = self.root.ids();
        for (process, own) in self.called_processes_in(&old, diagram) {
            self.add_drawing(own.to_element(&process, &mut taken), place);
        }
        self.add_drawing(layout.to_element(&diagram.origin.id, &mut taken), place);
    }

    /// Picks the drawings that show what `layout` shows. One of another collaboration or choreography is never among them.
    fn drawings_of(&self, diagram: &Diagram, layout: &Layout) -> impl Fn(&Element) -> bool + use<> {
        let drawn = layout.shapes.iter().map(|shape| shape.element.as_str());
        let own: FxHashSet<String> = drawn.chain(owners(diagram)).map(str::to_owned).collect();
        let others =
            self.entries.iter().filter(|it| it.kind != DiagramKind::Process && it.origin.id != diagram.origin.id);
        let others = others.map(|entry| entry.origin.id.clone()).collect_vec();

        move |top| {
            let is_of_other = references::shown_by(top).is_some_and(|id| others.iter().any(|other| other == id));
            let mut shown = top.descendants().filter_map(references::shown_by);
            top.local_name() == "BPMNDiagram" && !is_of_other && shown.any(|id| own.contains(id))
        }
    }

    /// What `old` shows of each process that was drawn inside its call, and has no other drawing. Calls are drawn closed.
    fn called_processes_in(&self, old: &Layout, diagram: &Diagram) -> Vec<(String, Layout)> {
        let drawn: FxHashSet<String> =
            Layout::all(self).into_iter().flat_map(|it| it.shapes).map(|it| it.element).collect();
        let is_called = |top: &&Element| top.local_name() == "process" && !owners(diagram).contains(&top.id());
        let mut found = Vec::new();
        for process in self.root.model_children().filter(is_called) {
            let (ids, mut own) = (process.ids(), old.clone());
            own.shapes.retain(|shape| ids.contains(&shape.element) && !drawn.contains(&shape.element));
            own.lines.retain(|line| ids.contains(&line.element));
            own.forget_styles();
            found.extend((!own.shapes.is_empty()).then(|| (process.id().to_owned(), own)));
        }
        found
    }

    /// At `place` among the root's children, or else before the other drawings. Modellers open the first.
    pub(super) fn add_drawing(&mut self, mut drawing: Element, place: Option<usize>) {
        write::declare_drawing_prefixes(&mut drawing, &self.root);
        let children = &mut self.root.children;
        let is_drawing = |top: &Element| top.local_name() == "BPMNDiagram";
        let first = children.iter().position(|child| child.element().is_some_and(is_drawing));
        children.insert(place.or(first).unwrap_or(children.len()), drawing.into());
        self.root.sort_children_as_schema();
        self.list_entries();
    }

    /// Modellers keep colours in attributes of their own namespaces.
    fn copy_colours(&self, old: &Layout, new: &mut Layout) {
        let old_shapes = old.shapes.iter().filter(|shape| shape.band_of.is_none()).map(|it| (&it.element, &it.looks));
        let looks: FxHashMap<&String, &ShapeStyle> =
            old_shapes.chain(old.lines.iter().map(|line| (&line.element, &line.looks))).collect();
        let is_declared = |name: &str| {
            name.split_once(':').is_some_and(|(prefix, _)| self.root.attribute(&format!("xmlns:{prefix}")).is_some())
        };

        let shapes = new.shapes.iter_mut().map(|shape| (&shape.element, &mut shape.looks));
        for (element, own) in shapes.chain(new.lines.iter_mut().map(|line| (&line.element, &mut line.looks))) {
            let attributes = looks.get(element).into_iter().flat_map(|old| &old.attributes);
            own.attributes.extend(attributes.filter(|(name, _)| is_declared(name)).cloned());
        }
    }
}
