//! What an engine does with a message that several elements of one process wait for.

use itertools::Itertools;

use super::assumption::Approximation;
use super::builder::Builder;
use super::concurrency::InstanceConcurrency;
use super::priority::Wait;
use super::structure::outwards;
use crate::base::error::Result;
use crate::bpmn::{NodeId, Repeat};
use crate::net::{Action, Place, PlaceId, Rule, RuleId};

impl Builder<'_> {
    /// A message starts an instance only if no running one takes it, once they have all done their routing.
    pub fn starts_behind_running_instances(&self) -> Vec<Wait> {
        let (diagram, net) = (self.diagram, &self.net);
        let queue =
            |rule: &Rule| rule.consume.iter().copied().find(|&place| matches!(net.places[place], Place::Queue(_)));
        let reads =
            net.rules.iter_enumerated().filter(|(_, rule)| diagram.engine_of(rule.node).prefers_running_instance);
        let reads =
            reads.filter_map(|(id, rule)| Some(((queue(rule)?, diagram.nodes[rule.node].pool), id))).into_group_map();

        let wait = |((_, pool), reads): (_, Vec<RuleId>)| {
            let (waiting, mut steps): (Vec<_>, Vec<_>) =
                reads.into_iter().partition(|&read| self.openers.contains(&net.rules[read].node));
            if waiting.is_empty() || steps.is_empty() {
                return None;
            }
            let is_routing = |rule: &Rule| rule.is_routing() && diagram.nodes[rule.node].pool == pool;
            steps.extend(net.rules.indices().filter(|&rule| is_routing(&net.rules[rule])));
            Some(Wait { waiting, steps })
        };
        reads.into_iter().sorted().filter_map(wait).collect()
    }

    /// Where the engine rejects it, no event reads a message while another of its instance waits for the same name.
    pub fn double_subscriptions(&mut self) -> Result<Vec<Wait>> {
        let (diagram, net) = (self.diagram, &self.net);
        // The runs of a multi-instance activity tell their messages apart by their own variables.
        let is_in_parallel_runs = |node: NodeId| {
            outwards(diagram, node)
                .any(|it| matches!(diagram.nodes[it].repeat, Repeat::Instances { sequential: false, .. }))
        };
        let name = |rule: &Rule| {
            let is_subscription = matches!(rule.action, Action::Receive(_))
                && diagram.engine_of(rule.node).rejects_two_subscriptions
                && diagram.is_in_executable(rule.node)
                && !self.openers.contains(&rule.node)
                && !is_in_parallel_runs(rule.node);
            diagram.nodes[rule.node].message.as_deref().filter(|_| is_subscription)
        };
        let tokens = |read: RuleId| -> Vec<PlaceId> {
            net.rules[read]
                .consume
                .iter()
                .copied()
                .filter(|&place| !matches!(net.places[place], Place::Queue(_)))
                .collect()
        };
        let reads = net.rules.iter_enumerated().filter_map(|(id, rule)| Some((name(rule)?, id))).collect_vec();

        let mut waits = Vec::new();
        for instance in self.instances.iter().filter(|_| reads.len() > 1) {
            let own =
                reads.iter().copied().filter(|&(_, read)| tokens(read).iter().any(|place| instance.contains(place)));
            let mut groups = own.into_group_map().into_values().sorted().collect_vec();
            groups.retain(|reads| !reads.iter().map(|&read| net.rules[read].node).all_equal());
            if groups.is_empty() {
                continue;
            }

            let concurrency = InstanceConcurrency::of(net, diagram, instance, self.budget)?;
            let are_rivals = |one: RuleId, other: RuleId| {
                let mut pairs = tokens(one).into_iter().cartesian_product(tokens(other));
                net.rules[one].node != net.rules[other].node
                    && pairs.all(|(own, theirs)| own == theirs || concurrency.may_meet(own, theirs))
            };
            for (group, &read) in groups.iter().flat_map(|group| group.iter().map(move |read| (group, read))) {
                let steps = group.iter().copied().filter(|&other| are_rivals(read, other)).collect_vec();
                waits.extend((!steps.is_empty()).then(|| Wait { waiting: vec![read], steps }));
            }
        }
        for wait in &waits {
            self.assume(self.net.rules[wait.waiting[0]].node, Approximation::TwoSubscriptions);
        }
        Ok(waits)
    }
}
