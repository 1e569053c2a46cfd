//! Which activities can be compensated, and by what.

use rustc_hash::FxHashMap;

use super::counts::Counts;
use super::structure::{is_cancellation, is_compensation, outwards, siblings, start_events, triggers};
use crate::bpmn::{Diagram, Event, NodeId, NodeKind, Position};
use crate::net::{Net, Place, PlaceId};

/// So many copies of an activity are beyond the limit on a net's size anyway.
const MOST_MARKS: usize = 5_000_000;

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
    /// There is one for each run of the multi-instance activities around it.
    pub completed: Vec<PlaceId>,
    /// Marked during a completion scan. The activities of an instance share it, and it lies in no scope either.
    pub lock: PlaceId,
    pub remedies: Vec<Remedy>,
}

/// The activities of a process that have a remedy, if anything in it compensates. `roots` are its top-level nodes.
pub fn compensable(
    diagram: &Diagram,
    roots: &[NodeId],
    counts: &Counts,
    net: &mut Net,
) -> FxHashMap<NodeId, Compensable> {
    let mut live = Vec::new();
    let mut pending = roots.to_vec();
    while let Some(node) = pending.pop() {
        live.extend((!diagram.nodes[node].stray).then_some(node));
        pending.extend(&diagram.nodes[node].children);
    }
    let compensates = |event: &Event| {
        event.triggers.iter().any(|trigger| is_cancellation(trigger) || (event.throws() && is_compensation(trigger)))
    };
    let mut found: FxHashMap<NodeId, Compensable> = FxHashMap::default();
    if !live.iter().any(|&node| diagram.nodes[node].event().is_some_and(compensates)) {
        return found;
    }

    let marks = |activity: NodeId, net: &mut Net| {
        let runs = outwards(diagram, activity).skip(1).map(|outer| counts.most_runs(diagram, outer).max(1));
        let copies = runs.fold(1, usize::saturating_mul).min(MOST_MARKS);
        (0..copies).map(|_| net.places.push(Place::Armed(activity))).collect()
    };
    let passes_it_on = |&outer: &NodeId| {
        !(diagram.nodes[outer].origin.tag == "callActivity" && diagram.engine_of(outer).compensation_stops_at_calls)
    };
    let mut lock = None;
    // Inner activities are numbered after those around them, so a remedy of its own replaces none that was found.
    live.sort_unstable();
    for activity in live {
        let remedies = own_remedies(diagram, activity);
        if remedies.is_empty() {
            continue;
        }
        let lock = *lock.get_or_insert_with(|| net.places.push(Place::Armed(activity)));
        found.insert(activity, Compensable { completed: marks(activity, net), lock, remedies });
        for outer in outwards(diagram, activity).skip(1).take_while(passes_it_on) {
            found.entry(outer).or_insert_with(|| Compensable {
                completed: marks(outer, net),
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
    let is_closed = node.origin.tag == "callActivity" && diagram.engine_of(activity).compensation_stops_at_calls;
    let handlers = node
        .children
        .iter()
        .copied()
        .filter(|&child| !is_closed && diagram.nodes[child].kind == NodeKind::EventSubProcess);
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
