//! Gateways that decide alike.
//!
//! An earlier gateway leaves a mark for the branch that it took, and a later one takes the branch that is marked. Where
//! nothing is marked, it chooses freely.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assumption::Approximation;
use super::builder::Builder;
use super::structure::{depths, next, outwards};
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::{Condition, Diagram, FlowId, GatewayKind, NodeId, NodeKind, ParticipantId, TaskKind};
use crate::net::{Action, Place, PlaceId, Rule, RuleId, each};

/// The gateways of one instance that test one variable twice, with nothing between them that could change it.
#[derive(Default)]
pub struct Decisions {
    /// For each later gateway: each branch of an earlier one that leads there, and the branch that it then takes.
    ties: FxHashMap<NodeId, Vec<(FlowId, FlowId)>>,
}

/// The marks of a later gateway, one for each of its branches.
pub struct Memory {
    gateway: NodeId,
    marks: FxHashMap<FlowId, PlaceId>,
}

impl Decisions {
    pub fn of(diagram: &Diagram) -> Self {
        let gateways = diagram.nodes.indices().filter(|&node| diagram.has_pools() && is_exclusive_split(diagram, node));
        let by_test = gateways
            .filter_map(|id| Some(((diagram.nodes[id].pool, diagram.nodes[id].parent, tests(diagram, id)?), id)));
        let groups = by_test.into_group_map().into_values().filter(|group| group.len() > 1).collect_vec();
        let mut decisions = Self::default();
        if groups.is_empty() {
            return decisions;
        }

        let depths = depths(diagram);
        let is_declared = |gateway: &NodeId| diagram.decisions.iter().any(|listed| listed[1..].contains(gateway));
        for (group, &earlier) in groups.iter().flat_map(|group| group.iter().map(move |earlier| (group, earlier))) {
            for &branch in &diagram.nodes[earlier].outgoing {
                let reached = reached_unchanged(diagram, branch);
                for &later in
                    group.iter().filter(|&it| reached.contains(it) && depths[*it] > depths[earlier] && !is_declared(it))
                {
                    let same = diagram.nodes[later]
                        .outgoing
                        .iter()
                        .find(|&&own| outcome(diagram, own) == outcome(diagram, branch));
                    decisions.ties.entry(later).or_default().extend(same.map(|&own| (branch, own)));
                }
            }
        }
        decisions
    }

    /// Whether an instance has to remember what this gateway is to decide.
    pub fn is_remembered(&self, gateway: NodeId) -> bool {
        self.ties.contains_key(&gateway)
    }
}

/// Whether the user has declared that this gateway follows one of its own instance.
pub fn follows_own_instance(diagram: &Diagram, gateway: NodeId) -> bool {
    diagram
        .decisions
        .iter()
        .any(|listed| listed[1..].contains(&gateway) && share_an_instance(diagram, listed[0], gateway))
}

pub fn is_exclusive_split(diagram: &Diagram, node: NodeId) -> bool {
    diagram.nodes[node].kind == NodeKind::Gateway(GatewayKind::Exclusive) && diagram.nodes[node].outgoing.len() > 1
}

/// A branch's condition. Beside a single test, a branch without one is its negation.
fn outcome(diagram: &Diagram, branch: FlowId) -> Option<Condition> {
    let others = diagram.nodes[diagram.flows[branch].source].outgoing.iter().filter(|&&other| other != branch);
    let negation = || diagram.flows[*others.exactly_one().ok()?].condition.as_ref()?.negated();
    diagram.flows[branch].condition.clone().or_else(negation)
}

/// The outcomes of a gateway's branches, if they all differ and are simple tests of one variable. An engine takes the
/// first that holds, so they keep their order, unless they exclude each other.
fn tests(diagram: &Diagram, gateway: NodeId) -> Option<Vec<Option<Condition>>> {
    let mut outcomes = diagram.nodes[gateway].outgoing.iter().map(|&branch| outcome(diagram, branch)).collect_vec();
    let is_equality =
        |it: &Condition| matches!(it, Condition::Test { comparison, outcome: true, .. } if comparison.starts_with('='));
    let are_opposite = matches!(&outcomes[..], [Some(one), other] if one.negated() == *other);
    if are_opposite || outcomes.iter().flatten().all(is_equality) {
        outcomes.sort();
    }
    outcomes.sort_by_key(Option::is_none);

    let variables = outcomes
        .iter()
        .flatten()
        .map(|it| if let Condition::Test { variable, .. } = it { Some(variable) } else { None });
    (matches!(variables.into_iter().all_equal_value(), Ok(Some(_))) && outcomes.iter().all_unique()).then_some(outcomes)
}

/// Gateways, sends and throws set no variable, unless they have outputs or read a reply.
fn changes_nothing(diagram: &Diagram, id: NodeId) -> bool {
    let node = &diagram.nodes[id];
    let only_passes_on = matches!(node.kind, NodeKind::Gateway(_) | NodeKind::Task(TaskKind::Send))
        || node.event().is_some_and(|event| event.throws() || event.link().is_some());
    let reads = || diagram.message_flows.iter().any(|flow| flow.target.nodes.contains(&id));
    only_passes_on && !node.extensions.sets_variables && !reads()
}

/// The nodes that a branch leads to through nodes that change nothing, and not through its own gateway.
fn reached_unchanged(diagram: &Diagram, branch: FlowId) -> FxHashSet<NodeId> {
    let (mut pending, mut reached) = (vec![diagram.flows[branch].target], FxHashSet::default());
    while let Some(node) = pending.pop() {
        if node != diagram.flows[branch].source && changes_nothing(diagram, node) && reached.insert(node) {
            pending.extend(diagram.successors(node));
        }
    }
    reached
}

/// The branch of `later` that goes with a branch of an earlier gateway: the one with its condition, else the one with
/// its label, or else the only one that goes with no other.
pub fn branch_like(diagram: &Diagram, branch: FlowId, later: NodeId) -> Option<FlowId> {
    let label = |flow: FlowId| Some(names::key(&diagram.flows[flow].origin.name)).filter(|key| !key.is_empty());
    let (earlier, own) = (&diagram.nodes[diagram.flows[branch].source].outgoing, &diagram.nodes[later].outgoing);
    let alike = |one: FlowId| {
        let by_condition =
            own.iter().find(|&&it| outcome(diagram, one).is_some_and(|own| Some(own) == outcome(diagram, it)));
        by_condition.or_else(|| own.iter().find(|&&it| label(one).is_some_and(|own| Some(own) == label(it)))).copied()
    };
    let left_over = own.iter().copied().filter(|&flow| !earlier.iter().any(|&other| alike(other) == Some(flow)));
    alike(branch).or_else(|| left_over.exactly_one().ok())
}

/// Whether one instance runs both nodes. A call that is not waited for starts an instance of its own.
fn share_an_instance(diagram: &Diagram, one: NodeId, other: NodeId) -> bool {
    let is_detached = |node: NodeId| outwards(diagram, node).any(|outer| diagram.nodes[outer].extensions.is_detached);
    diagram.has_pools()
        && diagram.nodes[one].pool == diagram.nodes[other].pool
        && !is_detached(one)
        && !is_detached(other)
}

/// Whether two gateways have one label or one test, so that their author may mean one decision.
pub fn look_alike(diagram: &Diagram, one: NodeId, other: NodeId) -> bool {
    let [own, theirs] = [one, other].map(|gateway| names::key(&diagram.nodes[gateway].origin.name));
    (!own.is_empty() && own == theirs) || tests(diagram, one).is_some_and(|own| Some(own) == tests(diagram, other))
}

/// The branch that a rule of an exclusive gateway takes.
fn branch_of(rule: &Rule) -> Option<FlowId> {
    if let Action::Choose(flows) = &rule.action { flows.iter().copied().exactly_one().ok() } else { None }
}

impl Builder<'_> {
    /// The marks for the later gateways among the nodes of a scope.
    pub fn memories(&mut self, nodes: &[NodeId]) -> Vec<Memory> {
        let later = nodes.iter().copied().filter(|&node| self.decisions.is_remembered(node)).collect_vec();
        later.into_iter().map(|gateway| Memory { gateway, marks: self.marks_for(gateway) }).collect()
    }

    fn marks_for(&mut self, gateway: NodeId) -> FxHashMap<FlowId, PlaceId> {
        self.diagram.nodes[gateway].outgoing.iter().map(|&branch| (branch, self.place(Place::Armed(gateway)))).collect()
    }

    /// Ties the rules of one copy of a scope, which are those from `first` on. A mark is used up, so a gateway that is
    /// reached again decides afresh.
    pub fn remember_decisions(&mut self, memories: &[Memory], first: RuleId) {
        let diagram = self.diagram;
        for Memory { gateway, marks } in memories {
            let ties = &self.decisions.ties[gateway];
            let leading_there = before(diagram, *gateway);
            let forgets = |node: NodeId| {
                ties.iter().any(|&(branch, _)| diagram.flows[branch].source == node)
                    || (leading_there.contains(&node) && !changes_nothing(diagram, node))
            };
            for rule in self.net.rules[first..].iter_mut().filter(|rule| forgets(rule.node)) {
                rule.clear.extend(marks.values().sorted());
                let tie = ties.iter().find(|&&(branch, _)| Some(branch) == branch_of(rule));
                rule.produce.extend(tie.map(|(_, own)| marks[own]));
            }
        }
        for Memory { gateway, marks } in memories {
            self.follow(
                *gateway,
                first,
                &marks.iter().map(|(&branch, &mark)| (branch, mark)).sorted().collect_vec(),
                false,
            );
        }
    }

    /// Lets each rule of `gateway` from `first` on fire only with a mark for its branch, or with no mark at all.
    fn follow(&mut self, gateway: NodeId, first: RuleId, marks: &[(FlowId, PlaceId)], keeps_mark: bool) {
        for id in each(&(first..self.net.rules.next_idx())) {
            let Some(branch) = branch_of(&self.net.rules[id]).filter(|_| self.net.rules[id].node == gateway) else {
                continue;
            };
            for &(_, mark) in marks.iter().filter(|(own, _)| *own == branch) {
                let mut tied = self.net.rules[id].clone();
                tied.consume.push(mark);
                tied.produce.extend(keeps_mark.then_some(mark));
                self.net.rules.push(tied);
            }
            self.net.rules[id].absent.extend(marks.iter().map(|&(_, mark)| mark));
        }
    }

    /// Ties the gateways that the user has declared to be one decision, within the instance whose rules begin at
    /// `first_rule`. There, only that instance's own decision counts.
    pub fn follow_own_declared_decisions(&mut self, pool: Option<ParticipantId>, first_rule: RuleId) {
        let diagram = self.diagram;
        for listed in diagram.decisions.iter().filter(|listed| diagram.nodes[listed[0]].pool == pool) {
            let later = listed.iter().copied().filter(|&node| share_an_instance(diagram, listed[0], node));
            self.follow_declared(listed[0], later, first_rule);
        }
    }

    /// Ties the other declared gateways, which follow whichever instance has decided last.
    pub fn follow_declared_decisions(&mut self) -> Result<()> {
        let diagram = self.diagram;
        for listed in &diagram.decisions {
            self.budget.check()?;
            let later = listed.iter().copied().filter(|&node| !share_an_instance(diagram, listed[0], node));
            self.follow_declared(listed[0], later, RuleId::new(0));
        }
        Ok(())
    }

    fn follow_declared(&mut self, deciding: NodeId, others: impl Iterator<Item = NodeId>, first_rule: RuleId) {
        let (diagram, first) = (self.diagram, &self.diagram.nodes[deciding]);
        // A process that is called twice has two nodes for the first gateway.
        let is_first = |node: NodeId| diagram.nodes[node].origin == first.origin;
        let others = others.filter(|&node| !is_first(node)).collect_vec();
        if others.is_empty() {
            return;
        }

        let marks = first.outgoing.iter().map(|_| self.place(Place::Armed(deciding))).collect_vec();
        for rule in self.net.rules[first_rule..].iter_mut().filter(|rule| is_first(rule.node)) {
            let position = diagram.nodes[rule.node].outgoing.iter().position(|&flow| Some(flow) == branch_of(rule));
            rule.clear.extend(&marks);
            rule.produce.extend(position.map(|position| marks[position]));
        }
        for later in others {
            self.assume(later, Approximation::DeclaredDecision);
            let branches = first.outgoing.iter().map(|&branch| branch_like(diagram, branch, later));
            let tied = branches.zip(&marks).filter_map(|(branch, &mark)| Some((branch?, mark))).collect_vec();
            self.follow(later, first_rule, &tied, true);
        }
    }
}

/// The nodes of its scope from which a token can get to `target`.
fn before(diagram: &Diagram, target: NodeId) -> FxHashSet<NodeId> {
    let scope = super::structure::siblings(diagram, target).iter().copied();
    let earlier = scope.flat_map(|node| next(diagram, node).map(move |later| (later, node))).into_group_map();
    let (mut pending, mut found) = (vec![target], FxHashSet::default());
    while let Some(node) = pending.pop() {
        pending.extend(earlier.get(&node).into_iter().flatten().filter(|&&other| found.insert(other)));
    }
    found
}
