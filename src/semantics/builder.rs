//! The net under construction, and the limit on its size.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::messages::Messages;
use super::{Approximation, Labelling, Translation};
use crate::bpmn::{Diagram, FaultKind, FlowId, NodeId, Origin};
use crate::error::{Diagnostic, Error, Result};
use crate::net::{Action, Branch, Net, Place, PlaceId, Rule, RuleId, each};

/// How many arcs one diagram may have, once loop counts and inclusive gateways are expanded.
const MAX_SIZE: usize = 5_000_000;

index_vec::define_index_type! {
    /// The places of a scope or an activity. They are made one after another, so they form a range.
    pub struct RegionId = u32;
}

/// An event that catches errors, escalations or cancellations thrown inside an activity.
#[derive(Clone)]
pub struct Catcher {
    pub kind: FaultKind,
    pub code: Option<String>,
    /// Whose boundary or scope it guards, counted from the outside.
    pub level: usize,
    pub caught: PlaceId,
    pub branch: Branch,
    /// What it removes, if it interrupts.
    pub interrupts: Option<RegionId>,
}

/// What surrounds an element.
#[derive(Clone)]
pub struct Surroundings {
    pub scope: RegionId,
    pub process: RegionId,
    pub catchers: Vec<Catcher>,
}

pub struct Builder<'a> {
    pub diagram: &'a Diagram,
    pub labelling: &'a Labelling,
    pub messages: Messages,
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
    /// The place of each sequence flow, in the copy of its scope that is being built.
    pub flow_places: IndexVec<FlowId, PlaceId>,
    pub regions: IndexVec<RegionId, Range<PlaceId>>,
    /// Rules that empty a region, whose end is not known when they are made.
    clears: Vec<(RuleId, RegionId)>,
    /// Rules that join at an inclusive gateway, grouped by gateway, with its scope.
    pub inclusive_joins: Vec<(Range<RuleId>, RegionId)>,
    /// Rules that are no step of their own, but part of whichever step follows.
    pub deferred: Vec<RuleId>,
    /// The rules of each exclusive choice in a choreography.
    pub choices: Vec<Range<RuleId>>,
    pub faults: Vec<Diagnostic>,
    size: usize,
}

impl<'a> Builder<'a> {
    pub fn new(diagram: &'a Diagram, labelling: &'a Labelling) -> Self {
        let mut places = IndexVec::new();
        let messages = Messages::of(diagram, labelling, &mut places);
        Self {
            diagram,
            labelling,
            messages,
            net: Net { places, rules: IndexVec::new(), initial: Vec::new(), labels: labelling.table.clone() },
            approximations: Vec::new(),
            flow_places: index_vec![PlaceId::new(0); diagram.flows.len()],
            regions: IndexVec::new(),
            clears: Vec::new(),
            inclusive_joins: Vec::new(),
            deferred: Vec::new(),
            choices: Vec::new(),
            faults: Vec::new(),
            size: 0,
        }
    }

    pub fn place(&mut self, place: Place) -> PlaceId {
        self.net.places.push(place)
    }

    /// Adds a silent rule, and returns its index.
    pub fn rule(&mut self, node: NodeId, action: Action, consume: &[PlaceId], produce: &[PlaceId]) -> RuleId {
        self.grow(node, consume.len() + produce.len());
        let mut rule = Rule::new(node, action, consume, produce);
        if let Action::Choose(flows) = &rule.action {
            let is_gateway = matches!(self.diagram.nodes[node].kind, crate::bpmn::NodeKind::Gateway(_));
            let is_chosen = |flow: &&FlowId| is_gateway || self.diagram.flows[**flow].guard != crate::bpmn::Guard::None;
            rule.branches = flows.iter().filter(is_chosen).map(|&flow| Branch::Flow(flow)).collect();
        }
        self.net.rules.push(rule)
    }

    pub fn take_branch(&mut self, rules: Range<RuleId>, branch: Branch) {
        self.net.rules[rules].iter_mut().for_each(|rule| rule.branches.push(branch));
    }

    /// One rule for each of `ins`: a token from any of them goes to all of `outs`.
    pub fn pass(&mut self, node: NodeId, action: &Action, ins: &[PlaceId], outs: &[PlaceId]) -> Range<RuleId> {
        let first = self.net.rules.next_idx();
        for &place in ins {
            if !self.has_failed() {
                self.rule(node, action.clone(), &[place], outs);
            }
        }
        first..self.net.rules.next_idx()
    }

    pub fn open_region(&mut self) -> RegionId {
        let next = self.net.places.next_idx();
        self.regions.push(next..next)
    }

    pub fn close_region(&mut self, region: RegionId) {
        self.regions[region].end = self.net.places.next_idx();
    }

    pub fn clear_region(&mut self, rules: Range<RuleId>, region: RegionId) {
        self.clears.extend(each(&rules).map(|rule| (rule, region)));
    }

    pub fn assume(&mut self, node: NodeId, approximation: Approximation) {
        self.approximations.push((self.diagram.nodes[node].origin.clone(), approximation));
    }

    pub fn refuse(&mut self, node: NodeId, predicate: &str, remedy: &str) {
        self.faults.push(self.diagram.about(&self.diagram.nodes[node].origin, predicate).remedy(remedy));
    }

    /// Counts `arcs` against the limit.
    pub fn grow(&mut self, node: NodeId, arcs: usize) {
        let was_within = !self.has_failed();
        self.size += arcs;
        if was_within && self.has_failed() {
            let predicate = format!("makes the diagram expand beyond the limit of {MAX_SIZE} arcs");
            self.refuse(
                node,
                &predicate,
                "lower the counts of nested loops, or remove them to allow any number of runs",
            );
        }
    }

    /// Over the limit, every loop that adds rules stops.
    pub fn has_failed(&self) -> bool {
        self.size > MAX_SIZE
    }

    pub fn finish(mut self) -> Result<Translation> {
        for (rule, region) in std::mem::take(&mut self.clears) {
            self.grow(self.net.rules[rule].node, each(&self.regions[region]).len());
            if !self.has_failed() {
                self.net.rules[rule].clear.extend(each(&self.regions[region]));
            }
        }
        self.complete_inclusive_joins();
        self.resolve_races();
        if !self.faults.is_empty() {
            return Err(Error::faults(self.faults));
        }
        remove_dead_rules(&mut self.net);
        let approximations =
            self.approximations.into_iter().unique_by(|(origin, kind)| (origin.id.clone(), origin.line, *kind));
        Ok(Translation { net: self.net, approximations: approximations.collect() })
    }
}

/// A rule that can never fire would still count as a conflict, and so stand in the way of reductions.
fn remove_dead_rules(net: &mut Net) {
    let consumers = net.consumers();
    let mut missing: IndexVec<RuleId, _> = net.rules.iter().map(|rule| rule.consume.len()).collect();
    let mut markable: IndexVec<PlaceId, _> = index_vec![false; net.places.len()];
    let mut pending = net.initial.clone();
    while let Some(place) = pending.pop() {
        if !std::mem::replace(&mut markable[place], true) {
            for &rule in &consumers[place] {
                missing[rule] -= 1;
                if missing[rule] == 0 {
                    pending.extend(&net.rules[rule].produce);
                }
            }
        }
    }
    let mut missing = missing.into_iter();
    net.rules.retain(|_| missing.next() == Some(0));
}
