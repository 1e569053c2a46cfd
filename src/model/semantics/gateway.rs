//! Gateways, and the splits that conditional flows make without one. `inclusive` has the inclusive ones.

use super::assumption::Approximation;
use super::builder::{Builder, RegionId};
use crate::bpmn::{Condition, Diagram, DiagramKind, FlowGuard, FlowId, GatewayKind, NodeId};
use crate::net::{Action, Branch, Place, PlaceId, each};

pub fn constant(diagram: &Diagram, flow: FlowId) -> Option<bool> {
    if let Some(Condition::Constant(value)) = diagram.flows[flow].condition { Some(value) } else { None }
}

impl Builder<'_> {
    pub fn gateway(&mut self, id: NodeId, kind: GatewayKind, ins: &[PlaceId], scope: RegionId) {
        let outgoing = &self.diagram.nodes[id].outgoing;
        let outs = self.outs(id);
        let possible = if kind == GatewayKind::Exclusive { self.possible_flows(id) } else { outgoing.clone() };
        let first = self.net.rules.next_idx();
        match kind {
            _ if ins.is_empty() => {}
            GatewayKind::Parallel => _ = self.rule(id, Action::Route, ins, &outs),
            GatewayKind::Exclusive if outs.len() <= 1 && possible.len() == outs.len() => {
                self.pass(id, &Action::Route, ins, &outs);
            }
            GatewayKind::EventBased if outs.is_empty() => drop(self.pass(id, &Action::Route, ins, &outs)),
            GatewayKind::Exclusive | GatewayKind::EventBased => {
                for flow in possible {
                    let rules = self.pass(id, &Action::Choose(vec![flow]), ins, &[self.flow_places[flow]]);
                    self.take_branch(rules, Branch::Flow(flow));
                }
                if kind == GatewayKind::EventBased {
                    self.deferred.extend(each(&(first..self.net.rules.next_idx())));
                } else if self.diagram.kind == DiagramKind::Choreography {
                    self.choices.push(first..self.net.rules.next_idx());
                }
            }
            GatewayKind::Inclusive => {
                let joined = if ins.len() == 1 { ins[0] } else { self.inclusive_join(id, ins, scope) };
                self.inclusive_split(id, joined);
            }
        }
    }

    /// The flows that an exclusive gateway may take. Engines take the first whose condition holds, and the default last.
    fn possible_flows(&mut self, id: NodeId) -> Vec<FlowId> {
        let diagram = self.diagram;
        self.state_open_conditions(id);
        let mut flows = diagram.nodes[id].outgoing.clone();
        flows.retain(|&flow| constant(diagram, flow) != Some(false));
        if let Some(certain) = flows.iter().position(|&flow| constant(diagram, flow) == Some(true)) {
            flows.truncate(certain + 1);
            flows.retain(|&flow| diagram.flows[flow].guard != FlowGuard::Default);
        }
        flows
    }

    pub fn state_open_conditions(&mut self, id: NodeId) {
        let (diagram, outgoing) = (self.diagram, &self.diagram.nodes[id].outgoing);
        let is_open = |&flow: &FlowId| diagram.flows[flow].condition.is_some() && constant(diagram, flow).is_none();
        if outgoing.len() > 1 && outgoing.iter().any(is_open) {
            let is_tied = self.decisions.is_remembered(id);
            self.assume(id, if is_tied { Approximation::SameTest } else { Approximation::AnyBranch });
        }
    }

    fn outs(&self, node: NodeId) -> Vec<PlaceId> {
        self.diagram.nodes[node].outgoing.iter().map(|&flow| self.flow_places[flow]).collect()
    }

    /// What an activity or an event marks when it is done: its flows, or the way to the split that chooses among them.
    pub fn exits(&mut self, id: NodeId) -> Vec<PlaceId> {
        let outgoing = &self.diagram.nodes[id].outgoing;
        let is_cut_off = outgoing.iter().any(|&flow| constant(self.diagram, flow) == Some(false));
        if (outgoing.len() < 2 && !is_cut_off)
            || outgoing.iter().all(|&flow| self.diagram.flows[flow].guard == FlowGuard::None)
        {
            return self.outs(id);
        }
        let finished = self.place(Place::Inside(id));
        self.inclusive_split(id, finished);
        vec![finished]
    }
}
