//! Inclusive splits and joins.
//!
//! By definition each has a rule for each subset of its flows. A wide one gets a few rules for each flow instead, which
//! are branching bisimilar to those.
//!
//! A wide split *picks* its flows one by one, may take all picks back, and then commits. Nothing outside can tell the
//! picks until it has, and all ways to pick reach each other silently. So they are all bisimilar to the state before
//! the split, and the commit is the one decision that the definition has. Picks that were final would be choices of
//! their own, which the other diagram need not make.
//!
//! A wide join waits until no token is on its way to some of its flows only, and then takes all that have arrived. The
//! definition asks for less only where a token has arrived and another can still come to the same flow. So these rules
//! are used where the structure rules that out.

use std::ops::Range;

use itertools::{Itertools, izip};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assumption::Approximation;
use super::builder::{Builder, RegionId};
use super::concurrency::InstanceConcurrency;
use super::gateway::constant;
use super::race::MAX_WAYS;
use super::structure::{after, triggers};
use crate::base::error::Result;
use crate::bpmn::{Diagram, DiagramKind, FlowGuard, FlowId, GatewayKind, NodeId, NodeKind, Trigger};
use crate::net::{Action, Branch, Place, PlaceId, RuleId, each};

/// Up to so many flows, a rule for each subset costs fewer states than picking does.
const FEW_FLOWS: usize = 7;

/// The places of the wide splits.
#[derive(Default)]
pub struct Picks {
    /// Marked while a split picks its flows.
    picking: FxHashSet<PlaceId>,
    /// Marked from its commit until one flow has got its token, or has been passed over.
    pub due: FxHashSet<PlaceId>,
}

/// A join whose rules do not wait for anything yet.
pub struct InclusiveJoin {
    node: NodeId,
    ins: Vec<PlaceId>,
    joined: PlaceId,
    rules: Range<RuleId>,
    scope: RegionId,
}

/// Each place upstream of a join, with the incoming flows that it leads to without passing the gateway.
type Upstream = Vec<(PlaceId, Vec<PlaceId>)>;

impl Builder<'_> {
    /// Any set of the conditional flows, or else the default. Without a gateway, the other flows always get a token.
    pub fn inclusive_split(&mut self, id: NodeId, from: PlaceId) {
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
        // `race` looks past routing steps for the first work, and `last_work` for the end. Neither can look past picks.
        let has_outsiders = diagram.kind == DiagramKind::Choreography && self.labelling.from_outside.contains(&true);
        let may_be_passed = || {
            is_in_race(diagram, id)
                || (has_outsiders && optional.len() <= MAX_WAYS.ilog2() as usize)
                || !after(diagram, id).into_iter().any(|later| takes_time(diagram, later))
        };
        if optional.len() > FEW_FLOWS && !self.labelling.are_silent_steps_observed && !may_be_passed() {
            return self.pick_one_by_one(id, from, [&always, &optional, &default]);
        }

        for chosen in optional.into_iter().powerset() {
            let chosen = if chosen.is_empty() { &default } else { &chosen };
            let flows = [&always[..], chosen].concat();
            if self.has_failed() {
                return;
            } else if node.outgoing.len() > 1 && !flows.is_empty() {
                self.choose(id, from, flows, chosen);
            } else if !flows.is_empty() || node.outgoing.is_empty() {
                self.pass(id, &Action::Route, &[from], &self.places_of(&flows));
            }
        }
    }

    fn places_of(&self, flows: &[FlowId]) -> Vec<PlaceId> {
        flows.iter().map(|&flow| self.flow_places[flow]).collect()
    }

    /// A decision for `flows`, of which the `branches` need not have been taken.
    fn choose(&mut self, id: NodeId, from: PlaceId, flows: Vec<FlowId>, branches: &[FlowId]) -> RuleId {
        let outs = self.places_of(&flows);
        let rule = self.rule(id, Action::Choose(flows), &[from], &outs);
        branches.iter().for_each(|&flow| self.take_branch(rule..rule + 1, Branch::Flow(flow)));
        rule
    }

    fn pick_one_by_one(&mut self, id: NodeId, from: PlaceId, [always, optional, default]: [&[FlowId]; 3]) {
        let picking = self.place(Place::Inside(id));
        let (unpicked, picked, due): (Vec<_>, Vec<_>, Vec<_>) =
            optional.iter().map(|_| [Place::Inside(id); 3].map(|place| self.place(place)).into()).multiunzip();
        let picks = [&unpicked[..], &picked].concat();

        // A second token waits until the flows that the first has picked are marked.
        let begin = self.rule(id, Action::Route, &[from], &[&[picking], &unpicked[..]].concat());
        self.net.rules[begin].absent = [&[picking], &picks[..], &due].concat();
        let take_back = self.rule(id, Action::Route, &[picking], &[from]);
        self.net.rules[take_back].clear = picks;
        for (&flow, &unpicked, &picked, &due) in izip!(optional, &unpicked, &picked, &due) {
            let pick = self.rule(id, Action::Choose(vec![flow]), &[unpicked], &[picked]);
            self.take_branch(pick..pick + 1, Branch::Flow(flow));
            self.rule(id, Action::Route, &[picked, due], &[self.flow_places[flow]]);
            let pass_over = self.rule(id, Action::Route, &[due], &[]);
            self.net.rules[pass_over].absent.push(picked);
            self.net.rules[pass_over].is_inert = true;
        }
        let commits = self.net.rules.next_idx();
        self.keep_count(begin..commits);

        // Each commit is for the first flow that is picked, so that only one is ever enabled.
        for (index, &place) in picked.iter().enumerate() {
            let outs = [&self.places_of(always)[..], &due, &[place]].concat();
            let commit = self.rule(id, Action::Route, &[picking, place], &outs);
            self.net.rules[commit].absent = picked[..index].to_vec();
        }
        if !always.is_empty() || !default.is_empty() {
            let commit = self.choose(id, picking, [always, default].concat(), default);
            self.net.rules[commit].absent.clone_from(&picked);
        }
        for commit in each(&(commits..self.net.rules.next_idx())) {
            self.grow(id, 2 * picked.len());
            self.net.rules[commit].clear.clone_from(&unpicked);
        }
        self.picks.picking.insert(picking);
        self.picks.due.extend(due);
    }

    /// Returns the place that it marks.
    pub fn inclusive_join(&mut self, node: NodeId, ins: &[PlaceId], scope: RegionId) -> PlaceId {
        let (joined, first) = (self.place(Place::Inside(node)), self.net.rules.next_idx());
        if ins.len() > FEW_FLOWS {
            self.pass(node, &Action::Route, ins, &[joined]);
        } else {
            self.join_each_subset(node, ins, joined, 1);
        }
        let rules = first..self.net.rules.next_idx();
        self.inclusive_joins.push(InclusiveJoin { node, ins: ins.to_vec(), joined, rules, scope });
        joined
    }

    /// One rule for each set of `fewest` or more incoming flows.
    fn join_each_subset(&mut self, node: NodeId, ins: &[PlaceId], joined: PlaceId, fewest: usize) -> Range<RuleId> {
        let first = self.net.rules.next_idx();
        for marked in ins.iter().copied().powerset().filter(|marked| marked.len() >= fewest) {
            if self.has_failed() {
                break;
            }
            self.rule(node, Action::Route, &marked, &[joined]);
        }
        first..self.net.rules.next_idx()
    }

    /// A join waits for each token that can reach one of its empty flows, and none of its marked ones.
    pub fn complete_inclusive_joins(&mut self) -> Result<()> {
        if self.inclusive_joins.is_empty() || self.has_failed() {
            return Ok(());
        }
        let producers = self.net.producers();
        let mut wide = Vec::new();
        for join in std::mem::take(&mut self.inclusive_joins) {
            self.budget.check()?;
            let upstream = self.upstream(&join, |place| &producers[place]);
            if join.ins.len() > FEW_FLOWS {
                self.wait_for_all(&join, &upstream);
                wide.push((join, upstream));
            } else {
                self.wait_by_definition(join.rules.clone(), &upstream);
            }
        }

        // A join that goes back to the definition has more runs, so the others are looked at again.
        while let Some(index) = self.first_crowded(&wide)? {
            let (join, upstream) = wide.swap_remove(index);
            self.net.rules[join.rules.clone()].iter_mut().for_each(|rule| rule.clear.clear());
            let further = self.join_each_subset(join.node, &join.ins, join.joined, 2);
            self.wait_by_definition(join.rules, &upstream);
            self.wait_by_definition(further, &upstream);
        }
        Ok(())
    }

    fn upstream<'p>(&self, join: &InclusiveJoin, producers: impl Fn(PlaceId) -> &'p [RuleId]) -> Upstream {
        let mut leads_to: FxHashMap<PlaceId, Vec<PlaceId>> = FxHashMap::default();
        for &flow in &join.ins {
            let mut pending = vec![flow];
            while let Some(place) = pending.pop() {
                if !self.regions[join.scope].contains(&place) || !self.net.places[place].is_token() {
                    continue;
                }
                let known = leads_to.entry(place).or_default();
                if known.last() != Some(&flow) {
                    known.push(flow);
                    let earlier = producers(place).iter().filter(|rule| !join.rules.contains(*rule));
                    pending.extend(earlier.flat_map(|&rule| self.carried_by(rule)));
                }
            }
        }
        leads_to.into_iter().sorted().collect()
    }

    /// The inputs from which a rule carries a token on. A commit only looks at the pick that it is for.
    fn carried_by(&self, rule: RuleId) -> &[PlaceId] {
        let inputs = &self.net.rules[rule].consume;
        if self.picks.picking.contains(&inputs[0]) { &inputs[..1] } else { inputs }
    }

    fn wait_by_definition(&mut self, rules: Range<RuleId>, upstream: &Upstream) {
        for id in each(&rules) {
            if self.has_failed() {
                return;
            }
            let rule = &mut self.net.rules[id];
            let awaited = upstream.iter().filter(|(_, flows)| !flows.iter().any(|flow| rule.consume.contains(flow)));
            rule.absent = awaited.map(|&(place, _)| place).collect();
            let (node, arcs) = (rule.node, rule.absent.len());
            self.grow(node, arcs);
        }
    }

    /// Each rule is for the first flow that is marked, so that only one is ever enabled.
    fn wait_for_all(&mut self, join: &InclusiveJoin, upstream: &Upstream) {
        let awaited = on_their_way(join, upstream).filter(|(place, _)| !join.ins.contains(place));
        let awaited = awaited.map(|&(place, _)| place).collect_vec();
        for (index, rule) in each(&join.rules).enumerate() {
            self.grow(join.node, awaited.len() + join.ins.len());
            if self.has_failed() {
                return;
            }
            self.net.rules[rule].absent = [&awaited, &join.ins[..index]].concat();
            self.net.rules[rule].clear = join.ins[index + 1..].to_vec();
        }
    }

    /// The first join at which a token may have arrived while another is on its way to the same flow.
    fn first_crowded(&self, joins: &[(InclusiveJoin, Upstream)]) -> Result<Option<usize>> {
        for instance in self.instances.iter().filter(|_| !self.has_failed()) {
            let is_inside = |join: &InclusiveJoin| instance.contains(&join.joined);
            if !joins.iter().any(|(join, _)| is_inside(join)) {
                continue;
            }
            let concurrency = InstanceConcurrency::of(&self.net, self.diagram, instance, self.budget)?;
            let is_crowded = |(join, upstream): &(InclusiveJoin, Upstream)| {
                let mut coming = on_their_way(join, upstream);
                is_inside(join) && coming.any(|(place, flows)| flows.iter().any(|&it| concurrency.may_meet(*place, it)))
            };
            if let Some(index) = joins.iter().position(is_crowded) {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}

/// A token that can reach every flow of a join never holds it up.
fn on_their_way<'u>(join: &InclusiveJoin, upstream: &'u Upstream) -> impl Iterator<Item = &'u (PlaceId, Vec<PlaceId>)> {
    let all = join.ins.len();
    upstream.iter().filter(move |(_, flows)| flows.len() < all)
}

/// Whether an event-based gateway leads here through gateways alone.
fn is_in_race(diagram: &Diagram, split: NodeId) -> bool {
    let (mut pending, mut seen) = (vec![split], FxHashSet::default());
    while let Some(node) = pending.pop() {
        match diagram.nodes[node].kind {
            NodeKind::Gateway(GatewayKind::EventBased) => return true,
            NodeKind::Gateway(_) if seen.insert(node) => {
                pending.extend(diagram.nodes[node].incoming.iter().map(|&flow| diagram.flows[flow].source));
            }
            _ => {}
        }
    }
    false
}

fn takes_time(diagram: &Diagram, id: NodeId) -> bool {
    let node = &diagram.nodes[id];
    match node.kind {
        NodeKind::Gateway(_) => false,
        NodeKind::Event(_) => triggers(node).iter().any(|trigger| !matches!(trigger, Trigger::Link(_))),
        _ => node.children.is_empty() || node.children.iter().any(|&child| takes_time(diagram, child)),
    }
}
