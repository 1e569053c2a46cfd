//! Which event catches each error, escalation and cancellation.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::assumption::Approximation;
use super::structure::{outwards, siblings, start_events, thrown, triggers};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, Exception, NodeId, NodeKind, Trigger};

/// An event, and the position of one of its triggers.
pub type TriggerAt = (NodeId, usize);

/// Where a throw goes.
#[derive(Clone, Default)]
pub struct Catch {
    /// Any one of these takes it. There is none if nothing catches it.
    pub catchers: Vec<TriggerAt>,
    /// How it was chosen among equals.
    pub approximation: Option<Approximation>,
}

#[derive(Default)]
pub struct Exceptions {
    catches: FxHashMap<TriggerAt, Catch>,
    throwers: FxHashMap<TriggerAt, Vec<NodeId>>,
}

impl Exceptions {
    pub fn of(diagram: &Diagram, budget: &Budget) -> Result<Self> {
        let mut faults = Self::default();
        for thrower in diagram.nodes.indices() {
            for (position, fault) in faults_thrown(diagram, thrower) {
                budget.check()?;
                let catch = nearest_catch(diagram, thrower, fault);
                // A task's code may throw more than it says, so its catchers may still fire at any time.
                for &catcher in catch.catchers.iter().filter(|_| diagram.nodes[thrower].event().is_some()) {
                    faults.throwers.entry(catcher).or_default().push(thrower);
                }
                faults.catches.insert((thrower, position), catch);
            }
        }
        Ok(faults)
    }

    pub fn catch(&self, throw: TriggerAt) -> Catch {
        self.catches.get(&throw).cloned().unwrap_or_default()
    }

    /// The events whose throws reach this trigger of a catcher.
    pub fn throwers(&self, catcher: TriggerAt) -> &[NodeId] {
        self.throwers.get(&catcher).map_or(&[], Vec::as_slice)
    }
}

/// What an event throws, or a task may throw, each with its position.
pub fn faults_thrown(diagram: &Diagram, id: NodeId) -> impl Iterator<Item = (usize, &Exception)> {
    let node = &diagram.nodes[id];
    let of_event = thrown(node).iter().enumerate().filter_map(|(position, trigger)| match trigger {
        Trigger::Exception(fault) => Some((position, fault)),
        _ => None,
    });
    let of_task = node.extensions.errors.iter().enumerate();
    of_event.chain(
        of_task.filter(move |_| node.event().is_none() && !node.stray && diagram.engine_of(id).has_error_expressions),
    )
}

fn nearest_catch(diagram: &Diagram, thrower: NodeId, fault: &Exception) -> Catch {
    catchers_around(diagram, thrower).find_map(|events| best_of(diagram, &events, fault)).unwrap_or_default()
}

/// The events that a throw is offered to, the nearest first: in each scope its event sub-processes, and then its
/// boundary events.
pub fn catchers_around(diagram: &Diagram, thrower: NodeId) -> impl Iterator<Item = Vec<NodeId>> {
    let is_handler = |node: &NodeId| diagram.nodes[*node].kind == NodeKind::EventSubProcess;
    outwards(diagram, thrower).flat_map(move |from| {
        // What a handler throws goes past the handlers of its own scope.
        let beside = if is_handler(&from) { &[] } else { siblings(diagram, from) };
        let handlers = beside.iter().copied().filter(is_handler).flat_map(|handler| start_events(diagram, handler));
        [diagram.nodes[from].boundary_events.clone(), handlers.collect()]
    })
}

/// A catcher with the throw's code comes before one with none. Among equals, what the throw is called decides.
fn best_of(diagram: &Diagram, events: &[NodeId], thrown: &Exception) -> Option<Catch> {
    // A code that is computed may come out as any.
    let is_computed = thrown.code.as_ref().is_some_and(|code| code.starts_with('=') || code.contains("${"));
    let fitting = events.iter().flat_map(|&event| {
        triggers(&diagram.nodes[event]).iter().enumerate().filter_map(move |(position, trigger)| match trigger {
            Trigger::Exception(fault)
                if fault.kind == thrown.kind && (is_computed || fault.code.is_none() || fault.code == thrown.code) =>
            {
                Some(((event, position), fault))
            }
            _ => None,
        })
    });
    let equals = fitting.max_set_by_key(|(_, fault)| fault.code.is_some());
    let likeness = |fault: &Exception| {
        let has_definition = fault.definition.is_some() && fault.definition == thrown.definition;
        (has_definition, fault.names.iter().unique().filter(|name| thrown.names.contains(name)).count())
    };
    let best = equals.iter().max_set_by_key(|(_, fault)| likeness(fault));

    let approximation = match (equals.len(), best.len()) {
        (0, _) => return None,
        (1, _) => None,
        (_, 1) => Some(Approximation::CaughtByName),
        _ => Some(Approximation::CaughtByAny),
    };
    Some(Catch { catchers: best.into_iter().map(|&(catcher, _)| catcher).collect(), approximation })
}
