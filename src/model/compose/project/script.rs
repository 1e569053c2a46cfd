//! A choreography as one flat graph of steps. Sub-choreographies and loop markers are drawn out.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::purpose::Purpose;
use crate::base::error::{Error, Result};
use crate::bpmn::{Diagram, FlowId, GatewayKind, MessageFlowId, NodeId, NodeKind, Position, Repeat, Trigger};
use crate::model::align::{self, Catalog, MessageId, RoleId};

/// Branches that a role cannot tell apart are merged, and in the worst case that doubles the size with each.
pub const MAX_ELEMENTS: usize = 100_000;

index_vec::define_index_type! {
    pub struct VertexId = u32;
}

/// Where the tokens of the top level end.
pub const END: VertexId = VertexId::from_raw_unchecked(0);

#[derive(Clone, Debug)]
pub struct Script {
    pub roles: IndexVec<RoleId, String>,
    /// The choreography's own, as its catalog numbers them, and then those that coordinate.
    pub messages: IndexVec<MessageId, ScriptMessage>,
    pub vertices: IndexVec<VertexId, Vertex>,
    pub start: VertexId,
    pub is_coordinated: bool,
}

#[derive(Clone, Debug)]
pub struct ScriptMessage {
    pub name: String,
    /// The sender and the receiver.
    pub ends: [RoleId; 2],
    /// Why it was added. The choreography's own messages have none.
    pub purpose: Option<Purpose>,
    /// Whether it was added to be on the safe side, and is seldom needed.
    pub is_precaution: bool,
}

#[derive(Clone, Debug)]
pub struct Vertex {
    pub step: ScriptStep,
    pub next: Vec<VertexId>,
    /// The element of the choreography that it comes from.
    pub node: Option<NodeId>,
    /// For a split, the sequence flow behind each of `next`. Empty where there are none.
    pub ways: Vec<FlowId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ScriptStep {
    /// Nothing happens. With several successors it is a choice that nobody is known to make.
    Pass,
    /// Messages that are exchanged in any order.
    Exchange(Vec<MessageId>),
    /// The two halves of a message that coordinates. They need not follow each other.
    Send(MessageId),
    Receive(MessageId),
    /// A timer on a branch of an event-based gateway, and the roles that have it in their process.
    Timer(Vec<RoleId>),
    /// A choice, and who makes it.
    Choice(RoleId),
    /// With the vertex at which the tokens of its scope end.
    Fork(Branching, VertexId),
    /// One incoming flow of the join that follows.
    Port,
    Join(Branching),
    /// The head of a branch that this role may leave out. The branch comes first, and then the way round it.
    Optional(RoleId),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branching {
    All,
    /// Any of the branches. With a role, it alone picks them, and the others wait to hear of each.
    Some(Option<RoleId>),
}

impl Script {
    pub fn of(diagram: &Diagram) -> Result<Self> {
        let (roles, role_of) = align::parties_by_name(diagram);
        let catalog = Catalog::of(diagram, &role_of);
        refuse_messages_to_oneself(diagram, &catalog, &roles)?;

        let own = |message: &align::Message| ScriptMessage {
            name: message.name.clone(),
            ends: message.ends,
            purpose: None,
            is_precaution: false,
        };
        let messages = catalog.messages.iter().map(own).collect();
        let script = Self { roles, messages, vertices: IndexVec::new(), start: END, is_coordinated: false };
        let mut flattener = Flattener { diagram, catalog: &catalog, script };
        flattener.add(ScriptStep::End, []);
        flattener.script.start = flattener.scope(&diagram.roots, END);

        if flattener.is_full() {
            let predicate = format!("projects to more than the limit of {MAX_ELEMENTS} elements");
            return Err(diagram.about(&diagram.origin, &predicate).remedy("repeat its activities less often").into());
        }
        Ok(flattener.script)
    }

    pub fn add(&mut self, step: ScriptStep, next: impl IntoIterator<Item = VertexId>) -> VertexId {
        self.vertices.push(Vertex { step, next: next.into_iter().collect(), node: None, ways: Vec::new() })
    }

    /// Puts `steps` on the way out of `vertex` with this index, before whatever is there.
    pub fn interpose(&mut self, vertex: VertexId, way: usize, steps: Vec<ScriptStep>) {
        let target = self.vertices[vertex].next[way];
        self.vertices[vertex].next[way] = steps.into_iter().rfold(target, |next, step| self.add(step, [next]));
    }

    /// The vertices that `starts` lead to, depth first and each branch before the next. Where `is_wall` holds, a
    /// vertex is listed and not passed.
    pub fn reach(&self, starts: &[VertexId], is_wall: impl Fn(VertexId) -> bool) -> Vec<VertexId> {
        let (mut pending, mut seen) = (starts.iter().rev().copied().collect_vec(), FxHashSet::default());
        let mut found = Vec::new();
        while let Some(vertex) = pending.pop() {
            if seen.insert(vertex) {
                found.push(vertex);
                pending.extend(self.vertices[vertex].next.iter().rev().filter(|_| !is_wall(vertex)));
            }
        }
        found
    }

    /// The choreography's own messages at a vertex.
    pub fn exchanged(&self, vertex: VertexId) -> &[MessageId] {
        match &self.vertices[vertex].step {
            ScriptStep::Exchange(messages) => messages,
            _ => &[],
        }
    }

    /// The choreography's messages that can come first from `starts`, without passing `limit`.
    pub fn first_messages(&self, starts: &[VertexId], limit: VertexId) -> Vec<MessageId> {
        let reached = self.reach(starts, |vertex| vertex == limit || !self.exchanged(vertex).is_empty());
        reached
            .into_iter()
            .filter(|&vertex| vertex != limit)
            .flat_map(|vertex| self.exchanged(vertex))
            .copied()
            .collect()
    }

    /// The messages that coordinate, in the order in which they were added.
    pub fn added(&self) -> impl Iterator<Item = MessageId> + '_ {
        self.messages.iter_enumerated().filter(|(_, message)| message.purpose.is_some()).map(|(id, _)| id)
    }

    /// An added message, and the one that confirms it if there is one. That is always the next.
    pub fn with_confirmation(&self, message: MessageId) -> impl Iterator<Item = MessageId> {
        let is_confirmed =
            self.messages.get(message + 1).is_some_and(|next| matches!(next.purpose, Some(Purpose::Noted(_))));
        std::iter::once(message).chain(is_confirmed.then_some(message + 1))
    }
}

fn refuse_messages_to_oneself(diagram: &Diagram, catalog: &Catalog, roles: &IndexVec<RoleId, String>) -> Result<()> {
    let to_oneself = catalog.messages.iter().filter(|message| message.ends[0] == message.ends[1]);
    let flows = to_oneself.flat_map(|message| message.flows.iter().map(move |&flow| (message, flow)));
    let faults = flows.map(|(message, flow)| {
        let flow = &diagram.message_flows[flow];
        let origin = flow.nodes().next().map_or(&flow.origin, |task| &diagram.nodes[task].origin);
        let predicate = format!("sends \"{}\" from {} to itself", message.name, roles[message.ends[0]]);
        diagram
            .about(origin, &predicate)
            .remedy("give the task two different participants: no pool can write to itself")
    });
    match faults.collect_vec() {
        none if none.is_empty() => Ok(()),
        faults => Err(Error::faults(faults)),
    }
}

struct Flattener<'a> {
    diagram: &'a Diagram,
    catalog: &'a Catalog,
    script: Script,
}

impl Flattener<'_> {
    fn add(&mut self, step: ScriptStep, next: impl IntoIterator<Item = VertexId>) -> VertexId {
        self.script.add(step, next)
    }

    fn add_for(&mut self, node: NodeId, step: ScriptStep, next: impl IntoIterator<Item = VertexId>) -> VertexId {
        let vertex = self.add(step, next);
        self.script.vertices[vertex].node = Some(node);
        vertex
    }

    fn is_full(&self) -> bool {
        self.script.vertices.len() > 4 * MAX_ELEMENTS
    }

    /// The entry of a scope whose tokens all end at `exit`.
    fn scope(&mut self, nodes: &[NodeId], exit: VertexId) -> VertexId {
        let diagram = self.diagram;
        let nodes = nodes.iter().copied().filter(|&node| !diagram.nodes[node].stray).collect_vec();
        let entries: FxHashMap<NodeId, VertexId> =
            nodes.iter().map(|&node| (node, self.add_for(node, ScriptStep::Pass, []))).collect();

        for &id in &nodes {
            let after = self.ways_out(id, &entries, exit);
            let first = self.repeated(id, after);
            let interruptions = diagram.nodes[id].boundary_events.iter().filter_map(|event| entries.get(event));
            let entry = &mut self.script.vertices[entries[&id]];
            entry.next = std::iter::once(first).chain(interruptions.copied()).collect();
            if is_join(diagram, id) {
                entry.step = ScriptStep::Join(branching(diagram, id));
            }
        }

        let entries_where = |wanted: &dyn Fn(NodeId) -> bool| {
            nodes.iter().filter(|&&node| wanted(node)).map(|node| entries[node]).collect_vec()
        };
        let starts = entries_where(&|node| diagram.nodes[node].is_event(Position::Start));
        match entries_where(&|node| begins_by_itself(diagram, node)) {
            _ if !starts.is_empty() => self.add(ScriptStep::Pass, starts),
            all if all.is_empty() => exit,
            all => self.add(ScriptStep::Fork(Branching::All, exit), all),
        }
    }

    /// Where a token goes when it leaves a node.
    fn ways_out(&mut self, id: NodeId, entries: &FxHashMap<NodeId, VertexId>, exit: VertexId) -> VertexId {
        let diagram = self.diagram;
        let node = &diagram.nodes[id];
        let ways = node.outgoing.iter().copied().filter(|&flow| entries.contains_key(&diagram.flows[flow].target));
        let ways = ways.collect_vec();
        let arrival = |&flow: &FlowId| match diagram.flows[flow].target {
            target if is_join(diagram, target) => self.add(ScriptStep::Port, [entries[&target]]),
            target => entries[&target],
        };
        let outs = ways.iter().map(arrival).collect_vec();

        let step = match (&outs[..], &node.kind) {
            ([], _) => return exit,
            (&[only], _) => return only,
            (_, NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::EventBased)) => {
                self.choice(diagram.successors(id))
            }
            _ => ScriptStep::Fork(branching(diagram, id), exit),
        };
        let split = self.add_for(id, step, outs);
        self.script.vertices[split].ways = ways;
        split
    }

    fn repeated(&mut self, id: NodeId, after: VertexId) -> VertexId {
        let test_before = match self.diagram.nodes[id].repeat {
            Repeat::Once => return self.run(id, after),
            Repeat::Instances { count: Some(runs), .. } => {
                let once_more = |next, _| (!self.is_full()).then(|| self.run(id, next));
                return (0..runs).try_fold(after, once_more).unwrap_or(after);
            }
            Repeat::Instances { count: None, .. } => false,
            Repeat::Loop { test_before, .. } => test_before,
        };

        let again = self.add_for(id, self.choice(std::iter::once(id).chain(self.diagram.successors(id))), []);
        let first = self.run(id, again);
        self.script.vertices[again].next = vec![first, after];
        if test_before { again } else { first }
    }

    fn run(&mut self, id: NodeId, after: VertexId) -> VertexId {
        let node = &self.diagram.nodes[id];
        match &node.kind {
            NodeKind::ChoreographyTask { requests, replies } => {
                [replies, requests].into_iter().fold(after, |next, flows| self.exchange(id, flows, next))
            }
            NodeKind::Event(event) if event.position == Position::Catch && event.has(&Trigger::Timer) => {
                match self.awaiting_beside(id) {
                    nobody if nobody.is_empty() => after,
                    roles => self.add_for(id, ScriptStep::Timer(roles), [after]),
                }
            }
            NodeKind::SubProcess => self.scope(&node.children, after),
            _ => after,
        }
    }

    fn exchange(&mut self, task: NodeId, flows: &[MessageFlowId], after: VertexId) -> VertexId {
        if flows.is_empty() {
            return after;
        }
        let messages = flows.iter().map(|&flow| self.catalog.of_flow[flow]).collect();
        self.add_for(task, ScriptStep::Exchange(messages), [after])
    }

    /// The roles that await a message with which a timer competes.
    fn awaiting_beside(&self, timer: NodeId) -> Vec<RoleId> {
        let diagram = self.diagram;
        let gateways = diagram.nodes[timer].incoming.iter().map(|&flow| diagram.flows[flow].source);
        let rivals = gateways
            .filter(|&gateway| diagram.nodes[gateway].kind == NodeKind::Gateway(GatewayKind::EventBased))
            .flat_map(|gateway| diagram.successors(gateway));
        self.first_ends(rivals.filter(|&rival| rival != timer)).into_iter().map(|[_, receiver]| receiver).collect()
    }

    /// A role decides a choice if it sends the first message of every branch.
    fn choice(&self, branches: impl Iterator<Item = NodeId>) -> ScriptStep {
        let senders = self.first_ends(branches).into_iter().map(|[sender, _]| sender);
        senders.unique().exactly_one().map_or(ScriptStep::Pass, ScriptStep::Choice)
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
}

fn begins_by_itself(diagram: &Diagram, node: NodeId) -> bool {
    let node = &diagram.nodes[node];
    node.incoming.is_empty() && !node.is_event(Position::Boundary) && node.kind != NodeKind::EventSubProcess
}

fn branching(diagram: &Diagram, node: NodeId) -> Branching {
    match diagram.nodes[node].kind {
        NodeKind::Gateway(GatewayKind::Inclusive) => Branching::Some(None),
        _ => Branching::All,
    }
}

fn is_join(diagram: &Diagram, node: NodeId) -> bool {
    diagram.nodes[node].incoming.len() > 1
        && matches!(diagram.nodes[node].kind, NodeKind::Gateway(GatewayKind::Parallel | GatewayKind::Inclusive))
}
