//! Two models to the verdicts of a report, with their explanations.

use itertools::Itertools;

use super::assumption::Assumption;
use super::elsewhere::holds_under;
use super::inputs::both;
use super::options::Options;
use super::result::{Outcome, Report, Verdict};
use crate::analysis::decide::{self, Decision, Finding, Reason, Setting};
use crate::analysis::differences::{self, Differences, Findings};
use crate::analysis::explain::{self, Kind, Note, NoteKind};
use crate::analysis::repair::Advice;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, ErrorKind, Result};
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::bridge::Engines;
use crate::lts::equivalence::Relation;
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::model::align::{Alignment, Certainty, DoubtKind, WhyHidden};
use crate::model::semantics::Approximation;
use crate::net::explore::may_ever_fire;

/// The report has its accepted differences already.
pub fn judge(
    drawn: &PerSide<Model>,
    alignment: &Alignment,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    let relations = options.wanted();
    let set_aside = |side: Side| differences::set_aside(&drawn[side], &report.accepted, budget);
    let without_accepted =
        match (!report.accepted.is_empty()).then(|| both((set_aside(Side::Left), set_aside(Side::Right)))) {
            Some(Err(error)) if error.kind() == ErrorKind::Limit => {
                report.leave_undecided(&relations, &Reason::Limit(None, error));
                return Ok(());
            }
            models => models.transpose()?,
        };
    let models = without_accepted.as_ref().unwrap_or(drawn);
    if !models.iter().any(may_exchange) {
        report.leave_undecided(&relations, &Reason::NothingToCompare);
        report.differences = Some(Differences::default());
        return Ok(());
    }

    let setting = Setting { models, engines, reduce: options.reduce, keep: options.keep.clone(), budget };
    // Setting a branch aside can make a deadlock that nobody has drawn, so those are looked for without that.
    let search = explain::NoteSearch::of(&drawn[Side::COLLABORATION]);
    let (decision, endings) =
        parallel::join(search.is_worth_a_thread(), || decide::decide(setting, &relations), || search.run(budget));
    let decision = decision?;
    record_effort(report, models, &decision, options);
    for (&relation, finding) in &decision.findings {
        let method = decision.methods.get(&relation).copied();
        report.relations.insert(relation, Outcome { method, ..outcome(models, finding) });
    }

    if let Some(evidence) = decision.evidence().filter(|_| options.advises) {
        let never_read = explain::never_read(&models[Side::COLLABORATION], evidence);
        report.advice.extend(never_read.map(Advice::NeverRead));
    }

    list_differences(report, [drawn, models], alignment, &decision, &endings, budget)?;
    let notes = endings.into_iter().unique_by(|note| note.kind.code()).filter(|note| adds_to(report, note));
    report.notes =
        notes.sorted_by_key(|note| (matches!(note.kind, NoteKind::SearchIncomplete), note.kind.code())).collect();

    report.holds_under = holds_under(models, &report.accepted, &decision, budget);

    // Running out of time after the verdicts changes none of them.
    budget.check().or_else(|error| if error.kind() == ErrorKind::Cancelled { Err(error) } else { Ok(()) })
}

fn list_differences(
    report: &mut Report,
    [models, judged]: [&PerSide<Model>; 2],
    alignment: &Alignment,
    decision: &Decision,
    endings: &[Note],
    budget: &Budget,
) -> Result<()> {
    let holds = |finding: &Finding| matches!(finding, Finding::Holds);
    let findings = Findings {
        models,
        judged,
        accepted: &report.accepted,
        without_flow: &alignment.without_flow.iter().map(|message| message.label).collect_vec(),
        guessed: &guessed(alignment, &models[Side::CHOREOGRAPHY]),
        // Each relation implies that the traces are the same.
        traces_are_proved_equal: decision.findings.values().any(holds),
        choices_may_differ: decision
            .findings
            .iter()
            .any(|(&relation, finding)| relation != Relation::Tbc && !holds(finding)),
        evidence: decision.evidence(),
        endings,
    };
    let list = differences::list(&findings, budget)?;

    for stale in list.stale.iter().map(|&index| &report.accepted[index]) {
        let key = stale.keys.messages.iter().chain(stale.keys.branches.iter().flatten()).join(", ");
        let warning =
            Diagnostic::new(format!("\"{key}\" is accepted, but is no difference any more: the entry is stale"));
        report
            .warnings
            .push(warning.file(&stale.file).line(stale.line).remedy("remove it, so that it hides no new one"));
    }
    report.differences = Some(list);
    Ok(())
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

fn outcome(models: &PerSide<Model>, finding: &Finding) -> Outcome {
    match finding {
        Finding::Holds => Outcome::HOLDS,
        Finding::Undecided(reason) => Outcome::undecided(reason.clone()),
        Finding::Fails(evidence) => {
            let story = explain::tell(models, evidence);
            Outcome::fails(&evidence.difference, &models[Side::CHOREOGRAPHY].net.labels, story.kind, Some(story))
        }
    }
}

fn record_effort(report: &mut Report, models: &PerSide<Model>, decision: &Decision, options: &Options) {
    report.states = decision.tally.states;
    report.record(decision.runs(), &options.wanted());

    for &(side, node) in decision.tally.overlapping.iter().unique() {
        let element = &models[side].diagram.nodes[node].origin;
        report.assumptions.push(Assumption::approximating(side, element, Approximation::SharedRuns));
    }
    if let Some(folder) = options.keep.as_ref().filter(|_| !decision.was_compared()) {
        let warning = Diagnostic::new("nothing is kept here: there were no two finite systems to hand to a checker");
        report.warnings.push(warning.file(&folder.display().to_string()));
    }
}

/// Whether a note says something that the counterexamples do not.
fn adds_to(report: &Report, note: &Note) -> bool {
    match note.kind {
        NoteKind::Deadlock => !report.counterexamples().iter().any(|(_, failure)| failure.kind == Kind::Deadlock),
        NoteKind::Idle => report.overall() != Verdict::Fails,
        _ => true,
    }
}
