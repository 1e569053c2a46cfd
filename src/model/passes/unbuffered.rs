//! Messages that are read in the step that sends them, or else lost.
//!
//! A send becomes one rule for each read that can take its message, and one that loses it. All of them wait until the
//! receiver has no routing step to take, and the last also until none of those reads can be taken. No queue is ever
//! marked.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::queues::{Queue, parties};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::Diagram;
use crate::lts::TAU;
use crate::model::semantics::{Wait, wait_for_steps};
use crate::net::{Action, Fate, Net, PlaceId, Rule, RuleId};

/// While `lock` is marked, a signal is on its way and holds tokens back, so a receiver only seems not to wait.
pub fn hand_over(net: &mut Net, diagram: &Diagram, lock: Option<PlaceId>, budget: &Budget) -> Result<()> {
    let by_queue = |queue: fn(&Net, &Rule) -> Option<Queue>| {
        net.rules.iter_enumerated().filter_map(|(id, rule)| Some((queue(net, rule)?, id))).into_group_map()
    };
    let (sends, reads) = (by_queue(Queue::filled_by), by_queue(Queue::read_by));
    let party = |rule: &Rule| Some(names::key(&diagram.participants[diagram.nodes[rule.node].pool?].name));
    let routing = net.rules.iter_enumerated().filter(|(_, rule)| rule.is_routing());
    let routing = routing.filter_map(|(id, rule)| Some((party(rule)?, id))).into_group_map();

    // Without its queue, a read is enabled exactly where the receiver waits for the message.
    for (queue, reads) in &reads {
        for &read in reads {
            net.rules[read].consume.retain(|&place| place != queue.place);
            net.rules[read].absent.retain(|&place| Some(place) != lock);
        }
    }

    let mut waits = Vec::new();
    let mut needless: FxHashSet<RuleId> = reads.values().flatten().copied().collect();
    for (queue, sends) in sends.into_iter().sorted() {
        let reads = reads.get(&queue).map_or(&[][..], Vec::as_slice);
        let mut handing = Vec::new();
        for &id in &sends {
            let send = &mut net.rules[id];
            send.produce.retain(|&place| place != queue.place);
            send.absent.extend(lock.filter(|lock| !send.absent.contains(lock)));
            send.fate = Some(Fate::Lost);

            let together = reads.iter().filter_map(|&read| in_one_step(&net.rules[id], &net.rules[read])).collect_vec();
            handing.extend(together.into_iter().map(|rule| net.rules.push(rule)));
            budget.check_memory(net.rules.len() * size_of::<Rule>())?;
        }

        let [_, receiver] = parties(diagram, queue.flow);
        let routing = routing.get(&receiver).map_or(&[][..], Vec::as_slice);
        waits.push(Wait { waiting: handing, steps: routing.to_vec() });
        // A message start event always waits, so nothing is lost on the way to it.
        if reads.iter().any(|&read| is_always_enabled(&net.rules[read])) {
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

fn is_always_enabled(read: &Rule) -> bool {
    read.consume.is_empty() && read.absent.is_empty()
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
    both.label = if send.label == TAU { read.label } else { send.label };
    both.fate = Some(Fate::Read(read.node, flow));
    Some(both)
}
