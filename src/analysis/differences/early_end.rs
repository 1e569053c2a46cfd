//! A time-out or another branch after which the collaboration just ends, while the choreography goes on.
//!
//! Traces do not show it, since every beginning of a trace is one too. To its author it is a branch like any other, and
//! so it is listed and accepted as one.

use itertools::Itertools;

use super::aside::{Aside, Asides};
use super::choices::{ChoiceSearch, Choices};
use super::describe::Describer;
use super::entry::{Difference, Parting};
use super::{grounds, whereabouts};
use crate::analysis::explain::{self, Evidence, Step};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::NodeId;
use crate::lts::TAU;
use crate::model::Model;
use crate::net::Branch;

/// Each costs a search for choices.
const MOST_TRIED: usize = 16;

#[derive(Clone)]
pub struct EarlyEnd {
    branch: Branch,
    evidence: Evidence,
    run: Vec<Step>,
}

impl EarlyEnd {
    /// The last branch of the collaboration's run, if no message of the choreography is drawn after it.
    pub fn of(collaboration: &Model, evidence: &Evidence, run: &[Step]) -> Option<Self> {
        let (net, diagram) = (&collaboration.net, &collaboration.diagram);
        let rules = explain::rules_of_run(net, &evidence.routes[Side::COLLABORATION]);
        let branch = rules.iter().rev().find_map(|&rule| net.rules[rule].branches.first().copied())?;
        let first = match branch {
            Branch::Flow(flow) => diagram.flows[flow].target,
            Branch::Boundary(node) | Branch::EventSubProcess(node) => node,
            Branch::Repeat(_) | Branch::Skip(_) => return None,
        };

        let flows = diagram.message_flows.iter().zip(&collaboration.labelling.of_flow);
        let talking = flows.filter(|(_, label)| **label != TAU).flat_map(|(flow, _)| flow.nodes()).collect_vec();
        let talks = |node: NodeId| talking.contains(&node);
        let is_silent = !talks(first) && !whereabouts::downstream(collaboration, first, talks).into_iter().any(talks);
        is_silent.then(|| Self { branch, evidence: evidence.clone(), run: run.to_vec() })
    }

    fn entry(self, describer: &Describer<'_>) -> Result<Difference> {
        let collaboration = &describer.bench.models[Side::COLLABORATION];
        Ok(Difference {
            rests_on: grounds::of_steps(collaboration, &self.run),
            runs: [Vec::new(), self.run],
            trace: collaboration.labels(&self.evidence.difference.trace),
            parting: Some(Parting::End),
            ..describer.of_branch(Side::COLLABORATION, self.branch, &self.evidence)?
        })
    }
}

/// The choices that differ, with an entry for each early end in place of the choice that it makes. A branch is one if
/// the traces still agree without it, and fewer choices differ.
pub fn choices_and_early_ends(
    search: &ChoiceSearch<'_>,
    describer: &Describer<'_>,
    mut asides: Asides,
    unaccepted: &Asides,
) -> Result<Option<Choices>> {
    let Some(mut choices) = search.run(&asides, unaccepted)? else { return Ok(None) };
    let (mut entries, mut tried) = (Vec::new(), Vec::new());
    while let Some(end) = choices.early_ends.iter().find(|end| !tried.contains(&end.branch)).cloned() {
        tried.push(end.branch);
        let more: Asides = asides.iter().copied().chain([Aside::Branch(Side::COLLABORATION, end.branch)]).collect();
        if tried.len() > MOST_TRIED || search.bench.trial(&more)?.agrees() != Some(true) {
            continue;
        }
        if let Some(fewer) = search.run(&more, unaccepted)?.filter(|rest| rest.has_fewer_than(&choices)) {
            entries.push(end.entry(describer)?);
            (choices, asides) = (fewer, more);
        }
    }
    choices.entries.extend(entries);
    Ok(Some(choices))
}
