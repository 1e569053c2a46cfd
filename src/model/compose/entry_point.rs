//! The message start events by which an application is started from outside.

use crate::base::error::Diagnostic;
use crate::bpmn::{Diagram, Direction, Node, NodeId, NodeKind, Position, Reading};

/// Whether `end` says that nothing at all is known of the partner of `node`.
pub fn has_no_partner(diagram: &Diagram, node: NodeId, end: &Diagnostic) -> bool {
    let has_arrow = |lost| diagram.lost_arrow_at(node, "messageFlow", lost).is_some();
    end.code() == Some("no_partner") && !has_arrow(Direction::Send) && !has_arrow(Direction::Receive)
}

/// The element of a loose end, if it starts an executable process and no file sends to it.
pub fn entry_point(diagram: &Diagram, end: &Diagnostic) -> Option<NodeId> {
    let node = diagram.nodes.position(|node| Some(&node.origin.id) == end.element.as_ref())?;
    (starts_executable(diagram, node) && has_no_partner(diagram, node, end)).then_some(node)
}

/// Whether the node starts an executable process by reading a message.
pub fn starts_executable(diagram: &Diagram, node: NodeId) -> bool {
    let own = &diagram.nodes[node];
    let is_starting_gateway = |it: &Node| it.instantiates && matches!(it.kind, NodeKind::Gateway(_));
    let is_raced = own.incoming.iter().any(|&flow| is_starting_gateway(&diagram.nodes[diagram.flows[flow].source]));
    let starts = own.is_event(Position::Start) || own.instantiates || is_raced;
    let is_entry = starts && own.parent.is_none() && own.message_direction() == Some(Direction::Receive);
    is_entry && diagram.is_in_executable(node)
}

/// Makes each entry point an assumption, in place of a loose end.
pub fn admit_entry_points(diagram: &mut Diagram, loose_ends: &mut Vec<Diagnostic>) {
    loose_ends.retain(|end| {
        let Some(node) = entry_point(diagram, end) else { return true };
        diagram.readings.push((diagram.nodes[node].origin.clone(), Reading::EntryPoint));
        false
    });
}
