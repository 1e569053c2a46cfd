//! The seven kinds of rule, each by its definition.

use std::collections::BTreeSet;

use super::system::{System, Transition};
use crate::model::graph::Kind;
use crate::model::relations::{States, TAU};

/// Each name is the label of a message, or the id of a plain task.
#[derive(Clone, Copy, Debug)]
pub enum Rule<'a> {
    Never(&'a str),
    Possibly(&'a str),
    Always(&'a str),
    Before(&'a str, &'a str),
    LeadsTo(&'a str, &'a str),
    Excludes(&'a str, &'a str),
    AtMost(&'a str, usize),
}

impl<'a> Rule<'a> {
    pub fn each(a: &'a str, b: &'a str, times: usize) -> [Self; 7] {
        use Rule::*;
        [Never(a), Possibly(a), Always(a), Before(a, b), LeadsTo(a, b), Excludes(a, b), AtMost(a, times)]
    }

    pub fn text(self) -> String {
        match self {
            Self::Never(a) => format!("never {a}"),
            Self::Possibly(a) => format!("possibly {a}"),
            Self::Always(a) => format!("always {a}"),
            Self::Before(a, b) => format!("{a} before {b}"),
            Self::LeadsTo(a, b) => format!("{a} leads to {b}"),
            Self::Excludes(a, b) => format!("{a} excludes {b}"),
            Self::AtMost(a, times) => format!("{a} at most {times} times"),
        }
    }
}

impl System {
    /// What a rule can speak of: the messages that are exchanged, and the tasks that have none.
    pub fn subjects(&self) -> Vec<String> {
        let nodes = self.machine.graph.nodes.iter_enumerated();
        let tasks =
            nodes.filter(|&(id, node)| node.kind == Kind::Task && node.is_drawn && self.machine.phases[id].is_empty());
        let labels = self.transitions.iter().flatten().map(|own| &own.label).filter(|label| *label != TAU);
        tasks.map(|(_, node)| &node.id).chain(labels).cloned().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn keeps(&self, rule: Rule<'_>) -> bool {
        let start = || States::from([0]);
        let without = |states: States, name: &str| self.reach(states, |own| !self.has(own, name));
        let after = |states: States, name: &str| self.just_after(&self.reach(states, |_| true), name);
        let can_come =
            |name: &str| self.leading_to(|state| self.transitions[state].iter().any(|own| self.has(own, name)));
        match rule {
            Rule::Never(a) => after(start(), a).is_empty(),
            Rule::Possibly(a) => !after(start(), a).is_empty(),
            Rule::Always(a) => without(start(), a).is_subset(&can_come(a)),
            Rule::Before(a, b) => self.just_after(&without(start(), a), b).is_empty(),
            Rule::LeadsTo(a, b) => without(after(start(), a), b).is_subset(&can_come(b)),
            Rule::Excludes(a, b) if a == b => after(start(), a).is_empty(),
            Rule::Excludes(a, b) => after(after(start(), a), b).is_empty() && after(after(start(), b), a).is_empty(),
            Rule::AtMost(a, times) => (0..=times).fold(start(), |states, _| after(states, a)).is_empty(),
        }
    }

    fn has(&self, transition: &Transition, name: &str) -> bool {
        let node = &self.machine.graph.nodes[transition.step.node];
        transition.label == name || (node.kind == Kind::Task && node.id == name)
    }

    fn just_after(&self, states: &States, name: &str) -> States {
        let outgoing = states.iter().flat_map(|&state| &self.transitions[state]);
        outgoing.filter(|own| self.has(own, name)).map(|own| own.target).collect()
    }
}
