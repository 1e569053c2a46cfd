//! Which processes may start more than once, and which activities a token may reach while they run.
//!
//! Both err towards an overlap, which costs time and changes no result.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::concurrency::InstanceConcurrency;
use super::runs::Owner;
use super::structure::{after, cycles_in_order, forks, interrupts, next, siblings, starts_by_itself, thrown, triggers};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, GatewayKind, Node, NodeId, NodeKind, ParticipantId, Position, Repeat, Trigger};
use crate::net::{Place, PlaceId, each};

/// An owner whose runs may overlap.
#[derive(Clone, Debug)]
pub struct MayOverlap {
    pub owner: Owner,
    /// If it starts only by messages that the diagram sends, their queues.
    pub queues: Option<Vec<PlaceId>>,
}

/// What starts the instances of a process.
struct Origins {
    first: NodeId,
    starts: Vec<NodeId>,
    /// The drawn elements that send or throw to a start.
    causes: Vec<NodeId>,
    /// How many instances may start without such an element, or two for any more.
    others: usize,
    queues: Option<Vec<PlaceId>>,
}

impl Origins {
    /// Whether there may be more than one instance. `repeats` has the nodes that may happen more than once.
    fn may_recur(&self, diagram: &Diagram, repeats: &IndexVec<NodeId, bool>, budget: &Budget) -> Result<bool> {
        Ok(self.others + usize::from(!self.causes.is_empty()) > 1
            || self.causes.iter().any(|&cause| repeats[cause])
            || !exclude_each_other(diagram, &self.causes, budget)?)
    }
}

impl Builder<'_> {
    pub fn restartable_processes(&self) -> Result<Vec<MayOverlap>> {
        let diagram = self.diagram;
        let mut senders: FxHashMap<PlaceId, Vec<NodeId>> = FxHashMap::default();
        for (id, node) in diagram.nodes.iter_enumerated() {
            let queues = self.messages.outgoing[id].iter().filter_map(|&flow| self.messages.queues[flow]);
            let signals = thrown(node).iter().filter_map(|trigger| self.signal_place(id, trigger));
            queues.chain(signals).for_each(|place| senders.entry(place).or_default().push(id));
        }
        let pools = diagram.participants.iter().filter(|pool| !pool.roots.is_empty());
        let mut open =
            pools.map(|pool| self.origins(&pool.roots, self.process_starts(&pool.roots), &senders)).collect_vec();
        open.retain(|origins| origins.others > 1 || !origins.causes.is_empty());

        // A process that restarts repeats all that it sends, which may restart another.
        let (mut suspects, mut restarted) = (Vec::new(), Vec::new());
        while !open.is_empty() {
            let (repeats, known) = (may_repeat(diagram, &restarted), suspects.len());
            for origins in std::mem::take(&mut open) {
                if origins.may_recur(diagram, &repeats, self.budget)? {
                    suspects.push(MayOverlap { owner: Owner::Process(origins.first), queues: origins.queues });
                    restarted.extend(origins.starts);
                } else {
                    open.push(origins);
                }
            }
            if suspects.len() == known {
                break;
            }
        }

        let processes = suspects.iter().map(|suspect| siblings(diagram, suspect.owner.node()));
        for nodes in processes.filter(|nodes| self.keeps_starts_apart(nodes)).collect_vec() {
            let repeats = may_repeat(diagram, &restarted);
            for start in self.process_starts(nodes) {
                let origins = self.origins(nodes, vec![start], &senders);
                if origins.may_recur(diagram, &repeats, self.budget)? {
                    suspects.push(MayOverlap { owner: Owner::Start(start), queues: origins.queues });
                }
            }
        }
        Ok(suspects)
    }

    fn origins(&self, nodes: &[NodeId], starts: Vec<NodeId>, senders: &FxHashMap<PlaceId, Vec<NodeId>>) -> Origins {
        let flows = starts.iter().flat_map(|&start| self.messages.incoming[start].iter().copied()).collect_vec();
        let queues = flows.iter().filter_map(|&flow| self.messages.queues[flow]).unique().collect_vec();
        let signals_of = |&start: &NodeId| {
            triggers(&self.diagram.nodes[start]).iter().filter_map(move |trigger| self.signal_place(start, trigger))
        };
        let signals = starts.iter().flat_map(signals_of).collect_vec();

        let (apart, alternatives): (Vec<NodeId>, Vec<NodeId>) =
            starts.iter().filter(|&&start| self.starts_once(start)).partition(|&&start| self.starts_apart(start));
        let unprompted = apart.len() + usize::from(starts.is_empty() || !alternatives.is_empty());
        let from_partners = flows.iter().map(|&flow| self.labelling.most_from_outside(flow)).sum::<usize>();
        let others = unprompted * self.copies_at_first(nodes[0]) + from_partners;
        Origins {
            first: nodes[0],
            starts: if starts.is_empty() { nodes.to_vec() } else { starts },
            causes: queues.iter().chain(&signals).filter_map(|place| senders.get(place)).flatten().copied().collect(),
            others,
            queues: (others == 0 && signals.is_empty() && !self.labelling.has_partners_outside).then_some(queues),
        }
    }

    /// The rules must have their tests and removals, and no waits yet.
    pub fn overlapping_activities(&self) -> Result<Vec<MayOverlap>> {
        let (diagram, net) = (self.diagram, &self.net);
        let crowded = pools_where_tokens_may_meet(diagram);
        let spans = self.spans.iter().filter(|span| crowded.contains(&diagram.nodes[span.activity].pool)).collect_vec();

        let mut suspects = Vec::new();
        for instance in &self.instances {
            let spans = spans
                .iter()
                .filter(|span| instance.contains(&span.places.start) && self.may_mix(span.activity))
                .collect_vec();
            if spans.is_empty() {
                continue;
            }
            let concurrency = InstanceConcurrency::of(net, diagram, instance, self.budget)?;
            for span in spans {
                // What a boundary event has caught is on its way out.
                let is_caught = |place: Place| {
                    place.node().is_some_and(|node| diagram.nodes[span.activity].boundary_events.contains(&node))
                };
                let mut own =
                    each(&span.places).filter(|&place| net.places[place].is_token() && !is_caught(net.places[place]));
                if own.any(|place| span.ins.iter().any(|&way_in| concurrency.may_meet(way_in, place))) {
                    suspects.push(MayOverlap { owner: Owner::Activity(span.activity), queues: None });
                }
            }
        }
        Ok(suspects)
    }

    /// Whether the rules of a single run look at more than the token that they move.
    fn may_mix(&self, activity: NodeId) -> bool {
        let node = &self.diagram.nodes[activity];
        !node.children.is_empty()
            || matches!(node.repeat, Repeat::Instances { sequential: false, .. })
            || node.boundary_events.iter().any(|&event| !interrupts(&self.diagram.nodes[event]))
            || !self.is_one_token_in_a_run(activity)
    }

    /// The places of the instances in which no sequence flow can hold two tokens, however many instances there are.
    pub fn safe_instances(&self) -> Result<Vec<std::ops::Range<PlaceId>>> {
        let mut safe = Vec::new();
        for instance in &self.instances {
            let concurrency = InstanceConcurrency::of(&self.net, self.diagram, instance, self.budget)?;
            let mut flows = each(instance).filter(|&place| matches!(self.net.places[place], Place::Flow(_)));
            let is_crowded =
                |flow: PlaceId| concurrency.may_meet(flow, flow) && !self.safe.iter().any(|it| it.contains(&flow));
            safe.extend((!flows.any(is_crowded)).then(|| instance.clone()));
        }
        Ok(safe)
    }
}

/// Two tokens get to one element only after a fork and a merge, or by an event that fires again.
fn pools_where_tokens_may_meet(diagram: &Diagram) -> FxHashSet<Option<ParticipantId>> {
    let pools_with = |is_wanted: &dyn Fn(&Node) -> bool| -> FxHashSet<_> {
        diagram.nodes.iter().filter(|node| is_wanted(node)).map(|node| node.pool).collect()
    };
    let merging = pools_with(&|node| node.incoming.len() > 1 && node.kind != NodeKind::Gateway(GatewayKind::Parallel));
    let forking = pools_with(&|node| forks(node) || (starts_by_itself(node) && !node.is_event(Position::Start)));
    let recurring = pools_with(&|node| {
        node.event().is_some_and(|event| {
            !event.interrupting || event.triggers.iter().any(|it| matches!(it, Trigger::Compensation { .. }))
        })
    });
    &(&merging & &forking) | &recurring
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
            || node.is_ad_hoc
            || node.is_for_compensation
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
