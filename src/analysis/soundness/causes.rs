//! One fault often breaks several properties. This tells the flaws that cause others from those that only follow.
//!
//! A join that never fires is a deadlock, elements that never happen, and messages that those never read. A report lists
//! the deadlock, and counts the rest in it. They come back by themselves if they outlast its mending or its acceptance.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::flaw::{Flaw, FlawKind, WhyDead};
use crate::analysis::explain::{self, Consequences, Waiting};
use crate::bpmn::{Diagram, GatewayKind, NodeId, NodeKind};

/// A flaw that follows from no other. All numbers are places in the list of flaws.
pub struct Cause {
    pub flaw: usize,
    /// The same fault at further places.
    pub repeats: Vec<usize>,
    pub followers: Vec<usize>,
    pub consequences: Consequences,
}

/// In the order of `flaws`, but with those first that cut something off.
pub fn causes(diagram: &Diagram, flaws: &[&Flaw]) -> Vec<Cause> {
    let lineage = Lineage::of(diagram, flaws);
    let mut parents = vec![None; flaws.len()];
    let root =
        |parents: &[Option<usize>], flaw| std::iter::successors(Some(flaw), |&it| parents[it]).last().unwrap_or(flaw);
    // Of flaws that explain each other, the one that is asked last stays. That should be the deadlock.
    for flaw in (0..flaws.len()).sorted_by_key(|&flaw| !matches!(flaws[flaw].kind, FlawKind::Dead { .. })) {
        parents[flaw] = lineage.explaining(flaws[flaw]).into_iter().find(|&other| root(&parents, other) != flaw);
    }

    let roots = (0..flaws.len()).filter(|&flaw| parents[flaw].is_none()).collect();
    let cause = |group: Vec<usize>| {
        let follows = |&flaw: &usize| parents[flaw].is_some() && group.contains(&root(&parents, flaw));
        let followers = (0..flaws.len()).filter(follows).collect_vec();
        let consequences = consequences(followers.iter().map(|&flaw| flaws[flaw]));
        Cause { flaw: group[0], repeats: group[1..].to_vec(), followers, consequences }
    };
    let causes = explain::sharing(roots, |&flaw| flaws[flaw].traits()).into_iter().map(cause);
    causes.sorted_by_key(|cause| !cause.consequences.cuts_off() && cause.consequences.stuck.is_empty()).collect()
}

fn consequences<'a>(followers: impl Iterator<Item = &'a Flaw>) -> Consequences {
    let mut consequences = Consequences::default();
    for flaw in followers {
        match &flaw.kind {
            FlawKind::Dead { .. } => consequences.elements += flaw.elements.len(),
            FlawKind::Deadlock(waiting) => consequences.stuck.extend(waiting.iter().map(|one| one.element.clone())),
            kind => consequences.unread.extend(kind.message().cloned()),
        }
    }
    consequences
}

struct Lineage<'a> {
    diagram: &'a Diagram,
    flaws: &'a [&'a Flaw],
    nodes: FxHashMap<&'a str, NodeId>,
    /// By the id of an element that never happens, the flaw that lists it.
    dead: FxHashMap<&'a str, usize>,
}

impl<'a> Lineage<'a> {
    fn of(diagram: &'a Diagram, flaws: &'a [&'a Flaw]) -> Self {
        let dead = flaws.iter().enumerate().filter(|(_, flaw)| matches!(flaw.kind, FlawKind::Dead { .. }));
        Self {
            diagram,
            flaws,
            nodes: diagram.nodes.iter_enumerated().map(|(id, node)| (node.origin.id.as_str(), id)).collect(),
            dead: dead.flat_map(|(index, flaw)| flaw.elements.iter().map(move |id| (id.as_str(), index))).collect(),
        }
    }

    /// The flaws that this one may follow from, the likeliest first.
    fn explaining(&self, flaw: &Flaw) -> Vec<usize> {
        match &flaw.kind {
            FlawKind::Deadlock(waiting) => self.with_dead_senders(&waiting[0]),
            FlawKind::Unread(..) => {
                // A flaw has its reader last.
                let dead_reader = flaw.elements.last().and_then(|reader| self.dead.get(reader.as_str()));
                let deadlocks = self.flaws.iter().positions(|other| flaw.is_left_by(other.kind.waiting()));
                dead_reader.copied().into_iter().chain(deadlocks).collect()
            }
            FlawKind::Dead { obstacle: WhyDead::NoWayIn(_) | WhyDead::Condition, .. } => Vec::new(),
            FlawKind::Dead { first, .. } => {
                self.nodes.get(first.id()).map(|&it| self.holding_up(it)).unwrap_or_default()
            }
            _ => Vec::new(),
        }
    }

    fn listing(&self, node: NodeId) -> Option<usize> {
        self.dead.get(self.diagram.nodes[node].origin.id.as_str()).copied()
    }

    /// The element itself, or the branches of a race.
    fn readers(&self, waiting: &Waiting) -> Vec<NodeId> {
        let Some(&node) = self.nodes.get(waiting.element.id()) else { return Vec::new() };
        let is_race = self.diagram.nodes[node].kind == NodeKind::Gateway(GatewayKind::EventBased);
        if is_race { self.diagram.successors(node).collect() } else { vec![node] }
    }

    /// The flaws that list the senders of what is waited for, if none of those ever happens.
    fn with_dead_senders(&self, waiting: &Waiting) -> Vec<usize> {
        let readers = self.readers(waiting);
        let flows =
            self.diagram.message_flows.iter().filter(|it| it.target.nodes.iter().any(|it| readers.contains(it)));
        let senders = flows.flat_map(|flow| &flow.source.nodes).map(|&sender| self.listing(sender));
        senders.collect::<Option<_>>().unwrap_or_default()
    }

    /// The deadlocks at a dead element. Then the flaws in the sub-process that it comes after or is attached to.
    fn holding_up(&self, node: NodeId) -> Vec<usize> {
        let nodes = &self.diagram.nodes;
        let stuck_at = |is_place: &dyn Fn(NodeId) -> bool| {
            let is_there = |one: &Waiting| {
                self.readers(one).into_iter().chain(self.nodes.get(one.element.id()).copied()).any(is_place)
            };
            self.flaws.iter().positions(|flaw| flaw.kind.waiting().iter().any(is_there)).collect_vec()
        };

        let earlier = nodes[node].incoming.iter().map(|&flow| self.diagram.flows[flow].source);
        let scopes = earlier.chain(nodes.position(|host| host.boundary_events.contains(&node))).collect_vec();
        let is_inside = |inner: NodeId| {
            std::iter::successors(nodes[inner].parent, |&it| nodes[it].parent).any(|it| scopes.contains(&it))
        };
        let dead_ends = nodes.indices().filter(|&inner| nodes[inner].outgoing.is_empty() && is_inside(inner));
        let dead_ends = dead_ends.filter_map(|end| self.listing(end));
        stuck_at(&|other| other == node).into_iter().chain(dead_ends).chain(stuck_at(&is_inside)).collect()
    }
}
