//! Which activities can be compensated, and by what.

use rustc_hash::{FxHashMap, FxHashSet};

use super::structure::{is_cancellation, is_compensation, outwards, siblings, start_events, triggers};
use crate::bpmn::{Diagram, Event, NodeId, NodeKind, Position};
use crate::net::{Net, Place, PlaceId};

/// What compensates an activity.
#[derive(Clone, Copy)]
pub enum Remedy {
    /// A boundary event, and the activity that it is associated with. Without one, its sequence flows lead on.
    Boundary { event: NodeId, handler: Option<NodeId> },
    /// An event sub-process inside the activity.
    EventSubProcess { start: NodeId, handler: NodeId },
    /// The handlers of the activities inside it.
    Content,
}

#[derive(Clone)]
pub struct Compensable {
    /// Marked from its completion until it is compensated. It lies in no scope, as it outlives them.
    pub completed: PlaceId,
    /// Marked during a roll call. The activities of a pool share it, and it lies in no scope either.
    pub lock: PlaceId,
    pub remedies: Vec<Remedy>,
}

/// The activities that have a remedy, in the pools where anything compensates.
pub fn compensable(diagram: &Diagram, net: &mut Net) -> FxHashMap<NodeId, Compensable> {
    let live = || diagram.nodes.iter_enumerated().filter(|(_, node)| !node.stray);
    let compensates = |event: &Event| {
        event.triggers.iter().any(|trigger| is_cancellation(trigger) || (event.throws() && is_compensation(trigger)))
    };
    let pools: FxHashSet<_> =
        live().filter(|(_, node)| node.event().is_some_and(compensates)).map(|(_, node)| node.pool).collect();

    let mut found: FxHashMap<NodeId, Compensable> = FxHashMap::default();
    let mut locks = FxHashMap::default();
    // Inner activities are numbered after those around them, so a remedy of its own replaces none that was found.
    for (activity, node) in live().filter(|(_, node)| pools.contains(&node.pool)) {
        let remedies = own_remedies(diagram, activity);
        if remedies.is_empty() {
            continue;
        }
        let lock = *locks.entry(node.pool).or_insert_with(|| net.places.push(Place::Armed(activity)));
        found.insert(activity, Compensable { completed: net.places.push(Place::Armed(activity)), lock, remedies });
        for outer in outwards(diagram, activity).skip(1) {
            found.entry(outer).or_insert_with(|| Compensable {
                completed: net.places.push(Place::Armed(outer)),
                lock,
                remedies: vec![Remedy::Content],
            });
        }
    }
    found
}

fn own_remedies(diagram: &Diagram, activity: NodeId) -> Vec<Remedy> {
    let node = &diagram.nodes[activity];
    let waits = |event: &NodeId| triggers(&diagram.nodes[*event]).iter().any(is_compensation);
    let on_boundary = node.boundary_events.iter().copied().filter(waits);
    let handlers =
        node.children.iter().copied().filter(|&child| diagram.nodes[child].kind == NodeKind::EventSubProcess);
    let inside = handlers.filter_map(|handler| {
        Some(Remedy::EventSubProcess { start: start_events(diagram, handler).find(waits)?, handler })
    });
    on_boundary.map(|event| Remedy::Boundary { event, handler: handler_of(diagram, event) }).chain(inside).collect()
}

/// The activity that a compensation boundary event is associated with. Some modellers save it in an outer scope.
pub fn handler_of(diagram: &Diagram, event: NodeId) -> Option<NodeId> {
    let id =
        diagram.nodes[event].event().filter(|event| event.position == Position::Boundary)?.compensation_activity()?;
    let mut near = outwards(diagram, event).flat_map(|scope| siblings(diagram, scope)).copied();
    near.find(|&node| {
        diagram.nodes[node].origin.id == id
            && diagram.nodes[node].is_for_compensation
            && diagram.nodes[node].event().is_none()
    })
}
