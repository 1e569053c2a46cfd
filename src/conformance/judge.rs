//! Two models to the verdicts of a report, with their explanations.

use itertools::Itertools;

use super::advise::advise;
use super::assumption::Assumption;
use super::options::Options;
use super::result::{Outcome, Report, Verdict};
use crate::budget::Budget;
use crate::decide::{self, Decision, Finding, Reason, Setting};
use crate::engine::Engines;
use crate::error::{Diagnostic, ErrorKind, Result};
use crate::explain::{self, Kind, Note, NoteKind};
use crate::explore::may_ever_fire;
use crate::lts::TAU;
use crate::model::Model;
use crate::semantics::Approximation;
use crate::side::{PerSide, Side};

pub fn judge(
    models: &PerSide<Model>,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    let relations = options.wanted();
    if !models.iter().any(may_exchange) {
        report.leave_undecided(&relations, &Reason::NothingToCompare);
        return Ok(());
    }

    let setting = Setting { models, engines, reduce: options.reduce, keep: options.keep.clone(), budget };
    let decision = decide::decide(setting, &relations)?;
    record_effort(report, models, &decision, options);
    for (&relation, finding) in &decision.findings {
        let method = decision.methods.get(&relation).copied();
        report.relations.insert(relation, Outcome { method, ..outcome(models, finding) });
    }

    if let Some(evidence) = decision.evidence() {
        report.advice = advise(models, &relations, &decision.findings.values().cloned().collect_vec(), budget);
        report.advice.extend(explain::never_read(&models[Side::COLLABORATION], evidence));
    }
    let notes = explain::notes(&models[Side::COLLABORATION], budget);
    report.notes = notes.into_iter().filter(|note| adds_to(report, note)).collect();

    // Running out of time after the verdicts changes none of them.
    budget.check().or_else(|error| if error.kind() == ErrorKind::Cancelled { Err(error) } else { Ok(()) })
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
