//! Putting an automatic layout into a file.

use super::arrange;
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{Diagram, Document, unprefixed, write};

impl Document {
    /// Gives the diagram an automatic layout, in place of any that it has.
    pub fn lay_out(&mut self, diagram: &Diagram) {
        let shows_it = |child: &Element| {
            child.local_name() == "BPMNDiagram"
                && child
                    .elements()
                    .any(|plane| plane.attribute("bpmnElement").map(unprefixed) == Some(&diagram.origin.id))
        };
        self.root.children.retain(|child| !matches!(child, Child::Element(element) if shows_it(element)));
        let mut layout = arrange(diagram);
        layout.shift([160.0, 80.0]);
        let mut drawing = layout.to_element(&diagram.origin.id, &mut self.root.ids());
        // The file may bind our prefixes to something else, or not at all.
        drawing.attributes.extend(write::declarations().into_iter().filter(|(name, address)| {
            ["xmlns:bpmndi", "xmlns:dc", "xmlns:di"].contains(&name.as_str())
                && self.root.attribute(name) != Some(address)
        }));
        self.root.push(drawing);
        self.list_entries();
    }
}
