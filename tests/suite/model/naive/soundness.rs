//! The properties of a diagram by itself, each by its definition.

use std::collections::BTreeSet;

use super::state::{Line, Spot};
use super::system::System;
use crate::model::graph::{Kind, Node, NodeId, Trigger};
use crate::model::relations::States;

#[derive(Debug, PartialEq, Eq)]
pub struct Soundness {
    /// The ids of the message elements that have no flow.
    pub loose_ends: BTreeSet<String>,
    /// The ids of the sequence flows that can hold two tokens.
    pub unsafe_flows: BTreeSet<String>,
    pub completes: bool,
    pub delivers: bool,
    /// The ids of the activities and events that happen in no run.
    pub dead_elements: BTreeSet<String>,
}

impl Soundness {
    /// Each property's name, and whether it holds.
    pub fn verdicts(&self) -> [(&'static str, bool); 5] {
        [
            ("composed", self.loose_ends.is_empty()),
            ("safe", self.unsafe_flows.is_empty()),
            ("completes", self.completes),
            ("delivers", self.delivers),
            ("live", self.dead_elements.is_empty()),
        ]
    }
}

impl System {
    pub fn soundness(&self) -> Soundness {
        Soundness {
            loose_ends: self.loose_ends(),
            unsafe_flows: self.unsafe_flows(),
            completes: self.unable_to_complete().is_empty(),
            delivers: self.unable_to_deliver().is_empty() && self.after_a_loss().is_empty(),
            dead_elements: self.dead_elements(),
        }
    }

    fn loose_ends(&self) -> BTreeSet<String> {
        let machine = &self.machine;
        let is_message_element = |node: &Node| {
            matches!(node.kind, Kind::SendTask | Kind::ReceiveTask) || node.kind.trigger() == Some(&Trigger::Message)
        };
        let loose =
            machine.graph.nodes_where(is_message_element).into_iter().filter(|&node| machine.phases[node].is_empty());
        loose.map(|node| machine.graph.nodes[node].id.clone()).collect()
    }

    fn unsafe_flows(&self) -> BTreeSet<String> {
        let crowded = self.states.iter().flat_map(|state| &state.spots).filter_map(|(spot, &count)| match spot {
            Spot::Flow(flow) if count > 1 => Some(&self.machine.graph.flows[*flow]),
            _ => None,
        });
        crowded.filter(|flow| flow.is_drawn).map(|flow| flow.id.clone()).collect()
    }

    /// The states from which none can be reached in which nothing more can happen and no pool has a token.
    pub fn unable_to_complete(&self) -> States {
        let is_final =
            |state: usize| self.transitions[state].is_empty() && !self.states[state].spots.keys().any(Spot::is_token);
        &(0..self.states.len()).collect::<States>() - &self.leading_to(is_final)
    }

    /// The states in which no continuation reads the first message of some line. Otherwise each behind it is read too.
    pub fn unable_to_deliver(&self) -> States {
        let never_read = |&line: &Line| {
            let can_read =
                self.leading_to(|state| self.transitions[state].iter().any(|own| own.step.shortens == Some(line)));
            (0..self.states.len())
                .filter(move |state| self.states[*state].lines.contains_key(&line) && !can_read.contains(state))
        };
        let lines: BTreeSet<Line> = self.states.iter().flat_map(|state| state.lines.keys().copied()).collect();
        lines.iter().flat_map(never_read).collect()
    }

    /// The states that a step which loses a message leads to.
    pub fn after_a_loss(&self) -> States {
        self.transitions.iter().flatten().filter(|own| own.step.loses_message).map(|own| own.target).collect()
    }

    pub fn with_two_tokens_on(&self, id: &str) -> States {
        let is_crowded = |(spot, &count): (&Spot, &usize)| {
            count > 1 && matches!(spot, Spot::Flow(flow) if self.machine.graph.flows[*flow].id == id)
        };
        (0..self.states.len()).filter(|&state| self.states[state].spots.iter().any(is_crowded)).collect()
    }

    /// An element happens with its first step. A sub-process happens when it is entered.
    fn dead_elements(&self) -> BTreeSet<String> {
        let graph = &self.machine.graph;
        let steps = self.transitions.iter().flatten().map(|own| &own.step);
        let moved = steps.flat_map(|step| step.partners.iter().chain([&step.node]).copied());
        let happened = moved.flat_map(|node| self.machine.event_sub_process_of(node).into_iter().chain([node]));

        let ids = |nodes: Vec<NodeId>| -> BTreeSet<String> {
            let nodes = nodes.into_iter().map(|node| &graph.nodes[node]);
            nodes.filter(|node| node.is_drawn && !node.kind.is_gateway()).map(|node| node.id.clone()).collect()
        };
        &ids(graph.nodes.indices().collect()) - &ids(happened.collect())
    }
}
