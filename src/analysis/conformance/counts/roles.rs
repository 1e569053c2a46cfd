//! Each party against its role, at each value of the open counts.

use itertools::Itertools;

use super::merge::{FoundAtValuation, first_reason};
use crate::analysis::conformance::premises::Premises;
use crate::analysis::conformance::roles_result::RoleOutcome;
use crate::analysis::roles::RoleJudgement;
use crate::base::error::Result;
use crate::bpmn::Diagram;
use crate::model::align::Apart;
use crate::model::semantics::{OpenCounts, Valuation};

/// `judge` gives the outcomes for the counts that `apart` has, always in one order. A role is held to one instance.
pub fn judge_roles(
    choreography: &Diagram,
    apart: &mut Apart,
    judge: impl Fn(&Apart) -> Result<Vec<RoleOutcome>>,
) -> Result<(Vec<RoleOutcome>, Premises)> {
    let [left, right] = &apart.alignment.labellings;
    let trials = OpenCounts::of(&[(choreography, left), (&apart.collaboration, right)]).for_one_instance().trials();
    let mut premises = Premises::of(&trials);
    if trials.len() == 1 {
        return Ok((judge(apart)?, premises));
    }

    let mut parts = Vec::new();
    for trial in &trials {
        trial.apply(&mut apart.alignment.labellings);
        parts.push(judge(apart)?);
    }
    let mut outcomes = parts[0].clone();
    for (position, outcome) in outcomes.iter_mut().enumerate() {
        let each = trials.iter().zip(parts.iter().map(|part| &part[position].judgement)).collect_vec();
        outcome.judgement = merged(&each, &mut premises);
    }
    Ok((outcomes, premises))
}

fn merged(each: &[(&Valuation, &RoleJudgement)], premises: &mut Premises) -> RoleJudgement {
    let all = || each.iter().map(|&(_, judgement)| judgement);
    let mut never_exchanged = each[0].1.never_exchanged.clone();
    never_exchanged.retain(|message| all().all(|judgement| judgement.never_exchanged.contains(message)));
    RoleJudgement {
        faults: premises.merge(listings(each, |judgement| judgement.faults.clone()), true),
        flaws: premises.merge(listings(each, |judgement| judgement.flaws.clone()), true),
        accepted_by: all().flat_map(|judgement| judgement.accepted_by.clone()).unique().collect(),
        unfinished: first_reason(each.iter().map(|(trial, judgement)| (*trial, judgement.unfinished.as_ref()))),
        never_exchanged,
        is_bystander: each[0].1.is_bystander,
        is_silent: all().all(|judgement| judgement.is_silent),
        approximations: all().flat_map(|judgement| judgement.approximations.clone()).unique().collect(),
        states: all().map(|judgement| judgement.states).sum(),
    }
}

fn listings<'a, T>(
    each: &[(&'a Valuation, &RoleJudgement)],
    found: fn(&RoleJudgement) -> Vec<T>,
) -> Vec<FoundAtValuation<'a, T>> {
    each.iter()
        .map(|&(trial, own)| FoundAtValuation { trial, found: found(own), is_whole: own.unfinished.is_none() })
        .collect()
}
