//! Gateways, and the splits that conditional flows make without one.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::assumption::Approximation;
use super::builder::{Builder, RegionId};
use crate::bpmn::{Condition, Diagram, DiagramKind, FlowGuard, FlowId, GatewayKind, NodeId, NodeKind};
use crate::net::{Action, Branch, Place, PlaceId, each};

/// The most flows on one side of an inclusive gateway. Each subset of them is a rule.
const MAX_INCLUSIVE_FLOWS: usize = 16;

fn constant(diagram: &Diagram, flow: FlowId) -> Option<bool> {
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

    fn state_open_conditions(&mut self, id: NodeId) {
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

    /// Any set of the conditional flows, or else the default. Without a gateway, the other flows always get a token.
    fn inclusive_split(&mut self, id: NodeId, from: PlaceId) {
        let (diagram, node) = (self.diagram, &self.diagram.nodes[id]);
        let is_gateway = matches!(node.kind, NodeKind::Gateway(_));
        // Some modellers keep the default flow and drop the conditions of the others. To an engine, those always hold.
        let has_conditions = node.outgoing.iter().any(|&flow| diagram.flows[flow].guard == FlowGuard::Conditional);
        let always_holds = !is_gateway && !has_conditions && diagram.is_in_executable(id);
        if !is_gateway && !has_conditions && !always_holds {
            self.assume(id, Approximation::ConditionalBesideDefault);
        }
        self.state_open_conditions(id);

        let (mut always, mut optional, mut default, mut is_certain) =
            (Vec::new(), Vec::new(), Vec::new(), always_holds);
        for &flow in &node.outgoing {
            match (diagram.flows[flow].guard, constant(diagram, flow)) {
                (FlowGuard::Default, _) => default.push(flow),
                (_, Some(false)) => {}
                (_, Some(true)) => {
                    always.push(flow);
                    is_certain = true;
                }
                (FlowGuard::None, _) if always_holds || (!is_gateway && has_conditions) => always.push(flow),
                _ => optional.push(flow),
            }
        }
        default.retain(|_| !is_certain);
        if self.is_too_wide(id, optional.len()) {
            return;
        }
        for chosen in optional.into_iter().powerset() {
            let chosen = if chosen.is_empty() { &default } else { &chosen };
            let flows = [&always[..], chosen].concat();
            if flows.is_empty() && !node.outgoing.is_empty() {
                continue;
            }
            let outs = flows.iter().map(|&flow| self.flow_places[flow]).collect_vec();
            if node.outgoing.len() > 1 {
                let rules = self.pass(id, &Action::Choose(flows), &[from], &outs);
                chosen.iter().for_each(|&flow| self.take_branch(rules.clone(), Branch::Flow(flow)));
            } else {
                self.pass(id, &Action::Route, &[from], &outs);
            }
        }
    }

    /// One rule for each set of incoming flows that may hold the tokens.
    fn inclusive_join(&mut self, id: NodeId, ins: &[PlaceId], scope: RegionId) -> PlaceId {
        let joined = self.place(Place::Inside(id));
        if !self.is_too_wide(id, ins.len()) && !self.has_failed() {
            let first = self.net.rules.next_idx();
            for marked in ins.iter().copied().powerset().skip(1) {
                self.rule(id, Action::Route, &marked, &[joined]);
            }
            self.inclusive_joins.push((first..self.net.rules.next_idx(), scope));
        }
        joined
    }

    fn is_too_wide(&mut self, id: NodeId, flows: usize) -> bool {
        if flows > MAX_INCLUSIVE_FLOWS {
            let predicate =
                format!("splits or joins {flows} flows inclusively, which is over the limit of {MAX_INCLUSIVE_FLOWS}");
            self.refuse(id, &predicate, "use parallel gateways, with an exclusive choice in each branch");
        }
        flows > MAX_INCLUSIVE_FLOWS
    }

    /// A join waits for each token that can reach one of its empty flows, and none of its marked ones.
    pub fn complete_inclusive_joins(&mut self) {
        if self.inclusive_joins.is_empty() {
            return;
        }

        let producers = self.net.producers();
        for (rules, scope) in std::mem::take(&mut self.inclusive_joins) {
            if self.has_failed() {
                return;
            }
            let last = &self.net.rules[rules.end - 1];
            let (ins, node) = (last.consume.clone(), last.node);

            // For each place, the incoming flows that it leads to without passing the gateway, as bits.
            let mut leads_to: FxHashMap<PlaceId, u32> = FxHashMap::default();
            for (bit, &flow) in ins.iter().enumerate() {
                let mut pending = vec![flow];
                while let Some(place) = pending.pop() {
                    if !self.regions[scope].contains(&place) || !self.net.places[place].is_token() {
                        continue;
                    }
                    let known = leads_to.entry(place).or_default();
                    if *known & 1 << bit == 0 {
                        *known |= 1 << bit;
                        let earlier = producers[place].iter().filter(|rule| !rules.contains(*rule));
                        pending.extend(earlier.flat_map(|&rule| &self.net.rules[rule].consume));
                    }
                }
            }
            self.look_at_budget();

            let leads_to = leads_to.into_iter().sorted().collect_vec();
            for rule in each(&rules) {
                let marked: u32 =
                    ins.iter().positions(|flow| self.net.rules[rule].consume.contains(flow)).map(|bit| 1 << bit).sum();
                let awaited =
                    leads_to.iter().filter(|(_, flows)| flows & marked == 0).map(|&(place, _)| place).collect_vec();
                self.grow(node, awaited.len());
                if self.has_failed() {
                    return;
                }
                self.net.rules[rule].absent = awaited;
            }
        }
    }
}
