//! Instances of a process. Each has a pool to itself, of the same name as the first, and takes the first that is empty.

use std::collections::BTreeSet;

use super::super::state::{Spot, State};
use super::core::{Act, Machine};
use crate::model::graph::{FlowId, Graph, Guard, Kind, NodeId, Scope, Trigger};

impl Machine {
    /// The copies of a pool's process, in order.
    pub fn instances(&self, pool: usize) -> impl Iterator<Item = Scope> {
        self.graph.processes().filter(move |other| self.graph.party(other.pool) == self.graph.party(pool))
    }

    pub fn is_process_start(&self, node: NodeId) -> bool {
        matches!(self.kind(node), Kind::Start(_)) && self.graph.nodes[node].parent.is_none()
    }

    /// Whether the next instance is to be in this start event's copy. With none free, it is the last.
    pub fn is_next_instance(&self, start: NodeId, state: &State) -> bool {
        let own = self.graph.nodes[start].scope();
        let free = self.instances(own.pool).find(|&copy| !state.has_token_in(copy, &self.graph));
        free.or(self.instances(own.pool).last()) == Some(own)
    }

    /// Start events are alternatives: whichever fires rules out those that fire once. But an outsider's message may start
    /// an instance of its own, once.
    pub fn instance_started(&self, start: NodeId, is_once: bool, state: &State) -> Option<State> {
        let own = self.graph.nodes[start].scope();
        let ready = Spot::Ready(Scope { pool: self.graph.party(own.pool), ..own });
        let used = self.graph.nodes.position(|node| node.id == self.graph.nodes[start].id).map(Spot::Used)?;
        let is_apart = self.starts_apart.contains(&self.graph.nodes[start].id);

        let next = match is_once {
            true if !is_apart => state.without(&ready)?,
            true if state.spots.get(&used).is_some_and(|&times| times >= self.instances_at_first(own.pool)) => {
                return None;
            }
            true => state.clone().without_any(|spot| *spot == ready).with([used]),
            false => state.clone().without_any(|spot| *spot == ready),
        };
        Some(self.armed(own, next).with(state.has_token_in(own, &self.graph).then_some(Spot::Crowded(own))))
    }

    pub fn instances_at_first(&self, pool: usize) -> usize {
        1 + usize::from(self.has_many && self.graph.multi_instance_pools.contains(&self.graph.party(pool)))
    }

    /// On both Camundas, a message that a running instance awaits starts no new one.
    pub fn leaves_it_to_a_running_instance(&self, start: NodeId, read: &Act, state: &State) -> bool {
        let (pool, is_reader) = (self.graph.nodes[start].pool, |node: &NodeId| {
            self.phases[*node].iter().flatten().flatten().any(|act| act == read)
        });
        let others = self
            .graph
            .nodes
            .indices()
            .filter(|&node| !self.is_process_start(node))
            .filter(is_reader)
            .collect::<Vec<_>>();
        self.graph.platform.is_some()
            && matches!(read, Act::Read(passage) if !passage.is_outside)
            && !others.is_empty()
            && (self.has_routing_step(pool, state)
                || others.iter().any(|&node| self.moves(node, state).iter().any(|own| own.act == *read)))
    }

    /// The ids of the start events, among several, whose outsider may send after the pool has begun. Beside a
    /// choreography it keeps to that.
    pub fn find_starts_apart(&self, choreography: Option<&Graph>) -> BTreeSet<String> {
        let starts = self.graph.nodes.indices().filter(|&node| self.is_process_start(node));
        let is_apart = |&start: &NodeId| {
            let pool = self.graph.nodes[start].pool;
            let mut from_outside =
                self.flows_in(start).into_iter().filter(|flow| flow.source.node.is_none()).peekable();
            let is_one_of_several = starts.clone().any(|other| other != start && self.graph.nodes[other].pool == pool);
            is_one_of_several
                && match choreography {
                    None => from_outside.peek().is_some() || (*self.kind(start) == Kind::Start(Trigger::Message) && self.phases[start].is_empty()),
                    Some(choreography) => from_outside.any(|flow| {
                        let has_flow = |message| self.message_flows.iter().any(|own| own.message == message);
                        let of_pool = |other: &_| [&flow.message.receiver].contains(&other);
                        let earlier = choreography.nodes_where(|task| {
                            matches!(&task.kind, Kind::Exchange(all) if all.iter().any(|it| {
                                *it != flow.message && (of_pool(&it.sender) || of_pool(&it.receiver)) && has_flow(it.clone())
                            }))
                        });
                        let own = choreography.nodes_where(|task| matches!(&task.kind, Kind::Exchange(all) if all.contains(&flow.message)));
                        own.iter().any(|&task| earlier.iter().any(|&other| may_follow(choreography, task, other)))
                    }),
                }
        };
        starts.clone().filter(is_apart).map(|start| self.graph.nodes[start].id.clone()).collect()
    }

    /// Whether a flow can ever be taken.
    pub fn is_open(&self, flow: FlowId) -> bool {
        self.graph.flows[flow].guard != Guard::Constant(false)
    }
}

/// Whether a task of a choreography comes after another, or on another branch of a parallel block.
fn may_follow(choreography: &Graph, task: NodeId, other: NodeId) -> bool {
    let lineage = |node: NodeId| choreography.outwards(choreography.content_of(node)).filter_map(|scope| scope.owner);
    let beside = |own: NodeId| {
        lineage(other).find(|&theirs| choreography.nodes[theirs].parent == choreography.nodes[own].parent)
    };
    let Some((task, other)) = lineage(task).find_map(|own| Some((own, beside(own)?))) else { return false };

    let targets =
        |node: NodeId| choreography.flows.iter().filter(move |flow| flow.source == node).map(|flow| flow.target);
    let from = |first: Vec<NodeId>| {
        let (mut pending, mut reached) = (first, BTreeSet::new());
        while let Some(node) = pending.pop() {
            pending.extend(targets(node).filter(|_| !reached.contains(&node)));
            reached.insert(node);
        }
        reached
    };
    let leads = |earlier: NodeId, later: NodeId| from(targets(earlier).collect()).contains(&later);
    let parts_them = |fork: NodeId| {
        targets(fork).any(|one| {
            from(vec![one]).contains(&task) && targets(fork).any(|two| two != one && from(vec![two]).contains(&other))
        })
    };
    let forks = choreography.nodes_where(|node| matches!(node.kind, Kind::Parallel | Kind::Inclusive));
    leads(other, task) || (task != other && !leads(task, other) && forks.into_iter().any(parts_them))
}
