//! A check from end to end.

use std::sync::Arc;

use itertools::Itertools;

use super::decide::{Decider, Finding, SIDES};
use super::inputs::{self, Inputs, both};
use super::{Assumption, Options, Outcome, Report, Verdict, advise};
use crate::bpmn::Diagram;
use crate::budget::Budget;
use crate::engine::{Engines, Side};
use crate::error::{Diagnostic, ErrorKind, Result};
use crate::explain::{self, Kind, Model};
use crate::semantics::Approximation;

pub fn check(inputs: Inputs, options: &Options) -> Result<Report> {
    let engines = Engines::of(options.engine, &options.wanted())?;
    let (mut report, diagrams) =
        check_diagrams(inputs.diagrams, inputs.loose_ends, &engines, options, &options.start())?;
    report.drawn = Some(Arc::new((inputs.documents, diagrams)));
    Ok(report)
}

/// Gives the diagrams back, for whoever wants to draw them.
pub fn check_diagrams(
    mut diagrams: [Diagram; 2],
    mut loose_ends: Vec<Diagnostic>,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
) -> Result<(Report, [Diagram; 2])> {
    let relations = options.wanted();
    let mut report = Report::new(&engines.names(), [&diagrams[0].file, &diagrams[1].file]);
    report.warnings = diagrams.iter().flat_map(|diagram| diagram.warnings.iter().cloned()).unique().collect();
    let undecided =
        |reason: &str| relations.iter().map(|&relation| (relation, Outcome::undecided(reason.to_owned()))).collect();
    let alignment = match inputs::alignment(&mut diagrams, &mut loose_ends, options, budget) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            return Ok((Report { relations: undecided(&error.in_one_line()), ..report }, diagrams));
        }
        alignment => alignment?,
    };
    report.assumptions = alignment
        .assumptions
        .iter()
        .map(|(origin, text)| Assumption::new(&diagrams[1], origin, &text.to_string()))
        .collect();
    report.hidden = alignment.hidden.iter().map(|hidden| hidden.label.clone()).unique().collect();
    (report.matches, report.hidden_flows, report.black_boxes, report.hints) =
        (alignment.matches, alignment.hidden, alignment.black_boxes, alignment.hints);
    report.doubts = alignment.doubts;
    let ([choreography, collaboration], [left, right]) = (diagrams, alignment.labellings);
    let models = both((Model::of(choreography, left), Model::of(collaboration, right)))?;
    for model in &models {
        report.assumptions.extend(
            model.approximations.iter().map(|(origin, kind)| Assumption::new(&model.diagram, origin, kind.text())),
        );
    }
    if !loose_ends.is_empty() && !options.allow_open {
        (report.well_composed, report.loose_ends) = (false, loose_ends);
        report.assumptions.retain(|assumption| assumption.text != Approximation::LooseEnd.text());
    } else if let Some(reason) = &alignment.unclear {
        report.relations = undecided(&reason.to_string());
    } else {
        report.warnings.extend(loose_ends);
        judge(&models, engines, options, budget, &mut report)?;
    }
    Ok((report, models.map(|model| model.diagram)))
}

fn judge(
    models: &[Model; 2],
    engines: &Engines,
    options: &Options,
    budget: &Budget,
    report: &mut Report,
) -> Result<()> {
    let relations = options.wanted();
    let decision =
        Decider { models, engines, reduce: options.reduce, keep: options.keep.clone(), budget }.decide(&relations)?;
    let shared = decision.overlapping.iter().map(|&(side, node)| {
        Assumption::new(
            &models[side].diagram,
            &models[side].diagram.nodes[node].origin,
            Approximation::SharedRuns.text(),
        )
    });
    report.assumptions.extend(shared.unique());
    report.states = decision.states;
    report.record(decision.runs, &relations);
    if let (Some(folder), false) = (&options.keep, decision.was_compared) {
        report.warnings.push(
            Diagnostic::new("nothing is kept here: there were no two finite systems to hand to a checker")
                .file(&folder.display().to_string()),
        );
    }
    let mut first_failure = None;
    for (&relation, finding) in relations.iter().zip(&decision.findings) {
        let outcome = match finding {
            Finding::Holds => Outcome::HOLDS,
            Finding::Undecided(reason) => Outcome::undecided(reason.clone()),
            Finding::Fails(evidence) => {
                let story = explain::tell(models, evidence);
                first_failure.get_or_insert(evidence);
                Outcome::fails(&evidence.difference, &models[0].net.labels, SIDES, story.kind, Some(story))
            }
        };
        report.relations.insert(relation, outcome);
    }
    if let Some(evidence) = first_failure {
        report.advice = advise::advise(models, &relations, &decision.findings, budget);
        report.advice.extend(explain::never_read(&models[Side::Right], evidence));
    }
    report.notes = explain::notes(&models[Side::Right], budget);
    let shows_deadlock = report
        .relations
        .values()
        .flat_map(|outcome| &outcome.counterexample)
        .any(|counterexample| counterexample.kind == Kind::Deadlock);
    let fails = report.overall() == Verdict::Fails;
    report.notes.retain(|note| !((note.kind == "deadlock" && shows_deadlock) || (note.kind == "idle" && fails)));
    budget.check().or_else(|error| if error.kind() == ErrorKind::Cancelled { Err(error) } else { Ok(()) })
}
