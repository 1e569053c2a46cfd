//! Whether an activity that both sends and receives asks and is answered, or is asked and answers.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::messages::Messages;
use super::scope::{is_start, starts_by_itself};
use crate::bpmn::{Diagram, GatewayKind, NodeId, NodeKind, TaskKind};

/// For each node, whether it sends before it receives.
pub fn sends_first(diagram: &Diagram, messages: &Messages) -> Vec<bool> {
    let mut first = vec![false; diagram.nodes.len()];
    let mut open = Vec::new();
    for node in
        (0..first.len()).filter(|&node| !messages.incoming[node].is_empty() && !messages.outgoing[node].is_empty())
    {
        let party = |participant: usize| messages.parties[participant];
        let is_asked = |partner| {
            messages.outgoing[node].iter().any(|&flow| party(diagram.message_flows[flow].target.participant) == partner)
        };
        let mut senders = messages.incoming[node].iter().map(|&flow| &diagram.message_flows[flow].source);
        match diagram.nodes[node].kind {
            NodeKind::Task(TaskKind::Send) => first[node] = true,
            NodeKind::Task(TaskKind::Receive) | NodeKind::Event(_) => {}
            _ if senders.any(|sender| sender.nodes.is_empty() && is_asked(party(sender.participant))) => {
                first[node] = true
            }
            _ => open.push(node),
        }
    }
    if open.is_empty() {
        return first;
    }
    let causes = Causes::of(diagram, messages);
    let mut hopeful = first.clone();
    open.iter().for_each(|&node| hopeful[node] = true);
    // Its answer cannot come without its own message, however early everybody else sends.
    for &node in &open {
        first[node] = !causes.possible(&hopeful, Some(node))[fact(node, RECEIVED)];
    }
    // Those that are left stuck wait for each other. The earliest flow that frees its own sender goes first.
    open.sort_by_key(|&node| messages.outgoing[node][0]);
    loop {
        let possible = causes.possible(&first, None);
        let is_stuck =
            |&node: &NodeId| !first[node] && possible[fact(node, REACHED)] && !possible[fact(node, RECEIVED)];
        let stuck = open.iter().copied().filter(is_stuck).collect_vec();
        let frees_itself = |&&node: &&NodeId| {
            let mut trial = first.clone();
            trial[node] = true;
            causes.possible(&trial, None)[fact(node, RECEIVED)]
        };
        let Some(&chosen) = stuck.iter().find(frees_itself).or(stuck.first()) else { return first };
        first[chosen] = true;
    }
}

const REACHED: usize = 0;
const RECEIVED: usize = 1;
const SENT: usize = 2;
const DONE: usize = 3;
const FACTS_OF_A_NODE: usize = 4;

fn fact(node: NodeId, which: usize) -> usize {
    node * FACTS_OF_A_NODE + which
}

/// What can happen at all, as Horn clauses. Choices are ignored, so it allows too much rather than too little.
struct Causes {
    /// For each clause: how many premises it has, and its conclusion.
    clauses: Vec<(usize, usize)>,
    /// For each fact, the clauses that it is a premise of.
    uses: Vec<Vec<usize>>,
    nodes: usize,
}

impl Causes {
    fn of(diagram: &Diagram, messages: &Messages) -> Self {
        let nodes = diagram.nodes.len();
        let mut causes = Self { clauses: Vec::new(), uses: vec![Vec::new(); nodes * FACTS_OF_A_NODE], nodes };
        let started = diagram
            .nodes
            .iter()
            .filter(|node| is_start(node, node.parent.is_none()))
            .map(|node| (node.pool, node.parent))
            .counts();
        let mut filled = FxHashMap::default();
        for (id, node) in diagram.nodes.iter().enumerate() {
            let before = node.incoming.iter().map(|&flow| fact(diagram.flows[flow].source, DONE)).collect_vec();
            if node.kind == NodeKind::Gateway(GatewayKind::Parallel) && !before.is_empty() {
                causes.add(&before, fact(id, REACHED));
            } else {
                before.iter().for_each(|&premise| causes.add(&[premise], fact(id, REACHED)));
            }
            let starts = is_start(node, node.parent.is_none())
                || (starts_by_itself(node) && !started.contains_key(&(node.pool, node.parent)));
            if starts || node.kind == NodeKind::EventSubProcess {
                causes.add(node.parent.map(|parent| fact(parent, REACHED)).as_slice(), fact(id, REACHED));
            }
            node.boundary_events.iter().for_each(|&event| causes.add(&[fact(id, REACHED)], fact(event, REACHED)));

            let mut premises = vec![fact(id, REACHED)];
            for group in messages.awaited(diagram, id) {
                let arrived = causes.new_fact();
                for flow in group {
                    let queue =
                        messages.queues[flow].map(|queue| *filled.entry(queue).or_insert_with(|| causes.new_fact()));
                    causes.add(queue.as_slice(), arrived);
                }
                premises.push(arrived);
            }
            causes.add(&premises, fact(id, RECEIVED));
            let last = node.children.iter().filter(|&&child| diagram.nodes[child].outgoing.is_empty()).collect_vec();
            if last.is_empty() {
                causes.add(&[fact(id, RECEIVED)], fact(id, DONE));
            }
            last.iter().for_each(|&&child| causes.add(&[fact(id, RECEIVED), fact(child, DONE)], fact(id, DONE)));
            causes.add(&[fact(id, DONE)], fact(id, SENT));
            for queue in messages.outgoing[id].iter().filter_map(|&flow| messages.queues[flow]) {
                let queue = *filled.entry(queue).or_insert_with(|| causes.new_fact());
                causes.add(&[fact(id, SENT)], queue);
            }
        }
        causes
    }

    fn new_fact(&mut self) -> usize {
        self.uses.push(Vec::new());
        self.uses.len() - 1
    }

    fn add(&mut self, premises: &[usize], conclusion: usize) {
        premises.iter().for_each(|&premise| self.uses[premise].push(self.clauses.len()));
        self.clauses.push((premises.len(), conclusion));
    }

    /// The facts that follow if the nodes in `early` send as soon as they are reached, and `mute` never sends.
    fn possible(&self, early: &[bool], mute: Option<NodeId>) -> Vec<bool> {
        let mut missing = self.clauses.iter().map(|&(premises, _)| premises).collect_vec();
        let mut pending =
            self.clauses.iter().filter(|(premises, _)| *premises == 0).map(|&(_, conclusion)| conclusion).collect_vec();
        let mut holds = vec![false; self.uses.len()];
        while let Some(next) = pending.pop() {
            if mute.is_some_and(|mute| next == fact(mute, SENT)) || std::mem::replace(&mut holds[next], true) {
                continue;
            }
            let node = next / FACTS_OF_A_NODE;
            if node < self.nodes && next == fact(node, REACHED) && early[node] {
                pending.push(fact(node, SENT));
            }
            for &clause in &self.uses[next] {
                missing[clause] -= 1;
                pending.extend((missing[clause] == 0).then_some(self.clauses[clause].1));
            }
        }
        holds
    }
}
