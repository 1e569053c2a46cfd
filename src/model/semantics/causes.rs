//! What can happen at all in a collaboration, as Horn clauses. Choices are ignored, so it allows too much rather than
//! too little.

use std::collections::VecDeque;

use itertools::Itertools;

use super::exceptions::Exceptions;
use super::messages::Messages;
use super::structure::{is_start, starts_by_itself};
use crate::bpmn::{Diagram, GatewayKind, Node, NodeId, NodeKind, Trigger};

#[derive(Clone, Copy)]
pub enum HornAtom {
    Reached,
    Received,
    /// Its content may run.
    Entered,
    Sent,
    Done,
}

const FACTS_OF_A_NODE: usize = 5;

pub fn fact(node: NodeId, which: HornAtom) -> usize {
    node.index() * FACTS_OF_A_NODE + which as usize
}

pub struct Causes {
    /// For each clause: how many of its premises do not hold yet, and its conclusion.
    clauses: Vec<(usize, usize)>,
    /// For each fact, the clauses that it is a premise of.
    uses: Vec<Vec<usize>>,
    holds: Vec<bool>,
    /// The facts that hold, in the order in which they were derived.
    trail: Vec<usize>,
    nodes: usize,
}

impl Causes {
    pub fn of(diagram: &Diagram, messages: &Messages, faults: &Exceptions) -> Self {
        let nodes = diagram.nodes.len();
        let mut causes = Self {
            clauses: Vec::new(),
            uses: vec![Vec::new(); nodes * FACTS_OF_A_NODE],
            holds: Vec::new(),
            trail: Vec::new(),
            nodes,
        };

        let started = diagram
            .nodes
            .iter()
            .filter(|node| is_start(node, node.parent.is_none()))
            .map(|node| (node.pool, node.parent))
            .counts();
        // The flows as drawn, not their queues: two replies of one name still answer two questions.
        let drawn = diagram
            .message_flows
            .iter()
            .flat_map(|flow| flow.target.nodes.iter().map(move |&node| (node, &flow.source)))
            .into_group_map();

        for (id, node) in diagram.nodes.iter_enumerated() {
            causes.add_ways_to(diagram, faults, id, !started.contains_key(&(node.pool, node.parent)));
            let groups = messages.awaited(diagram, id);
            let mut premises = vec![fact(id, HornAtom::Reached)];
            for group in &groups {
                let (arrived, sender) =
                    (causes.uses.len(), messages.parties[diagram.message_flows[group[0]].source.participant]);
                causes.uses.push(Vec::new());
                for source in drawn[&id]
                    .iter()
                    .filter(|source| groups.len() == 1 || messages.parties[source.participant] == sender)
                {
                    source.nodes.iter().for_each(|&source| causes.add(&[fact(source, HornAtom::Sent)], arrived));
                    causes.clauses.extend(source.nodes.is_empty().then_some((0, arrived)));
                }
                premises.push(arrived);
            }

            causes.add(&premises, fact(id, HornAtom::Received));
            causes.add(&[fact(id, HornAtom::Received)], fact(id, HornAtom::Entered));
            causes.add_completion(diagram, id);
            causes.add(&[fact(id, HornAtom::Done)], fact(id, HornAtom::Sent));
        }
        causes.holds = vec![false; causes.uses.len()];
        causes
    }

    fn add_ways_to(&mut self, diagram: &Diagram, faults: &Exceptions, id: NodeId, has_no_start_event: bool) {
        let (node, reached) = (&diagram.nodes[id], fact(id, HornAtom::Reached));
        let before = node.incoming.iter().map(|&flow| fact(diagram.flows[flow].source, HornAtom::Done)).collect_vec();
        if node.kind == NodeKind::Gateway(GatewayKind::Parallel) && !before.is_empty() {
            self.add(&before, reached);
        } else {
            before.iter().for_each(|&premise| self.add(&[premise], reached));
        }
        if is_start(node, node.parent.is_none())
            || (starts_by_itself(node) && has_no_start_event)
            || node.kind == NodeKind::EventSubProcess
            || node.is_for_compensation
        {
            self.add(node.parent.map(|parent| fact(parent, HornAtom::Entered)).as_slice(), reached);
        }
        for &event in &node.boundary_events {
            let thrown = match diagram.nodes[event].event().map(|event| &event.triggers[..]) {
                Some([Trigger::Exception(_)]) => faults.throwers((event, 0)).to_vec(),
                _ => Vec::new(),
            };
            for cause in if thrown.is_empty() { vec![id] } else { thrown } {
                self.add(&[fact(cause, HornAtom::Reached)], fact(event, HornAtom::Reached));
            }
        }
    }

    /// Content with a choice in it may end at any one of its ends. Without one, it needs them all.
    fn add_completion(&mut self, diagram: &Diagram, id: NodeId) {
        let content = diagram.nodes[id]
            .children
            .iter()
            .map(|&child| (child, &diagram.nodes[child]))
            .filter(|(_, child)| !child.stray);
        let ends = content
            .clone()
            .filter(|(_, child)| child.outgoing.is_empty() && !child.is_for_compensation)
            .map(|(child, _)| fact(child, HornAtom::Done))
            .collect_vec();
        let is_certain = |child: &Node| match &child.kind {
            NodeKind::Gateway(kind) => *kind == GatewayKind::Parallel,
            NodeKind::Event(event) => {
                event.triggers.iter().all(|trigger| matches!(trigger, Trigger::Message | Trigger::Timer))
                    && event.position != crate::bpmn::Position::Boundary
            }
            NodeKind::Task(_) | NodeKind::SubProcess => {
                child.outgoing.iter().all(|&flow| diagram.flows[flow].guard == crate::bpmn::FlowGuard::None)
            }
            _ => false,
        };
        let needed = if ends.is_empty() || content.clone().all(|(_, child)| is_certain(child)) {
            vec![ends]
        } else {
            ends.into_iter().map(|end| vec![end]).collect()
        };
        for ends in needed {
            self.add(&[ends, vec![fact(id, HornAtom::Received)]].concat(), fact(id, HornAtom::Done));
        }
    }

    fn add(&mut self, premises: &[usize], conclusion: usize) {
        premises.iter().for_each(|&premise| self.uses[premise].push(self.clauses.len()));
        self.clauses.push((premises.len(), conclusion));
    }

    pub fn axioms(&self) -> Vec<usize> {
        self.clauses.iter().filter(|(premises, _)| *premises == 0).map(|&(_, conclusion)| conclusion).collect()
    }

    /// What follows from a node that is reached sending first.
    pub fn going_first(node: NodeId) -> [usize; 2] {
        [fact(node, HornAtom::Sent), fact(node, HornAtom::Entered)]
    }

    pub fn holds(&self, fact: usize) -> bool {
        self.holds[fact]
    }

    /// Adds `news` and what follows, up to `goal`, and returns the nodes that are newly reached.
    pub fn derive(
        &mut self,
        news: Vec<usize>,
        goes_first: impl Fn(NodeId) -> bool,
        goal: Option<usize>,
    ) -> Vec<NodeId> {
        let (mut pending, mut reached) = (VecDeque::from(news), Vec::new());
        while let Some(next) = pending.pop_front().filter(|_| goal.is_none_or(|goal| !self.holds[goal])) {
            if std::mem::replace(&mut self.holds[next], true) {
                continue;
            }
            self.trail.push(next);
            let node = NodeId::new(next / FACTS_OF_A_NODE);
            if node < self.nodes && next == fact(node, HornAtom::Reached) {
                reached.push(node);
                pending.extend(Self::going_first(node).into_iter().filter(|_| goes_first(node)));
            }
            for &clause in &self.uses[next] {
                let (missing, conclusion) = &mut self.clauses[clause];
                *missing -= 1;
                pending.extend((*missing == 0).then_some(*conclusion));
            }
        }
        reached
    }

    /// Whether `node` would get its message after `news`. Nothing stays derived.
    pub fn would_receive(&mut self, node: NodeId, news: Vec<usize>, goes_first: impl Fn(NodeId) -> bool) -> bool {
        let (before, goal) = (self.trail.len(), fact(node, HornAtom::Received));
        self.derive(news, goes_first, Some(goal));
        let receives = self.holds[goal];
        for fact in self.trail.drain(before..) {
            self.holds[fact] = false;
            self.uses[fact].iter().for_each(|&clause| self.clauses[clause].0 += 1);
        }
        receives
    }
}
