//! The net under construction, and the limit on its size.

use std::collections::BTreeMap;
use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assumption::Approximation;
use super::compensable::Compensable;
use super::completion_scan::CompletionScans;
use super::counts::{Counts, OpenCounts};
use super::decisions::Decisions;
use super::exceptions::Exceptions;
use super::inclusive::{InclusiveJoin, Picks};
use super::labelling::Labelling;
use super::last_work::Guarded;
use super::messages::{Messages, Sending};
use super::near_miss::misspelt_signals;
use super::runs::{SlotPlan, Slots, Span};
use super::signals::Signals;
use super::turn::Turns;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::bpmn::{Diagram, FlowId, NodeId, NodeKind, Origin};
use crate::net::{Action, Branch, Net, Place, PlaceId, Rule, RuleId, each};

/// How many arcs one diagram may have, once loop counts and inclusive gateways are expanded.
const MAX_SIZE: usize = 5_000_000;
/// After how many more arcs the budget is asked again.
const ARCS_BETWEEN_LOOKS: usize = 4096;

index_vec::define_index_type! {
    /// The places of a scope or an activity. They are made one after another, so they form a range.
    pub struct RegionId = u32;
}

/// An event that catches errors, escalations or cancellations thrown inside an activity.
#[derive(Clone)]
pub struct Catcher {
    pub event: NodeId,
    pub caught: PlaceId,
    pub branch: Branch,
    /// What it removes, if it interrupts.
    pub interrupts: Option<RegionId>,
}

/// What surrounds an element.
#[derive(Clone)]
pub struct Enclosing {
    pub scope: RegionId,
    pub process: RegionId,
    pub catchers: Vec<Catcher>,
}

pub struct Builder<'a> {
    pub diagram: &'a Diagram,
    pub labelling: &'a Labelling,
    pub budget: &'a Budget,
    pub messages: Messages,
    pub sending: Sending,
    pub turns: Turns,
    pub faults: Exceptions,
    pub signals: Signals,
    /// The events that wait for a signal which is thrown under a slightly different name, and so never comes.
    pub misspelt_signals: FxHashSet<NodeId>,
    pub compensable: FxHashMap<NodeId, Compensable>,
    /// The activities whose compensation is being built. A handler cannot compensate its own activity again.
    pub compensating: Vec<NodeId>,
    pub completion_scans: CompletionScans,
    pub counts: Counts,
    /// For each multi-instance activity, which of its runs is being built.
    pub run_of: FxHashMap<NodeId, usize>,
    pub decisions: Decisions,
    pub plan: &'a SlotPlan,
    /// The rules that are being added are shared by runs that are counted.
    pub is_counting: bool,
    /// The places on which two tokens are not those of one run.
    pub safe: Vec<Range<PlaceId>>,
    pub slots: Vec<Slots>,
    pub spans: Vec<Span>,
    /// The places of each copy of a process.
    pub instances: Vec<Range<PlaceId>>,
    /// The elements whose trigger starts an instance.
    pub openers: FxHashSet<NodeId>,
    /// For each call that does not wait, the place that starts its process. It lies in no scope.
    pub detached: BTreeMap<NodeId, PlaceId>,
    pub guarded: Vec<Guarded>,
    pub net: Net,
    pub approximations: Vec<(Origin, Approximation)>,
    /// The place of each sequence flow, in the copy of its scope that is being built.
    pub flow_places: IndexVec<FlowId, PlaceId>,
    pub regions: IndexVec<RegionId, Range<PlaceId>>,
    /// Rules that empty a region, whose end is not known when they are made.
    clears: Vec<(RuleId, RegionId)>,
    pub inclusive_joins: Vec<InclusiveJoin>,
    pub picks: Picks,
    /// Rules that are no step of their own, but part of whichever step follows.
    pub deferred: Vec<RuleId>,
    /// The rules of each exclusive choice and each loop's decision in a choreography.
    pub choices: Vec<Range<RuleId>>,
    refusals: Vec<Diagnostic>,
    /// The limit of the budget that was reached.
    stop: Option<Error>,
    size: usize,
}

impl<'a> Builder<'a> {
    pub fn new(
        diagram: &'a Diagram,
        labelling: &'a Labelling,
        sending: Sending,
        plan: &'a SlotPlan,
        budget: &'a Budget,
    ) -> Result<Self> {
        let mut net = Net {
            places: IndexVec::new(),
            rules: IndexVec::new(),
            initial: Vec::new(),
            labels: labelling.table.clone(),
        };
        let messages = Messages::of(diagram, labelling, &mut net.places);
        let faults = Exceptions::of(diagram, budget)?;
        let is_detached = |&node: &NodeId| {
            let call = &diagram.nodes[node];
            call.extensions.is_detached && !call.children.is_empty() && diagram.engine_of(node).has_detached_calls
        };
        let detached = diagram
            .nodes
            .indices()
            .filter(is_detached)
            .map(|call| (call, net.places.push(Place::Inside(call))))
            .collect();
        Ok(Self {
            diagram,
            labelling,
            budget,
            turns: Turns::of(diagram, labelling, &messages, &faults, budget)?,
            messages,
            sending,
            faults,
            signals: Signals::of(diagram, &mut net),
            misspelt_signals: misspelt_signals(diagram, budget)?.into_iter().map(|[_, (catcher, _)]| catcher).collect(),
            compensable: FxHashMap::default(),
            compensating: Vec::new(),
            completion_scans: CompletionScans::default(),
            counts: labelling
                .counts
                .clone()
                .unwrap_or_else(|| OpenCounts::of(&[(diagram, labelling)]).usual().counts.remove(0)),
            run_of: FxHashMap::default(),
            decisions: Decisions::of(diagram),
            plan,
            is_counting: false,
            safe: Vec::new(),
            slots: Vec::new(),
            spans: Vec::new(),
            instances: Vec::new(),
            openers: FxHashSet::default(),
            detached,
            guarded: Vec::new(),
            net,
            approximations: Vec::new(),
            flow_places: index_vec![PlaceId::new(0); diagram.flows.len()],
            regions: IndexVec::new(),
            clears: Vec::new(),
            inclusive_joins: Vec::new(),
            picks: Picks::default(),
            deferred: Vec::new(),
            choices: Vec::new(),
            refusals: Vec::new(),
            stop: None,
            size: 0,
        })
    }

    pub fn place(&mut self, place: Place) -> PlaceId {
        self.net.places.push(place)
    }

    /// Adds a silent rule, and returns its index.
    pub fn rule(&mut self, node: NodeId, action: Action, consume: &[PlaceId], produce: &[PlaceId]) -> RuleId {
        self.grow(node, consume.len() + produce.len());
        self.net.rules.push(Rule::new(node, action, consume, produce))
    }

    /// Says that no element happens in these rules.
    pub fn keep_count(&mut self, rules: Range<RuleId>) {
        self.net.rules[rules].iter_mut().for_each(|rule| rule.happenings.clear());
    }

    /// Says that `node` begins in these rules.
    pub fn begins_in(&mut self, node: NodeId, rules: Range<RuleId>) {
        self.net.rules[rules].iter_mut().for_each(|rule| rule.onsets.insert(0, node));
    }

    /// Adds the rules of one run of `node`. It begins in those that take a token from `ins`.
    pub fn beginning_at(&mut self, node: NodeId, ins: &[PlaceId], add_rules: impl FnOnce(&mut Self)) {
        let first = self.net.rules.next_idx();
        add_rules(self);
        for rule in each(&(first..self.net.rules.next_idx())) {
            let Rule { node: own, consume, .. } = &self.net.rules[rule];
            if *own == node && consume.iter().any(|place| ins.contains(place)) {
                self.begins_in(node, rule..rule + 1);
            }
        }
    }

    /// These rules lead on from a catcher. If its branch is set aside, what was thrown to it ends here.
    pub fn may_be_set_aside(&mut self, rules: Range<RuleId>, branch: Branch) {
        self.take_branch(rules.clone(), branch);
        self.net.rules[rules].iter_mut().for_each(|rule| rule.when_set_aside = Some(Vec::new()));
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
        self.refusals.push(self.diagram.about(&self.diagram.nodes[node].origin, predicate).remedy(remedy));
    }

    /// Counts `arcs` against the limit and the budget.
    pub fn grow(&mut self, node: NodeId, arcs: usize) {
        let before = self.size;
        self.size += arcs;
        if before / ARCS_BETWEEN_LOOKS != self.size / ARCS_BETWEEN_LOOKS {
            self.look_at_budget();
        }
        if before <= MAX_SIZE && self.size > MAX_SIZE {
            let predicate = format!("makes the diagram expand beyond the limit of {MAX_SIZE} arcs");
            self.refuse(
                node,
                &predicate,
                match self.diagram.nodes[node].kind {
                    NodeKind::Gateway(_) => "use parallel gateways, with an exclusive choice in each branch",
                    _ => "lower the counts of nested loops, or remove them to allow any number of runs",
                },
            );
        }
    }

    pub fn look_at_budget(&mut self) {
        let bytes = self.size * size_of::<PlaceId>() + self.net.rules.len() * size_of::<Rule>();
        if let Err(limit) = self.budget.check_memory(bytes) {
            self.stop.get_or_insert(limit);
        }
    }

    /// Over a limit, every loop that adds rules stops.
    pub fn has_failed(&self) -> bool {
        self.size > MAX_SIZE || self.stop.is_some()
    }

    /// Once all regions are closed, gives the rules that empty one its places.
    pub fn expand_clears(&mut self) {
        for (rule, region) in std::mem::take(&mut self.clears) {
            self.grow(self.net.rules[rule].node, each(&self.regions[region]).len());
            if !self.has_failed() {
                self.net.rules[rule].clear.extend(each(&self.regions[region]));
            }
        }
    }

    /// Fails if an element was refused or a limit reached.
    pub fn outcome(&mut self) -> Result<()> {
        if !self.refusals.is_empty() {
            return Err(Error::faults(std::mem::take(&mut self.refusals)));
        }
        self.stop.take().map_or(Ok(()), Err)
    }
}
