//! What edits would spoil in an author's process, though the messages come to conform.
//!
//! A check sees messages, and neither data nor the reasons for a decision. So the edited collaboration is held against
//! the author's own: what depended on a choice still does, and what could need an earlier step still comes after it.
//! The two are compared as wholes, so the rules bind every kind of edit and every combination of edits.

use itertools::Itertools;
use pathfinding::prelude::dfs_reach;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edit::Edit;
use super::precedence::{Precedence, has_conditions};
use super::trial::ReadCandidate;
use crate::base::side::Side;
use crate::bpmn::edit::Equipment;
use crate::bpmn::{Diagram, Direction, GatewayKind, MessageFlow, NodeId, NodeKind, ParticipantId, Trigger};
use crate::lts::{Label, TAU};
use crate::model::align::{says_only, share_a_word};
use crate::model::{Model, NodeRef};

#[derive(Clone, Debug)]
pub enum Harm {
    /// The gateway's conditions would be deleted, or come to mean something else.
    Conditions { gateway: NodeRef },
    /// The gateway's decision would pass to the pool that receives its outcome, where `other` only guesses it.
    Decision { gateway: NodeRef, other: NodeRef },
    /// What the node does would happen whichever way the choice goes.
    Unguarded { node: NodeRef, choice: NodeRef },
    /// What the node does would no longer happen whichever way the choice goes.
    Guarded { node: NodeRef, choice: NodeRef },
    /// What the node does could happen without `earlier` before it.
    Order { node: NodeRef, earlier: NodeRef, dependency: Dependency },
    /// The node would come after `other`, which is its alternative.
    Alternatives { node: NodeRef, other: NodeRef },
    /// A new sender of this message would stand beside a task that may be meant to send it.
    SecondSender { message: String, task: NodeRef },
    /// A new sender of this message would come before work that the message may need.
    EarlySender { message: String, work: NodeRef },
    /// The node would pass to another lane, and so to somebody else.
    Lane { node: NodeRef },
    /// A task with an implementation or a form would get another type.
    Implementation { task: NodeRef },
    /// A receive task would follow an event-based gateway, which the process's engine rejects.
    ReceiveTask { task: NodeRef },
    /// A flow would be drawn for a reply that the choreography's drawing does not show.
    UnseenReply { message: String },
}

/// Why one node has to come after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependency {
    /// One of them does something that a check does not see.
    Work,
    Data,
    Reply,
}

impl Harm {
    /// The author's elements that it is about.
    pub fn nodes(&self) -> Vec<&NodeRef> {
        match self {
            Self::Conditions { gateway: node }
            | Self::Lane { node }
            | Self::SecondSender { task: node, .. }
            | Self::EarlySender { work: node, .. }
            | Self::Implementation { task: node }
            | Self::ReceiveTask { task: node } => vec![node],
            Self::Decision { gateway: node, other }
            | Self::Alternatives { node, other }
            | Self::Unguarded { node, choice: other }
            | Self::Guarded { node, choice: other }
            | Self::Order { node, earlier: other, .. } => vec![node, other],
            Self::UnseenReply { .. } => Vec::new(),
        }
    }
}

/// The harms of `edits`, which have made `after` of `before`.
pub fn harms(
    [before, after]: [&ReadCandidate; 2],
    edits: &[Edit],
    equipment: &FxHashMap<String, Equipment>,
) -> Vec<Harm> {
    let [old, new] = [before, after].map(|reading| Version::of(reading.collaboration()));
    let moved = edits.iter().filter_map(Edit::moved_node).collect();
    let comparison = Comparison { old, new, equipment, moved };

    let mut harms = unseen_replies(before, after);
    for edit in edits {
        harms.extend(comparison.lost_conditions(edit));
    }
    for (id, node) in comparison.new.diagram.nodes.iter_enumerated() {
        match comparison.old.find(&node.origin.id) {
            Some(own) if comparison.new.find(&node.origin.id) == Some(id) => harms.extend(comparison.of_own(own, id)),
            Some(_) => {}
            None => harms.extend(comparison.of_new(id)),
        }
    }
    harms
}

/// A modeller may have made such a reply up, so its author may know nothing of it.
fn unseen_replies(before: &ReadCandidate, after: &ReadCandidate) -> Vec<Harm> {
    let choreography = &before.models[Side::CHOREOGRAPHY];
    let (labelling, unseen) = (&choreography.labelling, &choreography.diagram.unseen_replies);
    let has_flow = |reading: &ReadCandidate, label| reading.collaboration().labelling.of_flow.contains(&label);
    let is_shown = |label| labelling.of_flow.iter_enumerated().any(|(id, &its)| its == label && !unseen.contains(&id));

    let labels = unseen.iter().map(|&flow| labelling.of_flow[flow]).unique();
    let drawn = labels.filter(|&label| label != TAU && !is_shown(label) && !has_flow(before, label));
    let drawn = drawn.filter(|&label| has_flow(after, label));
    drawn.map(|label| Harm::UnseenReply { message: labelling.names[label].clone() }).collect()
}

/// The collaboration, before the edits or after them.
struct Version<'a> {
    model: &'a Model,
    diagram: &'a Diagram,
    order: Precedence<'a>,
    /// By id. Of the nodes of a process that is called twice, the first stands for all.
    nodes: FxHashMap<&'a str, NodeId>,
}

impl<'a> Version<'a> {
    fn of(model: &'a Model) -> Self {
        let diagram = &*model.diagram;
        let nodes = diagram.nodes.iter_enumerated().rev().map(|(id, node)| (node.origin.id.as_str(), id)).collect();
        Self { model, diagram, order: Precedence::of(diagram), nodes }
    }

    fn find(&self, id: &str) -> Option<NodeId> {
        self.nodes.get(id).copied()
    }

    fn id(&self, node: NodeId) -> &'a str {
        &self.diagram.nodes[node].origin.id
    }

    /// The message flows that have the node at this end, with their labels.
    fn flows(&self, node: NodeId, end: Direction) -> impl Iterator<Item = (&'a MessageFlow, Label)> {
        let flows = self.diagram.message_flows.iter().zip(self.model.labelling.of_flow.iter().copied());
        flows.filter(move |(flow, _)| flow.end(end).nodes.contains(&node))
    }

    /// The pools that a node sends to, or receives from.
    fn partners(&self, node: NodeId, end: Direction) -> Vec<ParticipantId> {
        self.flows(node, end).map(|(flow, _)| flow.end(end.opposite()).participant).collect()
    }

    fn has_direction(&self, node: NodeId, end: Direction) -> bool {
        self.diagram.nodes[node].message_direction() == Some(end) || self.flows(node, end).next().is_some()
    }

    fn exchanges(&self, node: NodeId) -> bool {
        self.has_direction(node, Direction::Send) || self.has_direction(node, Direction::Receive)
    }

    /// Whether it does more than to route tokens and exchange messages.
    fn is_work(&self, id: NodeId) -> bool {
        let node = &self.diagram.nodes[id];
        match &node.kind {
            NodeKind::Gateway(_) => false,
            NodeKind::Event(event) => {
                event.triggers.iter().any(|it| !matches!(it, Trigger::Message | Trigger::Link(_)))
            }
            _ if node.origin.tag == "task" => !self.exchanges(id) || !self.is_named_for_its_messages(id),
            _ => !(matches!(node.origin.tag.as_str(), "sendTask" | "receiveTask") && self.exchanges(id)),
        }
    }

    /// Whether a node's label speaks of nothing but its messages and their parties.
    fn is_named_for_its_messages(&self, node: NodeId) -> bool {
        let flows = [Direction::Send, Direction::Receive].into_iter().flat_map(|end| self.flows(node, end));
        let subjects = flows.flat_map(|(flow, label)| {
            let parties =
                [&flow.source, &flow.target].map(|end| self.diagram.participants[end.participant].name.as_str());
            let prescribed = (label != TAU).then(|| self.model.labelling.names[label].as_str());
            parties.into_iter().chain(self.diagram.own_name(flow)).chain(prescribed)
        });
        says_only(&self.diagram.nodes[node].origin.name, &subjects.collect_vec())
    }

    /// The nodes with a message that can come first after a gateway.
    fn first_exchanges(&self, gateway: NodeId) -> Vec<NodeId> {
        let onward = |&node: &NodeId| self.diagram.successors(node).filter(move |_| !self.exchanges(node));
        dfs_reach(gateway, onward).filter(|&node| self.exchanges(node)).collect()
    }

    fn gateway_kind(&self, node: NodeId) -> Option<GatewayKind> {
        if let NodeKind::Gateway(kind) = self.diagram.nodes[node].kind { Some(kind) } else { None }
    }

    fn acts(&self, node: NodeId) -> bool {
        self.is_work(node) || self.exchanges(node)
    }

    /// Whether the author has said what decides a choice: by a condition, a label or a boundary event.
    fn is_stated(&self, choice: NodeId) -> bool {
        let node = &self.diagram.nodes[choice];
        let has_label = node.outgoing.iter().any(|&flow| !self.diagram.flows[flow].origin.name.is_empty());
        has_label
            || !node.origin.name.is_empty()
            || !node.boundary_events.is_empty()
            || has_conditions(self.diagram, choice)
    }

    fn follows_event_based_gateway(&self, node: NodeId) -> bool {
        let mut sources = self.diagram.nodes[node].incoming.iter().map(|&flow| self.diagram.flows[flow].source);
        sources.any(|source| self.gateway_kind(source) == Some(GatewayKind::EventBased))
    }

    fn has_rejected_receive_task(&self, node: NodeId) -> bool {
        self.diagram.nodes[node].origin.tag == "receiveTask"
            && self.diagram.platform_of(node).is_some()
            && self.follows_event_based_gateway(node)
    }
}

struct Comparison<'a> {
    old: Version<'a>,
    new: Version<'a>,
    equipment: &'a FxHashMap<String, Equipment>,
    /// The ids of the nodes that have been taken from their places.
    moved: FxHashSet<&'a str>,
}

impl Comparison<'_> {
    fn lost_conditions(&self, edit: &Edit) -> Vec<Harm> {
        let gateways = match edit {
            Edit::Gateway { gateways, .. } => &gateways[..],
            Edit::Regroup { gateway, .. } => std::slice::from_ref(gateway),
            _ => &[],
        };
        let own = gateways.iter().filter_map(|id| self.old.find(id));
        let deciding = own.filter(|&gateway| has_conditions(self.old.diagram, gateway));
        deciding.map(|gateway| Harm::Conditions { gateway: self.old.model.node(gateway) }).collect()
    }

    /// The first harm to one of the author's nodes, which was `old` and is `new`.
    fn of_own(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let is_retyped = self.old.diagram.nodes[old].origin.tag != self.new.diagram.nodes[new].origin.tag;
        if is_retyped && self.has(old, |equipment| equipment.is_implemented) {
            return Some(Harm::Implementation { task: self.old.model.node(old) });
        }
        if self.new.has_rejected_receive_task(new) && !self.old.has_rejected_receive_task(old) {
            return Some(Harm::ReceiveTask { task: self.old.model.node(old) });
        }
        if !self.old.acts(old) {
            return self.lost_decision(old, new);
        }
        self.lost_guard(old, new)
            .or_else(|| self.gained_guard(old, new))
            .or_else(|| self.lost_order(old, new))
            .or_else(|| self.bypass(old, new))
            .or_else(|| self.lost_exclusion(old, new))
            .or_else(|| self.other_lane(old, new))
            .or_else(|| self.left_flow_behind(old))
    }

    /// A further sender of a message does the work of the author's sender, so it is judged as if that had moved there.
    fn of_new(&self, new: NodeId) -> Option<Harm> {
        if self.new.has_rejected_receive_task(new) {
            return Some(Harm::ReceiveTask { task: self.new.model.node(new) });
        }
        let labels = self.new.flows(new, Direction::Send).map(|(_, label)| label).filter(|&it| it != TAU).collect_vec();
        let flows = self.old.diagram.message_flows.iter().zip(&self.old.model.labelling.of_flow);
        let senders = flows.filter(|(_, label)| labels.contains(label)).flat_map(|(flow, _)| &flow.source.nodes);

        if senders.clone().next().is_none() {
            return labels.first().and_then(|&label| self.of_first_sender(new, label));
        }

        // The new sender need only be as well placed as one of the author's.
        let harms = senders.map(|&old| self.lost_guard(old, new).or_else(|| self.lost_order(old, new)));
        harms.collect::<Option<Vec<_>>>()?.into_iter().next()
    }

    /// Nothing says what a message needs that nobody has sent so far. So it goes after the work around it, and never
    /// beside a task that is named like it.
    fn of_first_sender(&self, new: NodeId, label: Label) -> Option<Harm> {
        let (old, message) = (&self.old, self.new.model.labelling.names[label].clone());
        let pool = self.new.diagram.pool_name(new);
        let is_mere_work =
            |&node: &NodeId| old.diagram.nodes[node].event().is_none() && old.is_work(node) && !old.exchanges(node);
        let mut tasks =
            old.diagram.nodes.indices().filter(|&node| old.diagram.pool_name(node) == pool).filter(is_mere_work);
        if let Some(task) = tasks.find(|&task| {
            says_only(&old.diagram.nodes[task].origin.name, &[&message])
                && share_a_word(&old.diagram.nodes[task].origin.name, &message)
        }) {
            return Some(Harm::SecondSender { message, task: old.model.node(task) });
        }
        let work =
            self.new.diagram.successors(new).filter_map(|next| old.find(self.new.id(next))).find(is_mere_work)?;
        Some(Harm::EarlySender { message, work: old.model.node(work) })
    }

    /// A label or a listener on the flow into a node would stay where the node was.
    fn left_flow_behind(&self, old: NodeId) -> Option<Harm> {
        let (diagram, is_moved) = (self.old.diagram, self.moved.contains(self.old.id(old)));
        let mut flows = diagram.nodes[old].incoming.iter().map(|&flow| &diagram.flows[flow]).filter(|_| is_moved);
        let flow = flows.find(|flow| {
            let is_labelled = !flow.origin.name.is_empty() && diagram.nodes[flow.source].outgoing.len() == 1;
            is_labelled || self.equipment.get(&flow.origin.id).is_some_and(|it| it.makes_data)
        })?;
        Some(self.order(old, flow.source, Dependency::Work))
    }

    /// Where one gateway leads to senders and another to their receivers, the first decides and the second guesses.
    /// Notices could turn that round, and the messages would conform just as well.
    fn lost_decision(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        if self.old.gateway_kind(old)? != GatewayKind::Exclusive
            || self.new.gateway_kind(new)? != GatewayKind::EventBased
        {
            return None;
        }
        let flows = self.old.first_exchanges(old).into_iter().flat_map(|node| self.old.flows(node, Direction::Send));
        let receivers = flows.flat_map(|(flow, _)| &flow.target.nodes).collect_vec();
        let stays_exclusive =
            |&node: &NodeId| self.now(node).and_then(|now| self.new.gateway_kind(now)) == Some(GatewayKind::Exclusive);
        let guesses = |&node: &NodeId| {
            let first = self.old.first_exchanges(node);
            !first.is_empty() && first.iter().all(|node| receivers.contains(&node))
        };
        let splits = self.old.diagram.nodes.indices().filter(|&node| self.old.diagram.nodes[node].outgoing.len() > 1);
        let other = splits.filter(stays_exclusive).find(guesses)?;
        Some(Harm::Decision { gateway: self.old.model.node(old), other: self.old.model.node(other) })
    }

    /// A gateway that states nothing, between nothing but messages, is all that a choreography can overrule.
    fn lost_guard(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let needs_all = self.old.is_work(old) || self.moved.contains(self.old.id(old));
        let mut guards = self.old.order.guards[old].iter().filter(|it| needs_all || self.old.is_stated(it.choice));
        let lost = guards.find(|guard| !self.new.order.is_guarded_by(new, guard))?;
        Some(Harm::Unguarded { node: self.old.model.node(old), choice: self.old.model.node(lost.choice) })
    }

    /// A node that has moved into a branch of a stated choice, or work on a parallel branch that has become an alternative.
    fn gained_guard(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let gained = self.new.order.guards[new].iter().filter(|guard| !self.old.order.is_guarded_by(old, guard));
        let choice = gained.filter_map(|guard| self.old.find(self.new.id(guard.choice))).find(|&choice| match self
            .old
            .gateway_kind(choice)
        {
            Some(GatewayKind::Parallel) => self.old.is_work(old),
            _ => self.moved.contains(self.old.id(old)) && self.old.is_stated(choice),
        })?;
        Some(Harm::Guarded { node: self.old.model.node(old), choice: self.old.model.node(choice) })
    }

    /// The nearest node that `old` depends on, and that no longer comes before it.
    fn lost_order(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let earlier = self.old.order.possible[old].ones().map(NodeId::new);
        let lost = earlier.filter(|&node| self.now(node).is_some_and(|now| !self.new.order.possible[new][now.index()]));
        let mut nearest_first = lost.sorted_by_key(|&node| self.old.order.possible[node].count_ones(..)).rev();
        nearest_first.find_map(|earlier| Some(self.order(old, earlier, self.dependency(old, earlier)?)))
    }

    /// A node that came before `old` in every run, and that a run can now pass by.
    fn bypass(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let earlier = self.old.order.certain[old].ones().map(NodeId::new);
        let lost = earlier.filter(|&node| self.now(node).is_some_and(|now| !self.new.order.certain[new][now.index()]));
        let guards = &self.old.order.guards;

        for earlier in lost {
            if guards[old].iter().any(|guard| guard.choice == earlier) && self.old.is_stated(earlier) {
                return Some(Harm::Unguarded { node: self.old.model.node(old), choice: self.old.model.node(earlier) });
            }
            // A parallel join after an exclusive split seems to wait for both branches, and no run has both.
            let was_in_every_run = guards[earlier].iter().all(|guard| self.old.order.is_guarded_by(old, guard));
            // A mere message may become optional, if the choreography says so.
            let leaves_a_gap = self.old.is_work(earlier)
                || self.has(earlier, |equipment| equipment.makes_data)
                || self.moved.contains(self.old.id(earlier));
            if let Some(dependency) = self.dependency(old, earlier).filter(|_| was_in_every_run && leaves_a_gap) {
                return Some(self.order(old, earlier, dependency));
            }
        }
        None
    }

    /// Work that would follow a node from another branch of a choice, or a node that would follow such work.
    fn lost_exclusion(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let guards = &self.old.order.guards;
        let is_alternative = |&other: &NodeId| {
            let mut pairs = guards[old].iter().cartesian_product(&guards[other]);
            !self.old.order.possible[old][other.index()]
                && pairs.any(|(one, other)| one.choice == other.choice && one.id != other.id)
        };
        let earlier =
            self.new.order.possible[new].ones().filter_map(|node| self.old.find(self.new.id(NodeId::new(node))));
        let mut acting =
            earlier.filter(|&other| self.old.acts(other) && (self.old.is_work(old) || self.old.is_work(other)));
        let other = acting.find(is_alternative)?;
        Some(Harm::Alternatives { node: self.old.model.node(old), other: self.old.model.node(other) })
    }

    /// A node that has moved must stand between neighbours of its own lane.
    fn other_lane(&self, old: NodeId, new: NodeId) -> Option<Harm> {
        let id = Some(self.old.id(old)).filter(|id| self.moved.contains(id))?;
        let own = self.equipment.get(id)?.lane.as_ref()?;
        let diagram = self.new.diagram;
        let sources = diagram.nodes[new].incoming.iter().map(|&flow| diagram.flows[flow].source);
        let neighbours = sources.chain(diagram.successors(new));
        let mut lanes = neighbours.filter_map(|node| self.equipment.get(self.new.id(node))?.lane.as_ref());
        lanes.any(|lane| lane != own).then(|| Harm::Lane { node: self.old.model.node(old) })
    }

    /// Why `node` has to stay after `earlier`. Few diagrams show their data, so only mere messages are independent.
    fn dependency(&self, node: NodeId, earlier: NodeId) -> Option<Dependency> {
        let old = &self.old;
        if !old.acts(earlier) {
            return None;
        }
        let [sent_to, read_from] = [Direction::Send, Direction::Receive].map(|end| old.partners(earlier, end));
        let answers = old.partners(node, Direction::Send).iter().any(|pool| read_from.contains(pool));
        // A partner that is drawn shows by its own order which of two messages is the question.
        let is_asked =
            |pool: &ParticipantId| sent_to.contains(pool) && old.diagram.participants[*pool].roots.is_empty();
        if answers || old.partners(node, Direction::Receive).iter().any(is_asked) {
            return Some(Dependency::Reply);
        }

        let uses_what_was_read = old.has_direction(earlier, Direction::Receive)
            && (old.has_direction(node, Direction::Send) || self.has(node, |it| it.takes_data));
        let overwrites = self.has(earlier, |it| it.takes_data) && self.has(node, |it| it.makes_data);
        // A worker may set any variable, with no mapping to show it.
        let uses_what_was_set = self.has(earlier, |it| it.is_implemented) && self.has(node, |it| it.takes_data);
        if uses_what_was_read || uses_what_was_set || overwrites || self.has(earlier, |it| it.makes_data) {
            return Some(Dependency::Data);
        }
        (old.is_work(earlier) || old.is_work(node)).then_some(Dependency::Work)
    }

    fn order(&self, node: NodeId, earlier: NodeId, dependency: Dependency) -> Harm {
        Harm::Order { node: self.old.model.node(node), earlier: self.old.model.node(earlier), dependency }
    }

    /// What one of the author's nodes has become.
    fn now(&self, old: NodeId) -> Option<NodeId> {
        let id = self.old.id(old);
        self.new.find(id).filter(|_| self.old.find(id) == Some(old))
    }

    fn has(&self, old: NodeId, property: fn(&Equipment) -> bool) -> bool {
        self.equipment.get(self.old.id(old)).is_some_and(property)
    }
}
