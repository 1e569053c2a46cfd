//! What a finding needs in order to show: particular counts, or two gateways that look alike and decide apart.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use crate::analysis::explain::{Step, StepAction};
use crate::base::budget::Stoppable;
use crate::base::error::Result;
use crate::bpmn::{Diagram, FlowId, NodeId};
use crate::model::NodeRef;
use crate::model::semantics::{Counted, branch_like, is_exclusive_split, look_alike};

/// So many decisions are tried out. Each costs a whole analysis.
const MOST_DECISIONS: usize = 3;
/// For each of those. Nobody has asked for them, so they must not take long.
pub const MOST_STATES_WITH_A_DECISION: usize = 50_000;

/// Counts, each with some of its values.
pub type Values = Vec<(Counted, Vec<usize>)>;

/// Its tables are by the keys of findings.
#[derive(Clone, Debug, Default)]
pub struct Premises {
    /// The counts that the files leave open, with the values at which they were tried.
    pub tried: Values,
    /// For a finding that some values lack, the values that have it.
    pub counts: BTreeMap<String, Values>,
    /// For a finding that is gone if these gateways are one decision. The first decides.
    pub decisions: BTreeMap<String, Vec<NodeRef>>,
}

impl Premises {
    /// Notes the findings that need look-alike gateways to disagree. `runs` has the key and the run of each finding.
    /// `keys_of` gives all the keys of a changed diagram, or none if its list may be incomplete.
    pub fn try_decisions(
        &mut self,
        diagram: &Diagram,
        runs: &[(String, &[Step])],
        keys_of: impl Fn(Arc<Diagram>) -> Result<Option<BTreeSet<String>>>,
    ) -> Result<()> {
        let suspects =
            runs.iter().flat_map(|(key, run)| disagreements(diagram, run).into_iter().map(move |it| (it, key)));
        let by_first = suspects.into_group_map_by(|([first, _], _)| *first).into_iter().sorted();

        for (first, suspects) in by_first.take(MOST_DECISIONS) {
            let later = suspects.iter().map(|&([_, later], _)| later);
            let line = std::iter::once(first).chain(later).unique().collect_vec();
            let mut tied = diagram.clone();
            tied.decisions.push(line.clone());
            let Ok(Some(left)) = keys_of(tied.into()).unless_cancelled()? else { continue };
            for (_, key) in suspects.into_iter().filter(|(_, key)| !left.contains(*key)) {
                let gateways = || line.iter().map(|&gateway| NodeRef::of(diagram, gateway)).collect();
                self.decisions.entry(key.clone()).or_insert_with(gateways);
            }
        }
        Ok(())
    }
}

/// Each gateway that decides otherwise in this run than an earlier one that looks like it, after that one.
fn disagreements(diagram: &Diagram, run: &[Step]) -> Vec<[NodeId; 2]> {
    let (mut latest, mut found) = (Vec::<(NodeId, FlowId)>::new(), Vec::new());
    for step in
        run.iter().filter(|step| matches!(step.deed, StepAction::Choose(_)) && is_exclusive_split(diagram, step.node))
    {
        let later = step.node;
        let is_taken = |flow: &&FlowId| step.flows.contains(&diagram.flows[**flow].origin.id);
        let Some(&taken) = diagram.nodes[later].outgoing.iter().find(is_taken) else { continue };

        let leader = latest.iter().find(|&&(earlier, _)| look_alike(diagram, earlier, later));
        let differing = leader.filter(|&&(earlier, branch)| {
            diagram.nodes[earlier].origin != diagram.nodes[later].origin
                && diagram.decisions.iter().all(|line| !line[1..].contains(&later))
                && branch_like(diagram, branch, later).is_some_and(|alike| alike != taken)
        });
        found.extend(differing.map(|&(earlier, _)| [earlier, later]));

        match latest.iter_mut().find(|(gateway, _)| *gateway == later) {
            Some((_, branch)) => *branch = taken,
            None => latest.push((later, taken)),
        }
    }
    found
}
