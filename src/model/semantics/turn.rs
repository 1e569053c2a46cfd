//! Whether an activity that both sends and receives asks and is answered, or is asked and answers.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::causes::{Causes, HornAtom, fact};
use super::exceptions::Exceptions;
use super::labelling::Labelling;
use super::messages::Messages;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, FlowEnd, NodeId, NodeKind, TaskKind};

pub struct Turns {
    /// For each node, whether it sends before it receives.
    pub sends_first: IndexVec<NodeId, bool>,
    /// The nodes among which nothing but the order in the file could choose.
    pub by_file_order: Vec<NodeId>,
}

impl Turns {
    pub fn of(
        diagram: &Diagram,
        labelling: &Labelling,
        messages: &Messages,
        faults: &Exceptions,
        budget: &Budget,
    ) -> Result<Self> {
        let mut first: IndexVec<NodeId, bool> = index_vec![false; diagram.nodes.len()];
        let mut is_open = first.clone();
        let does_both = |&node: &NodeId| !messages.incoming[node].is_empty() && !messages.outgoing[node].is_empty();
        for node in diagram.nodes.indices().filter(does_both) {
            match diagram.nodes[node].kind {
                NodeKind::Task(TaskKind::Send) => first[node] = true,
                NodeKind::Task(TaskKind::Receive) | NodeKind::Event(_) => {}
                _ if messages.incoming[node].iter().any(|&flow| labelling.leads_outside(flow)) => {
                    first[node] = is_prescribed_to_ask(labelling, messages, node);
                }
                _ if has_black_box_partner(diagram, messages, node) => first[node] = true,
                _ => is_open[node] = true,
            }
        }
        let mut by_file_order = Vec::new();
        if !is_open.contains(&true) {
            return Ok(Self { sends_first: first, by_file_order });
        }

        // Everybody receives first for as long as that gets anywhere. Only those that are then stuck are looked at.
        let mut causes = Causes::of(diagram, messages, faults);
        let (mut stuck, mut untested): (Vec<NodeId>, Vec<NodeId>) = Default::default();
        let mut news = causes.axioms();
        loop {
            let reached = causes.derive(news, |node| first[node], None);
            untested.extend(reached.into_iter().filter(|&node| is_open[node]));
            let is_stuck = |node: &NodeId| !first[*node] && !causes.holds(fact(*node, HornAtom::Received));
            untested.retain(is_stuck);
            stuck.retain(is_stuck);
            stuck.extend(&untested);

            // Its answer cannot come without its own message, however early everybody else sends.
            let mut chosen = Vec::new();
            for node in untested.drain(..) {
                budget.check()?;
                let others = stuck.iter().filter(|&&other| other != node).flat_map(|&other| Causes::going_first(other));
                let is_early = |other| other != node && (first[other] || is_open[other]);
                chosen.extend((!causes.would_receive(node, others.collect(), is_early)).then_some(node));
            }

            if chosen.is_empty() {
                let rivals = waiting_for_each_other(&mut causes, &stuck, &first, budget)?;
                let rivals = drawn_first(diagram, messages, prescribed_first(labelling, messages, rivals));
                let Some(node) = rivals.iter().copied().min_by_key(|&node| messages.outgoing[node][0]) else {
                    return Ok(Self { sends_first: first, by_file_order });
                };
                by_file_order.extend(rivals.iter().filter(|_| rivals.len() > 1));
                chosen.push(node);
            }
            chosen.iter().for_each(|&node| first[node] = true);
            news = chosen.into_iter().flat_map(Causes::going_first).collect();
        }
    }
}

/// Some stuck nodes, of which each would get its answer if it sent first, and would free the others on the way.
fn waiting_for_each_other(
    causes: &mut Causes,
    stuck: &[NodeId],
    first: &IndexVec<NodeId, bool>,
    budget: &Budget,
) -> Result<Vec<NodeId>> {
    let mut frees = |sender: NodeId, node: NodeId| {
        budget.check().map(|()| causes.would_receive(node, Causes::going_first(sender).into(), |other| first[other]))
    };
    for &node in stuck {
        if frees(node, node)? {
            let mut rivals = Vec::new();
            for &other in stuck {
                rivals.extend((frees(node, other)? && frees(other, other)?).then_some(other));
            }
            return Ok(rivals);
        }
    }
    Ok(stuck.to_vec())
}

/// A partner that follows the choreography does not answer before it is asked, nor wait for an answer before it asks.
fn is_prescribed_to_ask(labelling: &Labelling, messages: &Messages, node: NodeId) -> bool {
    let [sent, received] = [&messages.outgoing[node], &messages.incoming[node]]
        .map(|flows| flows.iter().filter_map(|&flow| labelling.rank(flow)).min());
    sent.zip(received).is_none_or(|(sent, received)| sent < received)
}

/// Those whose message the choreography has earliest. It says nothing against one whose message it does not have.
fn prescribed_first(labelling: &Labelling, messages: &Messages, mut rivals: Vec<NodeId>) -> Vec<NodeId> {
    let rank = |node: NodeId| messages.outgoing[node].iter().filter_map(|&flow| labelling.rank(flow)).min();
    let earliest = rivals.iter().filter_map(|&node| rank(node)).min();
    rivals.retain(|&node| rank(node).is_none() || rank(node) == earliest);
    rivals
}

/// Those whose flow is furthest left or, where the flows lie above one another, highest.
fn drawn_first(diagram: &Diagram, messages: &Messages, rivals: Vec<NodeId>) -> Vec<NodeId> {
    let middles = rivals.iter().map(|&node| {
        let flows = messages.outgoing[node].iter().map(|&flow| &diagram.message_flows[flow].origin.id);
        flows.filter_map(|id| diagram.edge_middles.get(id).copied()).reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])])
    });
    let Some(middles) = middles.collect::<Option<Vec<_>>>() else { return rivals };

    let spread = |axis: usize| {
        middles.iter().map(|middle| middle[axis]).minmax().into_option().map_or(0.0, |(least, most)| most - least)
    };
    let axis = usize::from(spread(1) > spread(0));
    let earliest = rivals.into_iter().zip(&middles).min_set_by(|(_, a), (_, b)| a[axis].total_cmp(&b[axis]));
    earliest.into_iter().map(|(node, _)| node).collect()
}

/// Whether the node hears from a black box that it also writes to, or deals with black boxes alone.
fn has_black_box_partner(diagram: &Diagram, messages: &Messages, node: NodeId) -> bool {
    let senders = messages.incoming[node].iter().map(|&flow| &diagram.message_flows[flow].source);
    let receivers = messages.outgoing[node].iter().map(|&flow| &diagram.message_flows[flow].target);
    let is_asked = |sender: &FlowEnd| {
        receivers.clone().any(|receiver| messages.parties[receiver.participant] == messages.parties[sender.participant])
    };
    senders.clone().any(|sender| sender.nodes.is_empty() && is_asked(sender))
        || senders.chain(receivers.clone()).all(|partner| partner.nodes.is_empty())
}
