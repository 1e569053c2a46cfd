//! A prepared pair to the verdicts of a report, with their explanations.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::elsewhere::holds_under;
use super::options::Options;
use super::prepare::Prepared;
use super::result::{Outcome, Report, Verdict};
use crate::analysis::completion::Completion;
use crate::analysis::decide::{self, Conclusion, Decision, DecisionInput, MethodName, Reason};
use crate::analysis::differences::{self, Acceptance, Differences, Known};
use crate::analysis::explain::{self, Evidence};
use crate::analysis::repair::Advice;
use crate::analysis::soundness::FlawKind;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::bridge::Engines;
use crate::lts::equivalence::Relation;
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::model::align::{Alignment, Certainty, DoubtKind, WhyHidden};
use crate::net::explore::may_ever_fire;

/// Where nobody has asked for `completion`, its findings are only warnings, and must not take long.
const MOST_UNASKED_STATES: usize = 20_000;
/// With fewer rules, `completion` is decided sooner than a thread starts.
const RULES_FOR_A_THREAD: usize = 64;

pub fn judge(
    pair: &Prepared,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    let models = pair.judged();
    if !models.iter().any(|model| may_exchange(model) || model.labelling.has_empty_collection()) {
        report.leave_undecided(&options.wanted(), &Reason::NothingToCompare);
        report.differences = Some(Differences::default());
        return Ok(());
    }

    let (keep, stems) = (options.keep.clone(), Side::BOTH.map(Side::noun));
    let setting = DecisionInput { models, engines, reduce: options.reduce, keep, stems, budget };
    let (decision, completion) = parallel::join(
        models[Side::COLLABORATION].net.rules.len() > RULES_FOR_A_THREAD,
        || decide::decide(setting, &options.equivalences()),
        || completion(pair, options, budget),
    );
    let (mut decision, completion) = (decision?, completion?);
    record_effort(report, &decision, options);
    settle_by_other_searches(&mut decision, pair, &completion, budget)?;

    let list = list_differences(pair, &decision, &completion, budget)?;
    if list.are_choices_accepted {
        let failing = decision.findings.iter_mut().filter(|(_, finding)| finding.holds() == Some(false));
        for (&relation, finding) in failing {
            *finding = Conclusion::Holds;
            decision.methods.insert(relation, MethodName::Accepted);
        }
    }
    report.relations = outcomes(models, &decision);
    if options.wanted().contains(&Relation::Completion) {
        report.relations.insert(Relation::Completion, completion_outcome(&completion, &list));
    }

    if let Some(evidence) = decision.evidence().filter(|_| options.advises) {
        report.advice.extend(explain::never_read(&models[Side::COLLABORATION], evidence).map(Advice::NeverRead));
    }
    report.holds_under = holds_under(models, &pair.accepted, &decision, budget);
    record_acceptances(report, pair, &completion, &list);
    (report.differences, report.completion) = (Some(list), completion);

    // Running out of time after the verdicts changes none of them.
    budget.check().or_stopped().map(drop)
}

/// Only how the runs end, which is all that is asked of several instances of a participant.
pub fn judge_completion(pair: &Prepared, options: &Options, budget: &Budget, report: &mut Report) -> Result<()> {
    let completion = completion(pair, options, budget)?;
    let entries = differences::deadlocks(&pair.drawn, &completion, budget);
    let list = Differences { entries, is_complete: completion.has_all_deadlocks, ..Differences::default() };

    let used = completion.flaws().flat_map(|(_, flaw)| flaw.accepted_by.iter().copied());
    report.accepted = Acceptance::of_findings(&pair.findings, used);
    (report.differences, report.completion) = (Some(list), completion);
    Ok(())
}

fn completion(pair: &Prepared, options: &Options, budget: &Budget) -> Result<Completion> {
    let is_asked = options.wanted().contains(&Relation::Completion);
    let budget = if is_asked { budget.clone() } else { budget.share(MOST_UNASKED_STATES) };
    let waived = pair.accepted.iter().filter_map(Acceptance::waived_message).collect_vec();
    Completion::of(&pair.drawn, &pair.alignment.unpromised, &waived, &pair.findings, &budget)
}

/// A run that refutes a relation settles it, whichever search has found it.
fn settle_by_other_searches(
    decision: &mut Decision,
    pair: &Prepared,
    completion: &Completion,
    budget: &Budget,
) -> Result<()> {
    let is_open = |decision: &Decision| decision.findings.values().any(|finding| finding.holds().is_none());
    if is_open(decision) {
        let evidence = differences::trace_difference(pair.judged(), budget)?;
        decision.refute_open(evidence, |_| true);
    }
    if is_open(decision) && pair.accepted.is_empty() {
        let evidence = completion.deadlocks().find_map(|flaw| differences::early_stop(&pair.drawn, flaw, budget));
        decision.refute_open(evidence, |relation| relation == Relation::Bbc);
    }
    Ok(())
}

fn list_differences(
    pair: &Prepared,
    decision: &Decision,
    completion: &Completion,
    budget: &Budget,
) -> Result<Differences> {
    let holds = |finding: &Conclusion| matches!(finding, Conclusion::Holds);
    let seeing_choices = decision.findings.iter().filter(|(relation, _)| **relation != Relation::Tbc);
    let known = Known {
        models: &pair.drawn,
        judged: pair.judged(),
        accepted: &pair.accepted,
        findings: &pair.findings,
        without_flow: &pair.alignment.without_flow,
        guessed: &guessed(&pair.alignment, &pair.drawn[Side::CHOREOGRAPHY]),
        // Each relation implies that the traces are the same.
        traces_are_proved_equal: decision.findings.values().any(holds),
        seeing_choices: &seeing_choices.clone().map(|(&relation, _)| relation).collect_vec(),
        choices_may_differ: seeing_choices.clone().any(|(_, finding)| !holds(finding)),
        evidence: decision.evidence(),
        completion,
    };
    differences::list(&known, budget)
}

fn outcomes(models: &PerSide<Model>, decision: &Decision) -> BTreeMap<Relation, Outcome> {
    let outcome = |finding: &Conclusion| match finding {
        Conclusion::Holds => Outcome::HOLDS,
        Conclusion::Undecided(reason) => Outcome::undecided(reason.clone()),
        Conclusion::Fails(evidence) => failure(models, evidence),
    };
    let method = |relation| decision.methods.get(relation).copied();
    let findings = decision.findings.iter();
    findings.map(|(relation, finding)| (*relation, Outcome { method: method(relation), ..outcome(finding) })).collect()
}

fn failure(models: &PerSide<Model>, evidence: &Evidence) -> Outcome {
    let story = explain::tell(models, evidence);
    Outcome::fails(&evidence.difference, &models[Side::CHOREOGRAPHY].net.labels, story.kind, Some(story))
}

pub fn completion_outcome(completion: &Completion, list: &Differences) -> Outcome {
    let lacks_a_flow = list.entries.iter().any(|entry| entry.kind.lacks_a_flow());
    let holds = Outcome { method: Some(MethodName::Endings), ..Outcome::HOLDS };
    match completion.doubt() {
        _ if lacks_a_flow || completion.flaws().any(|(_, flaw)| flaw.stands()) => {
            Outcome { verdict: Verdict::Fails, ..holds }
        }
        Some(reason) => Outcome::undecided(reason.clone()),
        None => holds,
    }
}

/// Lists the findings that are accepted, and warns of the entries that nothing needs.
fn record_acceptances(report: &mut Report, pair: &Prepared, completion: &Completion, list: &Differences) {
    let of_flaws = completion.flaws().flat_map(|(_, flaw)| flaw.accepted_by.iter());
    let mut used = of_flaws.chain(&list.accepted_by).chain(&pair.swapped).copied().collect_vec();
    report.accepted.extend(Acceptance::of_findings(&pair.findings, used.iter().copied()));
    used.extend(pair.findings.entries.iter().positions(|entry| report.accepted.iter().any(|it| it.line == entry.line)));

    let is_left_unread = |entry: &Acceptance| {
        let unread = completion.flaws().filter(|(_, flaw)| !matches!(flaw.kind, FlawKind::Late(_)));
        let mut unread = unread.filter_map(|(_, flaw)| flaw.kind.message());
        entry.waived_message().is_some_and(|label| unread.any(|it| it.label == pair.drawn[0].net.labels[label]))
    };
    let stale = list.stale.iter().map(|&index| &pair.accepted[index]).filter(|entry| !is_left_unread(entry));
    report.stale.extend(stale.cloned());
    if list.is_complete && report.overall() == Verdict::Holds {
        report.stale.extend(Acceptance::of_findings(&pair.findings, pair.findings.unused("check", &used)));
    }
}

/// The messages whose flow was guessed, and those that may lack one only because of a guess.
fn guessed(alignment: &Alignment, choreography: &Model) -> Vec<Label> {
    let matched =
        alignment.matches.iter().filter(|found| found.certainty >= Certainty::Guessed).map(|found| found.label);
    let has_guessed_hiding = alignment.hidden.iter().any(|hidden| hidden.why == WhyHidden::Guess);
    let left_over = alignment.doubts.iter().filter_map(|doubt| match &doubt.kind {
        DoubtKind::HiddenBeside { message, .. } if has_guessed_hiding => {
            choreography.net.labels.position(|label| label == message)
        }
        _ => None,
    });
    matched.chain(left_over).collect()
}

/// Two diagrams that exchange nothing are equivalent, which says nothing of either.
fn may_exchange(model: &Model) -> bool {
    model.net.rules.iter().zip(may_ever_fire(&model.net)).any(|(rule, may_fire)| may_fire && rule.label != TAU)
}

fn record_effort(report: &mut Report, decision: &Decision, options: &Options) {
    report.states = decision.tally.states;
    report.record(decision.runs(), &options.equivalences());

    if let Some(folder) = options.keep.as_ref().filter(|_| !decision.was_compared()) {
        let warning = Diagnostic::new("nothing is kept here: there were no two finite systems to hand to a checker");
        report.warnings.push(warning.file(&folder.display().to_string()));
    }
}
