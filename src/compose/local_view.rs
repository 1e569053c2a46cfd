//! A choreography as one role sees it: its own messages, its own decisions, and the parallel branches that concern it.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::align::{Catalog, MessageId, RoleId};
use crate::bpmn::{Diagram, GatewayKind, MessageFlowId, NodeId, NodeKind, Position, Repeat, Trigger};

index_vec::define_index_type! {
    pub struct VertexId = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Act {
    Send(MessageId),
    Receive(MessageId),
    Timer(NodeId),
    /// A choice that this role makes.
    Decide(NodeId),
    Fork {
        inclusive: bool,
    },
    /// One incoming flow of the join that follows.
    Port,
    Join {
        inclusive: bool,
    },
    End,
    /// Something that this role does not see. With several successors it is somebody else's choice.
    Unseen,
}

pub struct LocalView<'a> {
    diagram: &'a Diagram,
    catalog: &'a Catalog,
    role: RoleId,
    pub acts: IndexVec<VertexId, Act>,
    pub next: IndexVec<VertexId, Vec<VertexId>>,
    pub start: VertexId,
}

impl<'a> LocalView<'a> {
    pub fn of(diagram: &'a Diagram, catalog: &'a Catalog, role: RoleId) -> Self {
        let mut view =
            Self { diagram, catalog, role, acts: IndexVec::new(), next: IndexVec::new(), start: VertexId::new(0) };
        let end = view.add(Act::End, []);
        view.start = view.scope(&diagram.roots, end);
        while view.drop_idle_branches() {}
        view
    }

    fn add(&mut self, act: Act, next: impl IntoIterator<Item = VertexId>) -> VertexId {
        self.next.push(next.into_iter().collect());
        self.acts.push(act)
    }

    /// What the role can meet first from `vertices`, in order.
    pub fn firsts(&self, vertices: impl IntoIterator<Item = VertexId>) -> Vec<VertexId> {
        let (mut pending, mut seen) = (vertices.into_iter().collect_vec(), FxHashSet::default());
        while let Some(vertex) = pending.pop() {
            if seen.insert(vertex) && self.acts[vertex] == Act::Unseen {
                pending.extend(&self.next[vertex]);
            }
        }
        seen.into_iter().filter(|&vertex| self.acts[vertex] != Act::Unseen).sorted().collect()
    }

    /// The entry of a scope whose tokens all end at `exit`.
    fn scope(&mut self, nodes: &[NodeId], exit: VertexId) -> VertexId {
        let diagram = self.diagram;
        let nodes = nodes.iter().copied().filter(|&node| !diagram.nodes[node].stray).collect_vec();
        let entries: FxHashMap<NodeId, VertexId> =
            nodes.iter().map(|&node| (node, self.add(Act::Unseen, []))).collect();
        for &id in &nodes {
            let node = &diagram.nodes[id];
            let mut outs = Vec::new();
            for target in diagram.successors(id).filter(|target| entries.contains_key(target)) {
                outs.push(if is_join(diagram, target) {
                    self.add(Act::Port, [entries[&target]])
                } else {
                    entries[&target]
                });
            }
            let inclusive = node.kind == NodeKind::Gateway(GatewayKind::Inclusive);
            let after = match (&outs[..], &node.kind) {
                ([], _) => exit,
                (&[only], _) => only,
                (_, NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::EventBased)) => {
                    self.add(self.choice(id, diagram.successors(id)), outs)
                }
                _ => self.add(Act::Fork { inclusive }, outs),
            };
            let first = self.repeated(id, after);
            self.next[entries[&id]] = std::iter::once(first)
                .chain(node.boundary_events.iter().filter_map(|event| entries.get(event).copied()))
                .collect();
            if is_join(diagram, id) {
                self.acts[entries[&id]] = Act::Join { inclusive };
            }
        }
        let starts = nodes
            .iter()
            .filter(|&&node| diagram.nodes[node].is_event(Position::Start))
            .map(|node| entries[node])
            .collect_vec();
        let begins = |node: &&NodeId| {
            diagram.nodes[**node].incoming.is_empty()
                && !diagram.nodes[**node].is_event(Position::Boundary)
                && diagram.nodes[**node].kind != NodeKind::EventSubProcess
        };
        match nodes.iter().filter(begins).map(|node| entries[node]).collect_vec() {
            _ if !starts.is_empty() => self.add(Act::Unseen, starts),
            all if all.is_empty() => exit,
            all => self.add(Act::Fork { inclusive: false }, all),
        }
    }

    fn repeated(&mut self, id: NodeId, after: VertexId) -> VertexId {
        let test_before = match self.diagram.nodes[id].repeat {
            Repeat::Once => return self.run(id, after),
            Repeat::Instances { count: Some(runs), .. } => return (0..runs).fold(after, |next, _| self.run(id, next)),
            Repeat::Instances { count: None, .. } => false,
            Repeat::Loop { test_before, .. } => test_before,
        };
        let again = self.add(self.choice(id, std::iter::once(id).chain(self.diagram.successors(id))), []);
        let first = self.run(id, again);
        self.next[again] = vec![first, after];
        if test_before { again } else { first }
    }

    fn run(&mut self, id: NodeId, after: VertexId) -> VertexId {
        let node = &self.diagram.nodes[id];
        match &node.kind {
            NodeKind::ChoreographyTask { requests, replies } => {
                [replies, requests].into_iter().fold(after, |next, flows| self.exchanges(flows, next))
            }
            NodeKind::Event(event)
                if event.position == Position::Catch && event.has(&Trigger::Timer) && self.races(id) =>
            {
                self.add(Act::Timer(id), [after])
            }
            NodeKind::SubProcess => self.scope(&node.children, after),
            _ => after,
        }
    }

    /// Whether a timer competes with a message that this role awaits.
    fn races(&self, timer: NodeId) -> bool {
        let gateways = self.diagram.nodes[timer].incoming.iter().map(|&flow| self.diagram.flows[flow].source);
        let rivals = gateways
            .filter(|&gateway| self.diagram.nodes[gateway].kind == NodeKind::Gateway(GatewayKind::EventBased))
            .flat_map(|gateway| self.diagram.successors(gateway));
        self.first_ends(rivals.filter(|&rival| rival != timer)).iter().any(|ends| ends[1] == self.role)
    }

    /// The role's part in messages that are exchanged in any order.
    fn exchanges(&mut self, flows: &[MessageFlowId], after: VertexId) -> VertexId {
        let act = |&flow: &MessageFlowId| {
            let message = self.catalog.of_flow[flow];
            let [sends, receives] = self.catalog.messages[message].ends.map(|end| end == self.role);
            sends.then_some(Act::Send(message)).or(receives.then_some(Act::Receive(message)))
        };
        let acts = flows.iter().filter_map(act).collect_vec();
        // Sends are not observed, so their order does not matter.
        if acts.len() < 2 || acts.iter().all(|act| matches!(act, Act::Send(_))) {
            return acts.into_iter().rfold(after, |next, act| self.add(act, [next]));
        }
        let join = self.add(Act::Join { inclusive: false }, [after]);
        let branch = |act| {
            let port = self.add(Act::Port, [join]);
            self.add(act, [port])
        };
        let branches = acts.into_iter().map(branch).collect_vec();
        self.add(Act::Fork { inclusive: false }, branches)
    }

    /// The role decides a choice if it sends the first message of every branch.
    fn choice(&self, id: NodeId, branches: impl Iterator<Item = NodeId>) -> Act {
        let ends = self.first_ends(branches);
        if !ends.is_empty() && ends.iter().all(|ends| ends[0] == self.role) { Act::Decide(id) } else { Act::Unseen }
    }

    /// The sender and the receiver of each message that can come first from `nodes`.
    fn first_ends(&self, nodes: impl Iterator<Item = NodeId>) -> Vec<[RoleId; 2]> {
        let diagram = self.diagram;
        let (mut pending, mut seen, mut ends) = (nodes.collect_vec(), FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            let node = &diagram.nodes[id];
            match &node.kind {
                _ if !seen.insert(id) => {}
                NodeKind::ChoreographyTask { requests, .. } if !requests.is_empty() => {
                    ends.extend(requests.iter().map(|&flow| self.catalog.messages[self.catalog.of_flow[flow]].ends))
                }
                _ if !node.children.is_empty() => pending.extend(
                    node.children
                        .iter()
                        .filter(|&&child| diagram.nodes[child].incoming.is_empty() && !diagram.nodes[child].stray),
                ),
                _ if node.outgoing.is_empty() => {
                    pending.extend(node.parent.into_iter().flat_map(|parent| diagram.successors(parent)))
                }
                _ => pending.extend(diagram.successors(id)),
            }
        }
        ends
    }

    /// Removes parallel branches in which the role does nothing, and then gateways that are left with one.
    fn drop_idle_branches(&mut self) -> bool {
        let mut ports = self
            .acts
            .indices()
            .filter(|&port| self.acts[port] == Act::Port)
            .into_group_map_by(|&port| self.next[port][0]);
        let mut changed = false;
        for fork in self.acts.indices() {
            let Act::Fork { inclusive } = self.acts[fork] else { continue };
            let idle_end = |view: &Self, branch: VertexId| {
                view.firsts([branch])
                    .into_iter()
                    .exactly_one()
                    .ok()
                    .filter(|&first| matches!(view.acts[first], Act::Port | Act::End))
            };
            // An idle branch of an inclusive fork is still a choice, unless all are idle.
            if inclusive && self.next[fork].iter().any(|&branch| idle_end(self, branch).is_none()) {
                continue;
            }
            for branch in self.next[fork].clone() {
                let Some(end) = idle_end(self, branch).filter(|_| self.next[fork].len() > 1) else { continue };
                if let Some(siblings) = self.next[end].first().and_then(|join| ports.get_mut(join)) {
                    if siblings.len() < 2 {
                        continue;
                    }
                    siblings.retain(|&port| port != end);
                    (self.acts[end], self.next[end]) = (Act::Unseen, Vec::new());
                }
                let index = self.next[fork].iter().position(|&other| other == branch).unwrap_or_default();
                self.next[fork].remove(index);
                changed = true;
            }
            if self.next[fork].len() == 1 {
                (self.acts[fork], changed) = (Act::Unseen, true);
            }
        }
        for (join, ports) in ports.into_iter().filter(|(_, ports)| ports.len() == 1) {
            (self.acts[join], self.acts[ports[0]], changed) = (Act::Unseen, Act::Unseen, true);
        }
        changed
    }
}

fn is_join(diagram: &Diagram, node: NodeId) -> bool {
    diagram.nodes[node].incoming.len() > 1
        && matches!(diagram.nodes[node].kind, NodeKind::Gateway(GatewayKind::Parallel | GatewayKind::Inclusive))
}
