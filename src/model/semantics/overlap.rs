//! The processes whose instances may overlap and mix up their tokens.
//!
//! The drawing is asked and not the states, so that the assumption is stated however a pair is decided. It errs
//! towards stating it: a process that starts twice is taken to overlap, even if its partner always waits for the end.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::messages::Messages;
use super::structure::{after, cycles_in_order, interrupts, next, starts_by_itself, thrown, triggers};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, GatewayKind, Node, NodeId, NodeKind, Position, Repeat, Trigger};

/// The start events of the processes that may start more than once, and in which one instance can affect another.
pub fn starts_of_mixed_instances(diagram: &Diagram, messages: &Messages, budget: &Budget) -> Result<Vec<NodeId>> {
    let senders = senders_to_starts(diagram, messages);
    let can_mix = |roots: &&Vec<NodeId>| roots.iter().any(|&node| mixes_instances(&diagram.nodes[node]));
    let pools = diagram.participants.iter().map(|pool| &pool.roots);
    let restartable = pools.filter(|roots| roots.iter().any(|root| senders.contains_key(root))).collect_vec();
    if !restartable.iter().any(can_mix) {
        return Ok(Vec::new());
    }

    // A process that restarts repeats all that it sends, which may restart another.
    let mut restarted: Vec<NodeId> = Vec::new();
    loop {
        let repeats = may_repeat(diagram, &restarted);
        let mut found = Vec::new();
        for roots in &restartable {
            let starts = roots.iter().copied().filter(|root| senders.contains_key(root)).collect_vec();
            let causes = starts.iter().flat_map(|start| &senders[start]).copied().collect_vec();
            let starts_anyway =
                roots.iter().any(|root| diagram.nodes[*root].is_event(Position::Start) && !starts.contains(root));
            if starts_anyway
                || causes.iter().any(|&cause| repeats[cause])
                || !exclude_each_other(diagram, &causes, budget)?
            {
                found.extend(starts);
            }
        }
        if found.len() == restarted.len() {
            break;
        }
        restarted = found;
    }

    let mixing = restartable.into_iter().filter(can_mix).flatten();
    Ok(mixing.copied().filter(|node| restarted.contains(node)).collect())
}

/// For each start event of a process that drawn elements cause, those elements.
fn senders_to_starts(diagram: &Diagram, messages: &Messages) -> FxHashMap<NodeId, Vec<NodeId>> {
    let mut by_queue: FxHashMap<_, Vec<NodeId>> = FxHashMap::default();
    let mut by_signal: FxHashMap<&str, Vec<NodeId>> = FxHashMap::default();
    for (id, node) in diagram.nodes.iter_enumerated() {
        for queue in messages.outgoing[id].iter().filter_map(|&flow| messages.queues[flow]) {
            by_queue.entry(queue).or_default().push(id);
        }
        thrown(node).iter().filter_map(signal).for_each(|name| by_signal.entry(name).or_default().push(id));
    }

    let starts =
        diagram.nodes.iter_enumerated().filter(|(_, node)| node.parent.is_none() && node.is_event(Position::Start));
    let causes = starts.map(|(id, node)| {
        let senders = messages.incoming[id].iter().filter_map(|&flow| by_queue.get(&messages.queues[flow]?));
        let throwers = triggers(node).iter().filter_map(|trigger| by_signal.get(signal(trigger)?));
        (id, senders.chain(throwers).flatten().copied().collect_vec())
    });
    causes.filter(|(_, causes)| !causes.is_empty()).collect()
}

fn signal(trigger: &Trigger) -> Option<&str> {
    if let Trigger::Signal(signal) = trigger { Some(&signal.key) } else { None }
}

/// Whether what it does with a token depends on other tokens, or reaches them.
fn mixes_instances(node: &Node) -> bool {
    let ends_all =
        |trigger: &Trigger| matches!(trigger, Trigger::Terminate | Trigger::Fault(_) | Trigger::Compensation { .. });
    let is_join = matches!(node.kind, NodeKind::Gateway(GatewayKind::Parallel | GatewayKind::Inclusive))
        && node.incoming.len() > 1;
    !node.stray
        && (is_join
            || !node.children.is_empty()
            || !node.boundary_events.is_empty()
            || thrown(node).iter().any(ends_all))
}

/// Whether it may pass on more than one token for each that it gets.
fn forks(node: &Node) -> bool {
    let chooses = matches!(node.kind, NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::EventBased));
    (node.outgoing.len() > 1 && !chooses) || (node.is_event(Position::Boundary) && !interrupts(node))
}

/// For each node, whether it may happen more than once, given that the `restarted` start events do.
fn may_repeat(diagram: &Diagram, restarted: &[NodeId]) -> IndexVec<NodeId, bool> {
    let spread = |seeds: Vec<NodeId>, into_content: bool| {
        let mut reached: IndexVec<NodeId, bool> = index_vec![false; diagram.nodes.len()];
        let mut pending = seeds;
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(next(diagram, node));
                pending.extend(diagram.nodes[node].children.iter().filter(|_| into_content));
            }
        }
        reached
    };
    let all = |is_wanted: &dyn Fn(NodeId, &Node) -> bool| {
        diagram.nodes.iter_enumerated().filter(|&(id, node)| is_wanted(id, node)).map(|(id, _)| id).collect_vec()
    };

    let is_unprompted = |node: &Node| starts_by_itself(node) && !node.is_event(Position::Start);
    let after_fork = spread(all(&|_, node| forks(node) || is_unprompted(node)), false);
    let mut seeds = all(&|id, node| {
        let joins = matches!(node.kind, NodeKind::Gateway(GatewayKind::Parallel | GatewayKind::Inclusive));
        let is_guard = node.is_event(Position::Boundary) || (node.is_event(Position::Start) && node.parent.is_some());
        node.repeat != Repeat::Once
            || (is_guard && !interrupts(node))
            || (node.incoming.len() > 1 && !joins && after_fork[id])
            || diagram.successors(id).contains(&id)
    });
    seeds.extend(cycles_in_order(diagram).into_iter().filter(|group| group.len() > 1).flatten());
    seeds.extend(restarted);
    spread(seeds, true)
}

/// Whether they lie on different branches of one process that has a single token.
fn exclude_each_other(diagram: &Diagram, nodes: &[NodeId], budget: &Budget) -> Result<bool> {
    if nodes.len() < 2 {
        return Ok(true);
    }
    let Ok(Some(pool)) = nodes.iter().map(|&node| diagram.nodes[node].pool).all_equal_value() else { return Ok(false) };
    let roots = || diagram.participants[pool].roots.iter().map(|&root| &diagram.nodes[root]);
    let has_one_token = !roots().any(forks) && roots().any(|root| root.is_event(Position::Start));
    if !has_one_token || !nodes.iter().all_unique() || nodes.iter().any(|&node| diagram.nodes[node].parent.is_some()) {
        return Ok(false);
    }

    for &node in nodes {
        budget.check()?;
        let later = after(diagram, node);
        if nodes.iter().any(|other| later.contains(other)) {
            return Ok(false);
        }
    }
    Ok(true)
}
