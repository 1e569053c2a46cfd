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
mod completion_scan;
mod concurrency;
mod counts;
mod decisions;
mod event;
mod exceptions;
mod gateway;
mod inclusive;
mod labelling;
mod last_work;
mod messages;
mod near_miss;
mod overlap;
mod phases;
mod priority;
mod probes;
mod process;
mod race;
mod runs;
mod scope;
mod signals;
mod structure;
mod subscriptions;
mod turn;

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashSet;

pub use assumption::Approximation;
pub use counts::{Counted, OpenCounts, Valuation};
pub use decisions::{branch_like, is_exclusive_split, look_alike};
pub use labelling::{Common, Labelling};
pub use messages::Sending;
pub use near_miss::near_misses;
pub use overlap::MayOverlap;
pub use priority::{Wait, wait_for_steps};
pub use runs::{Owner, Room, SlotPlan};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, DiagramKind, FlowEnd, NodeId, Origin, Platform};
use crate::net::{Net, Place, PlaceId, Rule};
use builder::Builder;

/// A diagram's rules, and where they only approximate it.
#[derive(Clone, Debug)]
pub struct Translation {
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
    /// Marked during the silent steps that deliver a signal, which together stand for one step.
    pub lock: Option<PlaceId>,
    /// The elements whose trigger starts an instance. They are always waiting.
    pub openers: FxHashSet<NodeId>,
    /// The places that never hold two tokens of one run.
    pub safe: Vec<Range<PlaceId>>,
    /// Where the plan knows nothing yet: the runs that may overlap. The net is right only if there are none.
    pub suspects: Vec<MayOverlap>,
    /// Where the plan asks for probes: each owner with slots, and the mark that says they are too few.
    pub marks: Vec<(Owner, PlaceId)>,
    /// Where the slots are too few: the net in which a run can always take a spare one. Whatever a real run can do, some
    /// rule of this net can, so it tells what can no longer happen.
    pub with_spares: Option<Net>,
}

pub fn translate(
    diagram: &Diagram,
    labelling: &Labelling,
    sending: Sending,
    plan: &SlotPlan,
    budget: &Budget,
) -> Result<Translation> {
    let mut builder = Builder::new(diagram, labelling, sending, plan, budget)?;
    builder.process(&diagram.roots);
    for participant in &diagram.participants {
        builder.process(&participant.roots);
    }
    builder.detached_processes();
    builder.follow_declared_decisions()?;
    state_readings_of_the_whole(&mut builder);

    builder.expand_clears();
    builder.complete_inclusive_joins()?;
    builder.resolve_races();
    builder.outcome()?;

    let mut suspects = Vec::new();
    match plan.room {
        Room::Unknown => {
            suspects = [builder.restartable_processes()?, builder.overlapping_activities()?].concat();
            suspects.extend(builder.slots.iter().map(|slots| MayOverlap { owner: slots.owner, queues: None }));
        }
        Room::Enough | Room::TooLittle => builder.safe.extend(builder.safe_instances()?),
        Room::Probed => {}
    }
    let marks = add_waits(&mut builder)?;

    let Builder { mut net, approximations, signals, openers, safe, slots, .. } = builder;
    let lock = signals.deliver(&mut net, diagram, budget)?;
    remove_dead_rules(&mut net, labelling, plan);
    let with_spares = (plan.room == Room::TooLittle).then(|| net.clone());
    if with_spares.is_some() {
        let takes_spare =
            |rule: &Rule| slots.iter().filter_map(|it| it.spare).any(|spare| rule.produce.contains(&spare));
        net.rules.retain(|rule| !takes_spare(rule));
        remove_dead_rules(&mut net, labelling, plan);
    }

    let approximations = approximations.into_iter().unique_by(|(origin, kind)| (origin.id.clone(), origin.line, *kind));
    Ok(Translation { net, approximations: approximations.collect(), lock, openers, safe, suspects, marks, with_spares })
}

/// Makes rules wait for others, and returns the marks of the probes.
fn add_waits(builder: &mut Builder<'_>) -> Result<Vec<(Owner, PlaceId)>> {
    let budget = builder.budget;
    let is_probed = matches!(builder.plan.room, Room::Probed | Room::TooLittle) && !builder.slots.is_empty();
    let probes =
        if is_probed { probes::design(&builder.net, &builder.slots, &builder.guarded, budget)? } else { Vec::new() };
    let rivals = builder.double_subscriptions()?;
    wait_for_steps(&mut builder.net, &rivals, budget)?;

    // The locks come later, or an event could fire while a lock holds up the step that it waits for.
    let Builder { net, guarded, signals, sending, labelling, picks, .. } = builder;
    let is_routing_seen = *sending == Sending::AfterRouting || signals.are_caught() || labelling.are_elements_observed;
    last_work::end_guards_with_the_work(net, guarded, signals, picks, is_routing_seen, budget)?;

    let (mut waits, marks) = probes::add(&mut builder.net, probes);
    waits.extend(builder.starts_behind_running_instances());
    wait_for_steps(&mut builder.net, &waits, budget)?;
    builder.lock_completion_scans();
    Ok(marks)
}

/// The queues that partners outside the diagram fill count as marked.
fn remove_dead_rules(net: &mut Net, labelling: &Labelling, plan: &SlotPlan) {
    let is_filled = |place: &Place| matches!(*place, Place::Queue(flow) if labelling.leads_outside(flow));
    let marked = net.initial.len();
    net.initial.extend(net.places.indices().filter(|&place| is_filled(&net.places[place])));
    net.remove_dead_rules();
    // Much of a copy that one start has to itself is never marked, and a test of it would only slow the searches.
    if !plan.overlapping.is_empty() {
        let markable = net.markable();
        for rule in &mut net.rules {
            rule.absent.retain(|&place| markable[place]);
            rule.clear.retain(|&place| markable[place]);
        }
    }
    net.initial.truncate(marked);
}

/// The assumptions that belong to no single rule.
fn state_readings_of_the_whole(builder: &mut Builder<'_>) {
    let diagram = builder.diagram;
    for pool in diagram.participants.iter().filter(|pool| !pool.roots.is_empty()) {
        let approximation = pool.platform.map(|platform| match platform {
            Platform::Camunda8 => Approximation::Camunda8,
            Platform::Camunda7 => Approximation::Camunda7,
            Platform::Flowable => Approximation::Flowable,
            Platform::Jbpm => Approximation::Jbpm,
        });
        builder.approximations.extend(approximation.map(|approximation| (pool.origin.clone(), approximation)));
    }
    for participant in diagram.participants.iter().filter(|participant| participant.multi_instance) {
        builder.approximations.push((participant.origin.clone(), Approximation::OneInstance));
    }
    for (node, _) in diagram.nodes.iter_enumerated().filter(|(_, node)| node.has_quantity && !node.stray) {
        builder.assume(node, Approximation::Quantity);
    }
    if diagram.kind == DiagramKind::Choreography {
        return;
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

    for node in builder.turns.by_file_order.clone() {
        builder.assume(node, Approximation::FileOrder);
    }
}
