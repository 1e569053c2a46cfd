//! The readings without which a run would show no difference.

use itertools::Itertools;

use super::aside::{self, Aside, Asides};
use super::entry::{self, Ground};
use super::trial::{Trial, TrialRunner, observed};
use crate::analysis::explain::{self, Evidence, Step, StepAction};
use crate::base::side::Side;
use crate::bpmn::Repeat;
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::model::passes::Observe;
use crate::net::explore::{Program, follow};
use crate::net::{Action, Branch, Net, Rule};

/// The counterexample of a trial, with what was set aside in it.
pub struct Shown<'a> {
    pub bench: &'a TrialRunner<'a>,
    pub asides: &'a Asides,
    pub trial: &'a Trial<'a>,
    pub evidence: &'a Evidence,
}

impl Shown<'_> {
    /// All but [`Ground::Guess`], which does not depend on the run.
    pub fn grounds(&self) -> Vec<Ground> {
        let grounds = [
            (Ground::Timer, self.needs(|model, branch| entry::timer(model, branch).is_some())),
            (Ground::BlackBox, self.ends_with_outsider()),
            (Ground::Reads, self.is_gone_with_sends()),
            (Ground::MultiInstance, self.needs(is_further_instance)),
        ];
        grounds.into_iter().filter_map(|(ground, applies)| applies.then_some(ground)).collect()
    }

    fn side(&self) -> Side {
        self.evidence.difference.side
    }

    fn rules(&self) -> impl Iterator<Item = &Rule> {
        let net = &self.trial.nets[self.side()];
        explain::rules_of_run(net, &self.evidence.routes[self.side()]).into_iter().map(|rule| &net.rules[rule])
    }

    /// Whether the run takes such a branch, and no run with its trace does without.
    fn needs(&self, is_such: impl Fn(&Model, Branch) -> bool) -> bool {
        let model = &self.bench.models[self.side()];
        if !self.rules().flat_map(|rule| &rule.branches).any(|&branch| is_such(model, branch)) {
            return false;
        }

        let all = model.net.rules.iter().flat_map(|rule| &rule.branches).filter(|&&branch| is_such(model, branch));
        let asides = all.map(|&branch| Aside::Branch(self.side(), branch)).chain(self.asides.iter().copied()).collect();
        aside::without_branches(model, model.side(), &asides, &self.bench.budget)
            .is_ok_and(|net| !self.has_trace(&net, |rule| observed(rule, self.asides), &self.evidence.difference.trace))
    }

    /// The collaboration reads what a black box, if it kept to the choreography, would not have sent yet.
    fn ends_with_outsider(&self) -> bool {
        let Some(Action::Receive(flow)) =
            self.rules().filter(|rule| observed(rule, self.asides) != TAU).last().map(|rule| &rule.action)
        else {
            return false;
        };
        self.bench.models[self.side()].diagram.message_flows[*flow].source.nodes.is_empty()
    }

    /// Whether the other side has the run's trace, if sends are observed in place of reads.
    fn is_gone_with_sends(&self) -> bool {
        if self.bench.models[Side::COLLABORATION].communication.observe == Observe::Sends {
            return false;
        }
        let other = &self.trial.nets[self.side().other()];
        if self.side() == Side::CHOREOGRAPHY {
            let first_sent = |rule: &Rule| self.sent(rule).first().copied().unwrap_or(TAU);
            return self.has_trace(other, first_sent, &self.evidence.difference.trace);
        }
        let sends = self.rules().flat_map(|rule| self.sent(rule)).collect_vec();
        self.has_trace(other, |rule| observed(rule, self.asides), &sends)
    }

    /// What a rule of the collaboration shows, if sends are observed. A message from a black box shows when it is read.
    fn sent(&self, rule: &Rule) -> Vec<Label> {
        let collaboration = &self.bench.models[Side::COLLABORATION];
        let flows = match &rule.action {
            Action::Send(flows) => &flows[..],
            Action::Receive(flow) if collaboration.diagram.message_flows[*flow].source.nodes.is_empty() => {
                std::slice::from_ref(flow)
            }
            _ => &[],
        };
        let labels = flows.iter().map(|&flow| collaboration.labelling.of_flow[flow]);
        labels.filter(|&label| label != TAU && !self.asides.contains(&Aside::Message(label))).collect()
    }

    fn has_trace(&self, net: &Net, label: impl Fn(&Rule) -> Label, trace: &[Label]) -> bool {
        follow(&Program::for_traces(net, label), trace, &self.bench.budget).length == trace.len()
    }
}

fn is_further_instance(model: &Model, branch: Branch) -> bool {
    matches!(branch, Branch::Repeat(node) if matches!(model.diagram.nodes[node].repeat, Repeat::Instances { .. }))
}

/// The grounds that the steps of a run name, where no trace is there to try without them.
pub fn of_steps(model: &Model, run: &[Step]) -> Vec<Ground> {
    let branches = model.net.rules.iter().flat_map(|rule| &rule.branches);
    let time_outs = branches.filter_map(|&branch| entry::timer(model, branch)).collect_vec();
    let is_time_out = |step: &Step| time_outs.contains(&step.node);
    let is_instance = |step: &Step| {
        matches!(step.deed, StepAction::Repeat(true)) && is_further_instance(model, Branch::Repeat(step.node))
    };

    let grounds = [(Ground::Timer, run.iter().any(is_time_out)), (Ground::MultiInstance, run.iter().any(is_instance))];
    grounds.into_iter().filter_map(|(ground, applies)| applies.then_some(ground)).collect()
}
