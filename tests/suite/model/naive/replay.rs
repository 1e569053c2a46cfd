//! Following a run that a report shows.

use serde_json::Value;

use super::machine::Act;
use super::setting::Network;
use super::system::{System, Transition};
use crate::model::graph::{Kind, NodeId};
use crate::model::relations::{States, TAU};

impl System {
    /// The states that the run can end in.
    ///
    /// A report may leave silent steps out, and no others. It may tell a throw and its catchers one by one.
    pub fn replay(&self, run: &[Value]) -> Result<States, String> {
        let run = if self.machine.network == Network::Unbuffered { in_single_steps(run) } else { run.to_vec() };
        let is_silent = |own: &Transition| own.label == TAU;
        let mut after = vec![States::new(); run.len() + 1];
        after[0].insert(0);
        for (told, shown) in run.iter().enumerate() {
            let states = self.reach(after[told].clone(), is_silent);
            let outgoing = states.iter().flat_map(|&state| &self.transitions[state]);
            for own in outgoing.filter(|own| self.is_shown_as(own, shown)) {
                let catchers = run[told + 1..].iter().take_while(|next| self.is_catcher_in(own, next));
                for states in &mut after[told + 1..=told + 1 + catchers.take(own.step.partners.len()).count()] {
                    states.insert(own.target);
                }
            }
            if after[told + 1].is_empty() {
                return Err(format!("this step cannot happen: {shown}"));
            }
        }
        Ok(self.reach(after.swap_remove(run.len()), is_silent))
    }

    fn is_catcher_in(&self, own: &Transition, shown: &Value) -> bool {
        let is_its_element = |&node: &NodeId| self.machine.graph.nodes[node].id == shown["element"];
        shown["kind"] == "event" && own.step.partners.iter().any(is_its_element)
    }

    fn is_shown_as(&self, own: &Transition, shown: &Value) -> bool {
        let (graph, step) = (&self.machine.graph, &own.step);
        let is_its_element =
            step.partners.iter().chain([&step.node]).any(|&node| graph.nodes[node].id == shown["element"]);
        let is_of_its_kind = match (shown["kind"].as_str(), &step.act) {
            (Some("decision"), Act::Route) if matches!(graph.nodes[step.node].kind, Kind::Start(_)) => true,
            (Some("decision"), Act::Route) => {
                let chosen = step.branches.iter().map(|&flow| &graph.flows[flow]).filter(|flow| flow.is_drawn);
                let shown_flows = shown["flows"].as_array().map_or(&[][..], Vec::as_slice);
                shown_flows.iter().all(|id| chosen.clone().any(|flow| flow.id == *id))
            }
            (Some("event"), Act::Route | Act::Work) | (Some("task"), Act::Work) | (Some("split"), Act::Route) => true,
            (Some("send"), Act::Send(_)) | (Some("receive"), Act::Read(_)) => true,
            (Some("exchange"), Act::Send(_) | Act::Read(_) | Act::Exchange(_)) => true,
            _ => false,
        };
        is_its_element && is_of_its_kind && shown["label"].as_str().unwrap_or(TAU) == own.label
    }

    /// Whether a token stands at the element, and its pool never moves again.
    pub fn waits_for_ever(&self, state: usize, element: &str) -> bool {
        let graph = &self.machine.graph;
        let mut holders = self.states[state].spots.keys().filter_map(|spot| spot.holder(graph));
        let Some(pool) = holders.find(|&node| graph.nodes[node].id == element).map(|node| graph.nodes[node].pool)
        else {
            return false;
        };

        let is_in_pool = |&node: &NodeId| graph.nodes[node].pool == pool;
        let mut later = self.reach([state].into(), |_| true).into_iter().flat_map(|state| &self.transitions[state]);
        !later.any(|own| own.step.partners.iter().chain([&own.step.node]).any(is_in_pool))
    }
}

/// A report tells a send and the read that takes its message as two steps, also where they are one.
fn in_single_steps(run: &[Value]) -> Vec<Value> {
    let name = |step: &Value| step["text"].as_str().and_then(|text| text.split('"').nth(1)).map(str::to_owned);
    let mut steps: Vec<Value> = Vec::new();
    for step in run {
        match steps.last_mut() {
            Some(send) if send["kind"] == "send" && step["kind"] == "receive" && name(send) == name(step) => {
                if send["label"].is_null() {
                    send["label"] = step["label"].clone();
                }
            }
            _ => steps.push(step.clone()),
        }
    }
    steps
}
