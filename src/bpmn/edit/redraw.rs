//! Repeating an editor's changes in each drawing of the file.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::drawing_change::DrawingChange;
use super::editor::Editor;
use super::tree::{end_of, find};
use crate::base::error::Result;
use crate::bpmn::layout::{Canvas, Layout, NewShape, association_ends, reroute_messages};
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Diagram, Direction, Document, Wanted, unprefixed};

/// In pixels. An arrow that ends this near its element stays as it is drawn.
const REACH: f64 = 10.0;

impl Editor {
    /// The changed file. One that had no drawing gets none.
    pub fn drawn(mut self, file: &str) -> Result<(Document, Diagram)> {
        let document = Document::of(file, self.root.clone());
        let diagram = document.diagram(Wanted::Collaboration, std::slice::from_ref(&self.collaboration))?;

        for (index, before) in Layout::all(&document).into_iter().enumerate() {
            let after = self.redraw(before.clone(), &diagram);
            self.list_in_lanes_by_place(&after);
            after.write_over(&before, &mut self.root, index, &mut self.taken);
        }
        Ok((Document::of(file, self.root), diagram))
    }

    fn redraw(&self, layout: Layout, diagram: &Diagram) -> Layout {
        let mut canvas = self.canvas(layout);
        let (mut messages, mut placed) = (FxHashSet::default(), Vec::new());
        for change in &self.drawing_changes {
            match change {
                DrawingChange::Insert { node, flow, onward, is_late } => {
                    placed.extend(canvas.insert(&self.figure(node), [flow, onward], *is_late).map(|()| node));
                }
                DrawingChange::Lift { node, flow, onward } => canvas.lift(node, [flow, onward]),
                DrawingChange::Bypass { flow, ends: [source, target] } => {
                    canvas.bypass(flow, source, &self.figure(target))
                }
                DrawingChange::Connect { flow, ends } if canvas.joins(flow, ends, REACH) => {}
                DrawingChange::Connect { flow, .. } if self.tag(flow) == "messageFlow" => {
                    messages.insert(flow.as_str());
                }
                DrawingChange::Connect { flow, ends } => canvas.connect(flow, ends),
            }
        }

        for (line, ends) in self.lines_at(&placed) {
            if line.local_name() == "messageFlow" {
                messages.insert(line.id());
            } else {
                canvas.straighten(line.id(), &ends);
            }
        }
        reroute_messages(&mut canvas.layout, diagram, &messages);
        placed.into_iter().for_each(|node| canvas.label(&self.figure(node)));
        canvas.layout
    }

    fn canvas(&self, layout: Layout) -> Canvas {
        let is_frame = |shape: &&crate::bpmn::layout::Shape| match self.tag(&shape.element) {
            "participant" | "lane" | "group" => true,
            "subProcess" | "transaction" | "adHocSubProcess" => shape.attribute("isExpanded") == Some("true"),
            _ => false,
        };
        let frames = layout.shapes.iter().filter(is_frame).map(|shape| shape.element.clone()).collect();
        let host =
            |event: &Element| Some((event.id().to_owned(), unprefixed(&event.reference("attachedToRef")?).to_owned()));
        Canvas { layout, frames, hosts: self.root.descendants().filter_map(host).collect() }
    }

    fn tag(&self, id: &str) -> &str {
        find(&self.root, id).map_or("", Element::local_name)
    }

    fn figure(&self, node: &str) -> NewShape {
        let origin = find(&self.root, node).map(BpmnElement::origin).unwrap_or_default();
        NewShape::of(&origin)
    }

    /// The message flows and the associations that end at one of `nodes`, with their two ends.
    fn lines_at(&self, nodes: &[&String]) -> Vec<(&Element, [String; 2])> {
        let mut lines = Vec::new();
        for holder in self.root.descendants() {
            for line in holder.model_children() {
                let ends = match line.local_name() {
                    "messageFlow" => {
                        end_of(line, Direction::Send).zip(end_of(line, Direction::Receive)).map(Into::into)
                    }
                    _ => association_ends(holder, line),
                };
                let ends = ends.filter(|ends| ends.iter().any(|end| nodes.contains(&end)));
                lines.extend(ends.map(|ends| (line, ends)));
            }
        }
        lines
    }

    /// A flow may cross lanes, so only the drawing says which of them a node on it is in.
    fn list_in_lanes_by_place(&mut self, layout: &Layout) {
        for node in self.spots.keys().cloned().sorted().collect_vec() {
            let Some(centre) = layout.bounds(&node).map(|bounds| bounds.centre()) else { continue };
            let holds = |lane: &Element| layout.bounds(lane.id()).is_some_and(|lane| lane.contains(centre));
            if self.root.descendants().any(|lane| lane.local_name() == "lane" && holds(lane)) {
                self.list_in_lanes(&node, &holds);
            }
        }
    }
}
