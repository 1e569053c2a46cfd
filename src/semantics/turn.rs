//! Whether an activity that both sends and receives asks and is answered, or is asked and answers.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::causes::{Causes, Fact, fact};
use super::messages::Messages;
use crate::bpmn::{Diagram, FlowEnd, NodeId, NodeKind, TaskKind};

/// For each node, whether it sends before it receives.
pub fn sends_first(diagram: &Diagram, messages: &Messages) -> IndexVec<NodeId, bool> {
    let mut first: IndexVec<NodeId, bool> = index_vec![false; diagram.nodes.len()];
    let mut is_open = first.clone();
    for node in diagram
        .nodes
        .indices()
        .filter(|&node| !messages.incoming[node].is_empty() && !messages.outgoing[node].is_empty())
    {
        match diagram.nodes[node].kind {
            NodeKind::Task(TaskKind::Send) => first[node] = true,
            NodeKind::Task(TaskKind::Receive) | NodeKind::Event(_) => {}
            _ if has_black_box_partner(diagram, messages, node) => first[node] = true,
            _ => is_open[node] = true,
        }
    }
    if !is_open.contains(&true) {
        return first;
    }
    // Everybody receives first for as long as that gets anywhere. Only those that are then stuck are looked at.
    let mut causes = Causes::of(diagram, messages);
    let (mut stuck, mut untested): (Vec<NodeId>, Vec<NodeId>) = Default::default();
    let mut news = causes.axioms();
    loop {
        let reached = causes.derive(news, |node| first[node], None);
        untested.extend(reached.into_iter().filter(|&node| is_open[node]));
        let is_stuck = |node: &NodeId| !first[*node] && !causes.holds(fact(*node, Fact::Received));
        untested.retain(is_stuck);
        stuck.retain(is_stuck);
        stuck.extend(&untested);
        // Its answer cannot come without its own message, however early everybody else sends.
        let needs_to_ask = |&node: &NodeId| {
            let others = stuck.iter().filter(|&&other| other != node).flat_map(|&other| Causes::going_first(other));
            !causes.would_receive(node, others.collect(), |other| other != node && (first[other] || is_open[other]))
        };
        let mut chosen = untested.drain(..).filter(needs_to_ask).collect_vec();
        if chosen.is_empty() {
            // Those that are left wait for each other. The earliest flow that frees its own sender goes first.
            stuck.sort_by_key(|&node| messages.outgoing[node][0]);
            let frees_itself =
                |&&node: &&NodeId| causes.would_receive(node, Causes::going_first(node).into(), |other| first[other]);
            let Some(&node) = stuck.iter().find(frees_itself).or(stuck.first()) else { return first };
            chosen.push(node);
        }
        chosen.iter().for_each(|&node| first[node] = true);
        news = chosen.into_iter().flat_map(Causes::going_first).collect();
    }
}

/// It hears from a black box that it also writes to, or it deals with black boxes alone.
fn has_black_box_partner(diagram: &Diagram, messages: &Messages, node: NodeId) -> bool {
    let senders = messages.incoming[node].iter().map(|&flow| &diagram.message_flows[flow].source);
    let receivers = messages.outgoing[node].iter().map(|&flow| &diagram.message_flows[flow].target);
    let is_asked = |sender: &FlowEnd| {
        receivers.clone().any(|receiver| messages.parties[receiver.participant] == messages.parties[sender.participant])
    };
    senders.clone().any(|sender| sender.nodes.is_empty() && is_asked(sender))
        || senders.chain(receivers.clone()).all(|partner| partner.nodes.is_empty())
}
