//! Where a branch or a message stands among the messages of its diagram, read off the drawing alone.
//!
//! A record keeps this, so that an acceptance ends when the thing that it was about moves or changes its shape.

use std::collections::{HashMap, VecDeque};

use itertools::Itertools;
use pathfinding::prelude::dfs_reach;
use rustc_hash::FxHashSet;

use crate::base::digest::short_digest;
use crate::base::names;
use crate::base::side::Side;
use crate::bpmn::{Diagram, MessageFlow, NodeId, Repeat};
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::net::Branch;
use crate::net::explore::may_ever_fire;

pub struct Surroundings<'a> {
    model: &'a Model,
    diagram: &'a Diagram,
    /// The messages of each node that has any.
    messages: HashMap<NodeId, Vec<String>>,
    /// The activity of each boundary event.
    hosts: HashMap<NodeId, NodeId>,
}

impl<'a> Surroundings<'a> {
    pub fn of(model: &'a Model) -> Self {
        let diagram = &*model.diagram;
        // Which of a choreography's messages are observed depends on the pools that are drawn, so all of them count.
        let name = |flow: &MessageFlow, label: Label| {
            let [sender, receiver] =
                [&flow.source, &flow.target].map(|end| &diagram.participants[end.participant].name);
            match model.side() {
                Side::CHOREOGRAPHY => Some(format!("{sender}->{receiver}:{}", diagram.shown_name(flow))),
                _ => (label != TAU).then(|| model.net.labels[label].clone()),
            }
        };
        let flows = diagram.message_flows.iter().zip(&model.labelling.of_flow);
        let named = flows.filter_map(|(flow, &label)| Some((flow, name(flow, label)?)));
        let messages = named.flat_map(|(flow, name)| flow.nodes().unique().map(move |node| (node, name.clone())));
        let hosts = diagram
            .nodes
            .iter_enumerated()
            .flat_map(|(host, it)| it.boundary_events.iter().map(move |&event| (event, host)));
        Self { model, diagram, messages: messages.into_group_map(), hosts: hosts.collect() }
    }

    /// The messages that come directly before each task with this label.
    pub fn before_message(&self, label: Label) -> Vec<String> {
        let flows =
            self.diagram.message_flows.iter().zip(&self.model.labelling.of_flow).filter(|(_, own)| **own == label);
        flows.flat_map(|(flow, _)| flow.nodes().unique()).flat_map(|task| self.before(task)).sorted().collect()
    }

    /// The messages along a branch in the order in which they come, up to the first ones that other runs have too.
    pub fn on_branch(&self, branch: Branch) -> Vec<String> {
        let elsewhere = self.happening_without(branch);
        let (mut found, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), VecDeque::from([(0, self.first(branch))]));
        while let Some((depth, node)) = pending.pop_front() {
            if !seen.insert(node) {
                continue;
            }
            found.extend(self.own(node).iter().map(|message| (depth, message.clone())));
            for next in self.next(node) {
                if self.own(node).is_empty() {
                    pending.push_front((depth, next));
                } else if !elsewhere.contains(&node) {
                    pending.push_back((depth + 1, next));
                }
            }
        }
        found.into_iter().sorted().map(|(_, message)| message).collect()
    }

    /// A digest of where a branch leaves, what it takes the place of, whether it interrupts, and what it repeats.
    pub fn shape_of(&self, branch: Branch) -> String {
        let (nodes, first) = (&self.diagram.nodes, self.first(branch));
        let (fork, others) = match branch {
            Branch::Flow(flow) => {
                let gateway = self.diagram.flows[flow].source;
                let others = nodes[gateway].outgoing.iter().filter(|&&other| other != flow);
                (gateway, others.map(|&other| self.diagram.flows[other].target).collect())
            }
            Branch::Boundary(event) => (event, Vec::from_iter(self.hosts.get(&event).copied())),
            Branch::EventSubProcess(node) | Branch::Repeat(node) | Branch::Skip(node) => (node, Vec::new()),
        };
        let events = std::iter::once(&first).chain(&nodes[first].children).filter_map(|&node| nodes[node].event());
        let interrupts = events.map(|event| event.interrupting).next();

        let parts = [self.before(fork), self.instead_of(first, &others), self.repeated_on(branch)];
        let parts = parts.map(|messages| messages.iter().map(|it| names::key(it)).sorted().dedup().join(","));
        short_digest(&format!("{parts:?} {interrupts:?}"))
    }

    /// What the other ways have and this one skips. If it never rejoins them, that is only their first messages, so that
    /// an edit further on changes nothing.
    fn instead_of(&self, first: NodeId, others: &[NodeId]) -> Vec<String> {
        let reach = |start: NodeId| dfs_reach(start, |&node| self.next(node));
        let own: FxHashSet<NodeId> = reach(first).collect();
        let (shared, skipped): (Vec<_>, Vec<_>) =
            others.iter().flat_map(|&other| reach(other)).partition(|it| own.contains(it));
        let rejoins = shared.iter().any(|&node| !self.own(node).is_empty());

        let nearest = others.iter().flat_map(|&other| self.nearest(other, |node| self.next(node)));
        nearest.chain(skipped.into_iter().filter(|_| rejoins).flat_map(|node| self.own(node).to_vec())).collect()
    }

    /// The messages that only this branch has, and that lie in a loop of its own.
    fn repeated_on(&self, branch: Branch) -> Vec<String> {
        let elsewhere = self.happening_without(branch);
        let onward = |node: &NodeId| self.next(*node).into_iter().filter(|next| !elsewhere.contains(next));
        let repeats = |&node: &NodeId| {
            let mut around = std::iter::successors(Some(node), |&inner| self.diagram.nodes[inner].parent);
            around.any(|it| self.diagram.nodes[it].repeat != Repeat::Once && !elsewhere.contains(&it))
                || onward(&node).any(|next| dfs_reach(next, onward).contains(&node))
        };
        let own = dfs_reach(self.first(branch), onward).filter(|&node| !self.own(node).is_empty());
        own.filter(repeats).flat_map(|node| self.own(node).to_vec()).collect()
    }

    fn happening_without(&self, branch: Branch) -> FxHashSet<NodeId> {
        let mut net = self.model.in_bag().clone();
        net.set_aside(|other| self.model.branch_key(other) == self.model.branch_key(branch));
        let firing = net.rules.iter().zip(may_ever_fire(&net)).filter(|(_, may_fire)| *may_fire);
        firing.flat_map(|(rule, _)| rule.happenings.clone()).collect()
    }

    fn first(&self, branch: Branch) -> NodeId {
        match branch {
            Branch::Flow(flow) => self.diagram.flows[flow].target,
            Branch::Boundary(node) | Branch::EventSubProcess(node) | Branch::Repeat(node) | Branch::Skip(node) => node,
        }
    }

    fn own(&self, node: NodeId) -> &[String] {
        self.messages.get(&node).map_or(&[], Vec::as_slice)
    }

    fn before(&self, node: NodeId) -> Vec<String> {
        let nearest = self.previous(node).into_iter().flat_map(|it| self.nearest(it, |node| self.previous(node)));
        nearest.sorted().dedup().collect()
    }

    /// The messages of the first nodes that have any, from `start` on along `step`.
    fn nearest(&self, start: NodeId, step: impl Fn(NodeId) -> Vec<NodeId>) -> Vec<String> {
        let onward = |&node: &NodeId| if self.own(node).is_empty() { step(node) } else { Vec::new() };
        dfs_reach(start, onward).flat_map(|node| self.own(node).to_vec()).collect()
    }

    fn next(&self, id: NodeId) -> Vec<NodeId> {
        let node = &self.diagram.nodes[id];
        let starts = node.children.iter().filter(|&&child| self.diagram.nodes[child].incoming.is_empty());
        self.diagram.successors(id).chain(starts.chain(&node.boundary_events).copied()).collect()
    }

    fn previous(&self, id: NodeId) -> Vec<NodeId> {
        let node = &self.diagram.nodes[id];
        let around = self.hosts.get(&id).copied().or(node.parent).filter(|_| node.incoming.is_empty());
        node.incoming.iter().map(|&flow| self.diagram.flows[flow].source).chain(around).collect()
    }
}
