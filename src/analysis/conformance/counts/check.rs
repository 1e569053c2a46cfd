//! A check at each value of the open counts.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::merge::{FoundAtValuation, first_reason};
use crate::analysis::conformance::assumption::Assumption;
use crate::analysis::conformance::judge::{completion_outcome, judge as judge_once, judge_completion};
use crate::analysis::conformance::options::Options;
use crate::analysis::conformance::premises::{MOST_STATES_WITH_A_DECISION, Premises};
use crate::analysis::conformance::prepare::Prepared;
use crate::analysis::conformance::result::{Outcome, Report, Verdict};
use crate::analysis::decide::{MethodName, Reason};
use crate::analysis::differences::{self, Difference, DifferenceKind, Differences};
use crate::analysis::explain::Step;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bridge::Engines;
use crate::lts::equivalence::Relation;
use crate::model::semantics::{OpenCounts, Valuation};

/// Once the pair fails, further counts mostly lengthen the list.
const MOST_STATES_AFTER_A_FAILURE: usize = 200_000;

/// Adds the verdicts to a report, and what each finding needs in order to show.
pub fn judge(
    pair: &Prepared,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    let trials = OpenCounts::of(&pair.drawn.each_ref().map(|model| (&*model.diagram, &model.labelling))).trials();
    judge_trials(pair, &trials, engines, options, budget, report)?;
    if options.advises && report.overall() == Verdict::Fails {
        try_decisions(pair, &trials, options, budget, report)?;
    }
    let needs_counts = |entry: &Difference| report.premises.counts.contains_key(&entry.key);
    report.differences.iter_mut().for_each(|list| list.gather(&pair.drawn, &report.completion, needs_counts));
    Ok(())
}

fn try_decisions(
    pair: &Prepared,
    trials: &[Valuation],
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    let keys_of = |collaboration| {
        let quiet = Options { advises: false, records: false, keep: None, ..options.clone() };
        let (budget, mut tied) = (budget.share(MOST_STATES_WITH_A_DECISION), Report::default());
        let pair = pair.with_collaboration(collaboration, &quiet, &budget)?;
        judge_trials(&pair, trials, &Engines::builtin(), &quiet, &budget, &mut tied)?;
        let is_whole = tied.differences.as_ref().is_some_and(|list| list.is_complete);
        Ok(is_whole.then(|| runs(&tied).into_iter().map(|(key, _)| key).collect::<BTreeSet<_>>()))
    };
    let mut premises = std::mem::take(&mut report.premises);
    premises.try_decisions(&pair.drawn[Side::COLLABORATION].diagram, &runs(report), keys_of)?;
    report.premises = premises;
    Ok(())
}

/// The key of each finding that stands, with its run in the collaboration.
fn runs(report: &Report) -> Vec<(String, &[Step])> {
    let entries = report.differences.iter().flat_map(|list| &list.entries);
    let flaws = report.completion.judgements[Side::COLLABORATION].standing();
    (entries.map(|entry| (entry.key.clone(), &entry.runs[Side::COLLABORATION][..])))
        .chain(flaws.map(|flaw| (flaw.identity.key.clone(), &flaw.run[..])))
        .collect()
}

fn judge_trials(
    pair: &Prepared,
    trials: &[Valuation],
    engines: &Engines,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    if trials.len() == 1 {
        return judge_once(pair, engines, options, budget, report);
    }

    let mut parts: Vec<(&Valuation, Report)> = Vec::new();
    for trial in trials {
        let has_failed = parts.iter().any(|(_, part)| part.overall() == Verdict::Fails);
        // The files that are kept are those of the first failure.
        let options = Options { keep: options.keep.clone().filter(|_| !has_failed), ..options.clone() };
        let (mut budget, mut part) = (budget.clone(), report.clone());
        if has_failed {
            budget.max_states = budget.max_states.min(MOST_STATES_AFTER_A_FAILURE);
        }
        match pair.at(trial, &options, &budget).or_stopped()? {
            Ok(pair) => {
                part.assumptions.extend(pair.drawn.iter().flat_map(Assumption::of_model));
                if trial.has_many {
                    judge_completion(&pair, &options, &budget, &mut part)?;
                } else {
                    judge_once(&pair, engines, &options, &budget, &mut part)?;
                }
            }
            Err(limit) => {
                let reason = Reason::Limit(None, limit);
                part.leave_undecided(&options.wanted(), &reason);
                part.completion.judgements[Side::COLLABORATION].doubt = Some(reason);
            }
        }
        parts.push((trial, part));
    }

    *report = merged(&parts, Premises::of(trials));
    for entry in report.differences.iter_mut().flat_map(|list| &mut list.entries) {
        differences::record_also(&mut entry.accept, &pair.drawn, budget)?;
    }
    Ok(())
}

/// The first trial with the worst verdict gives what only one can give, such as the engines that ran.
fn merged(parts: &[(&Valuation, Report)], mut premises: Premises) -> Report {
    let compared = parts.iter().filter(|(trial, _)| !trial.has_many).collect_vec();
    let worst = Verdict::worst(compared.iter().map(|(_, part)| part.overall()));
    let mut report = compared.iter().find(|(_, part)| part.overall() == worst).unwrap_or(&compared[0]).1.clone();

    for (&relation, outcome) in report.relations.iter_mut().filter(|(relation, _)| **relation != Relation::Completion) {
        *outcome = worst_outcome(&compared, relation).unwrap_or_else(|| outcome.clone());
    }
    for side in Side::BOTH {
        let judgements = parts.iter().map(|(trial, part)| (*trial, part.completion.judgements[side].clone()));
        report.completion.judgements[side] = premises.merge_judgements(judgements.collect());
    }
    let list = merged_list(parts, &report, &mut premises);
    if let Some(outcome) = report.relations.get_mut(&Relation::Completion) {
        *outcome = completion_outcome(&report.completion, &list);
    }

    let all = || parts.iter().map(|(_, part)| part);
    let is_stale_in = |part: &Report, line: u32| part.stale.iter().any(|entry| entry.line == line);
    let is_needed =
        |line: u32| all().any(|part| !is_stale_in(part, line) && part.accepted.iter().any(|entry| entry.line == line));
    report.stale.retain(|entry| !is_needed(entry.line));
    report.accepted =
        all().flat_map(|part| part.accepted.clone()).unique_by(|entry| (entry.line, entry.key().to_owned())).collect();
    report.assumptions = all().flat_map(|part| part.assumptions.clone()).unique().collect();
    report.states = Side::BOTH.map(|side| all().map(|part| part.states[side]).sum());
    // Another network was tried only at the counts that fail.
    report.holds_under = report.holds_under.filter(|others| {
        compared.iter().all(|(_, part)| {
            part.holds_under.as_ref().is_some_and(|own| (own.network, own.observe) == (others.network, others.observe))
        })
    });
    Report { differences: Some(list), premises, ..report }
}

/// None if the relation holds in every trial, and not by an acceptance in any.
fn worst_outcome(parts: &[&(&Valuation, Report)], relation: Relation) -> Option<Outcome> {
    let outcomes = || parts.iter().filter_map(|(trial, part)| Some((*trial, part.relations.get(&relation)?)));
    let first = |is_meant: fn(&Outcome) -> bool| outcomes().map(|(_, it)| it).find(|it| is_meant(it)).cloned();
    first(|outcome| outcome.verdict == Verdict::Fails)
        .or_else(|| first_reason(outcomes().map(|(trial, it)| (trial, it.reason.as_ref()))).map(Outcome::undecided))
        .or_else(|| first(|outcome| outcome.method == Some(MethodName::Accepted)))
}

/// `report` has the merged verdicts.
fn merged_list(parts: &[(&Valuation, Report)], report: &Report, premises: &mut Premises) -> Differences {
    let is_deadlock = |entry: &Difference| matches!(entry.kind, DifferenceKind::Deadlock(..));
    let (mut deadlocks, mut others) = (Vec::new(), Vec::new());
    let mut merged = Differences { is_complete: true, ..report.differences.clone().unwrap_or_default() };
    for (trial, part) in parts {
        let list = part.differences.clone().unwrap_or_default();
        let (stuck, rest) = list.entries.into_iter().partition(is_deadlock);
        merged.is_complete &= list.is_complete;
        deadlocks.push(FoundAtValuation { trial, found: stuck, is_whole: part.completion.doubt().is_none() });
        if !trial.has_many {
            merged.agreeing = if list.messages > 0 { merged.agreeing.min(list.agreeing) } else { merged.agreeing };
            others.push(FoundAtValuation { trial, found: rest, is_whole: list.is_complete });
        }
    }

    let sees_deadlocks =
        [Relation::Bbc, Relation::Failures].map(|it| report.verdict(it)).contains(&Some(Verdict::Fails));
    merged.entries = [premises.merge(others, true), premises.merge(deadlocks, sees_deadlocks)].concat();
    merged
}
