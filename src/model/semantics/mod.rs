//! Each element to its token rules. `docs/elements.md` is the table that this module implements.
//!
//! The files that do not use the builder read facts off the diagram, or rewrite the finished net.

mod activity;
mod assumption;
mod boundary;
mod builder;
mod causes;
mod compensable;
mod compensation;
mod event;
mod faults;
mod gateway;
mod labelling;
mod last_work;
mod messages;
mod near_miss;
mod overlap;
mod phases;
mod priority;
mod race;
mod roll_call;
mod scope;
mod signals;
mod structure;
mod turn;

use itertools::Itertools;

pub use assumption::Approximation;
pub use labelling::{Common, Labelling};
pub use messages::Sending;
pub use near_miss::near_misses;
pub use priority::{Wait, wait_for_steps};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, DiagramKind, FlowEnd, Origin};
use crate::net::{Net, Place, PlaceId};
use builder::Builder;

/// A diagram's rules, and where they only approximate it.
#[derive(Clone, Debug)]
pub struct Translation {
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
    /// Marked during the silent steps that deliver a signal, which together stand for one step.
    pub lock: Option<PlaceId>,
}

pub fn translate(diagram: &Diagram, labelling: &Labelling, sending: Sending, budget: &Budget) -> Result<Translation> {
    let mut builder = Builder::new(diagram, labelling, sending, budget)?;
    builder.process(&diagram.roots);
    for participant in &diagram.participants {
        builder.process(&participant.roots);
    }
    state_readings_of_the_whole(&mut builder)?;

    builder.expand_clears();
    builder.complete_inclusive_joins();
    builder.resolve_races();
    builder.outcome()?;

    // The locks come later, or an event could fire while a lock holds up the step that it waits for.
    let Builder { net, guarded, signals, .. } = &mut builder;
    let is_routing_seen = sending == Sending::AfterRouting || signals.are_caught();
    last_work::end_guards_with_the_work(net, diagram, guarded, signals, is_routing_seen, budget)?;
    builder.lock_roll_calls();

    let Builder { mut net, approximations, signals, .. } = builder;
    let lock = signals.deliver(&mut net, diagram, budget)?;
    remove_dead_rules(&mut net, labelling);

    let approximations = approximations.into_iter().unique_by(|(origin, kind)| (origin.id.clone(), origin.line, *kind));
    Ok(Translation { net, approximations: approximations.collect(), lock })
}

/// The queues that partners outside the diagram fill count as marked.
fn remove_dead_rules(net: &mut Net, labelling: &Labelling) {
    let is_filled = |place: &Place| matches!(*place, Place::Queue(flow) if labelling.leads_outside(flow));
    let marked = net.initial.len();
    net.initial.extend(net.places.indices().filter(|&place| is_filled(&net.places[place])));
    net.remove_dead_rules();
    net.initial.truncate(marked);
}

/// The assumptions that belong to no single rule.
fn state_readings_of_the_whole(builder: &mut Builder<'_>) -> Result<()> {
    let diagram = builder.diagram;
    for participant in diagram.participants.iter().filter(|participant| participant.multi_instance) {
        builder.approximations.push((participant.origin.clone(), Approximation::OneInstance));
    }
    for (node, _) in diagram.nodes.iter_enumerated().filter(|(_, node)| node.has_quantity && !node.stray) {
        builder.assume(node, Approximation::Quantity);
    }
    if diagram.kind == DiagramKind::Choreography {
        return Ok(());
    }

    let parties = &builder.messages.parties;
    let drawn =
        diagram.nodes.iter().filter(|node| !node.stray).filter_map(|node| node.pool).map(|pool| parties[pool]).counts();
    let is_drawn_border = |end: &FlowEnd| end.nodes.is_empty() && drawn.contains_key(&parties[end.participant]);
    for flow in diagram.message_flows.iter().filter(|flow| flow.has_step()) {
        if is_drawn_border(&flow.source) || is_drawn_border(&flow.target) {
            builder.approximations.push((flow.origin.clone(), Approximation::BorderOfDrawnPool));
        }
    }

    for start in overlap::starts_of_mixed_instances(diagram, &builder.messages, builder.budget)? {
        builder.assume(start, Approximation::SharedRuns);
    }
    for node in builder.turns.by_file_order.clone() {
        builder.assume(node, Approximation::FileOrder);
    }
    Ok(())
}
