//! Messages that are read in the step that sends them, or else lost.
//!
//! A send becomes one rule for each read that can take its message, and one that loses it. All of them wait until the
//! receiver has no routing step to take, and the last also until none of those reads can be taken. No queue is
//! marked.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::queues::{Queue, parties};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::{Diagram, NodeId};
use crate::lts::TAU;
use crate::model::semantics::{Wait, wait_for_steps};
use crate::net::{Action, Delivery, Net, PlaceId, Rule, RuleId};

/// Whether the file says that this element's message is not buffered, whatever the network.
pub fn is_unbuffered(diagram: &Diagram, sender: NodeId) -> bool {
    diagram.nodes[sender].extensions.is_unbuffered && diagram.engine_of(sender).has_time_to_live
}

/// Rewrites the sends of the elements that `is_meant`. While `lock` is marked, a signal is on its way and holds tokens
/// back, so a receiver only seems not to wait. `openers` always wait, so nothing is lost on the way to them.
pub fn hand_over(
    net: &mut Net,
    diagram: &Diagram,
    is_meant: impl Fn(NodeId) -> bool,
    (lock, openers): (Option<PlaceId>, &FxHashSet<NodeId>),
    budget: &Budget,
) -> Result<()> {
    let rules = || net.rules.iter_enumerated();
    let sends = rules().filter(|(_, rule)| is_meant(rule.node));
    let sends = sends.filter_map(|(id, rule)| Some((Queue::filled_by(net, rule)?, id))).into_group_map();
    let reads = rules().filter_map(|(id, rule)| Some((Queue::read_by(net, rule)?, id)));
    let reads = reads.filter(|(queue, _)| sends.contains_key(queue)).collect_vec();
    let party = |rule: &Rule| Some(names::key(&diagram.participants[diagram.nodes[rule.node].pool?].name));
    let routing = net.rules.iter_enumerated().filter(|(_, rule)| rule.is_routing());
    let routing = routing.filter_map(|(id, rule)| Some((party(rule)?, id))).into_group_map();

    // Without its queue, a read is enabled exactly where the receiver waits for the message. The read itself stays for
    // as long as another sender fills the queue.
    let waiting = |(queue, read): (Queue, RuleId)| {
        let mut rule = net.rules[read].clone();
        rule.consume.retain(|&place| place != queue.place);
        rule.absent.retain(|&place| Some(place) != lock);
        (queue, net.rules.push(rule))
    };
    let reads = reads.into_iter().map(waiting).into_group_map();

    let mut waits = Vec::new();
    let mut needless: FxHashSet<RuleId> = reads.values().flatten().copied().collect();
    for (queue, sends) in sends.into_iter().sorted() {
        let reads = reads.get(&queue).map_or(&[][..], Vec::as_slice);
        let mut handing = Vec::new();
        for &id in &sends {
            let send = &mut net.rules[id];
            send.produce.retain(|&place| place != queue.place);
            send.absent.extend(lock.filter(|lock| !send.absent.contains(lock)));
            send.delivery = Some(Delivery::Lost);

            let together = reads.iter().filter_map(|&read| in_one_step(&net.rules[id], &net.rules[read])).collect_vec();
            handing.extend(together.into_iter().map(|rule| net.rules.push(rule)));
            budget.check_memory(net.rules.len() * size_of::<Rule>())?;
        }

        let [_, receiver] = parties(diagram, queue.flow);
        let routing = routing.get(&receiver).map_or(&[][..], Vec::as_slice);
        waits.push(Wait { waiting: handing, steps: routing.to_vec() });
        if reads.iter().any(|&read| openers.contains(&net.rules[read].node)) {
            needless.extend(sends);
        } else {
            waits.push(Wait { waiting: sends, steps: [routing, reads].concat() });
        }
    }
    wait_for_steps(net, &waits, budget)?;

    let can_fire = |rule: &Rule| !rule.consume.iter().any(|place| rule.absent.contains(place));
    let rules = std::mem::take(&mut net.rules).into_iter_enumerated();
    net.rules = rules.filter(|(id, rule)| !needless.contains(id) && can_fire(rule)).map(|(_, rule)| rule).collect();
    net.remove_dead_rules();
    Ok(())
}

/// None if the send itself keeps the read from being taken.
fn in_one_step(send: &Rule, read: &Rule) -> Option<Rule> {
    let Action::Receive(flow) = read.action else { return None };
    let mut both = send.clone();
    for place in &read.consume {
        match both.produce.iter().position(|made| made == place) {
            Some(index) => drop(both.produce.remove(index)),
            None if send.consume.contains(place) || send.clear.contains(place) => return None,
            None => both.consume.push(*place),
        }
    }
    if read.absent.iter().any(|place| both.produce.contains(place)) {
        return None;
    }

    let merged = |own: &[PlaceId], other: &[PlaceId]| own.iter().chain(other).copied().unique().collect();
    both.absent = merged(&send.absent, &read.absent);
    both.clear = merged(&send.clear, &read.clear);
    both.produce.retain(|place| !read.clear.contains(place));
    both.produce.extend(&read.produce);

    both.branches.extend(&read.branches);
    both.happenings.extend(&read.happenings);
    both.onsets.extend(&read.onsets);
    both.label = if send.label == TAU { read.label } else { send.label };
    both.delivery = Some(Delivery::Read(read.node, flow));
    Some(both)
}
