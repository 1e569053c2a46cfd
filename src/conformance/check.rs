//! A check from end to end.

use std::sync::Arc;

use itertools::Itertools;

use super::assumption::{Assumed, Assumption};
use super::inputs::{self, Inputs, both};
use super::judge::judge;
use super::options::Options;
use super::result::Report;
use crate::align::Alignment;
use crate::bpmn::Diagram;
use crate::budget::Budget;
use crate::decide::Reason;
use crate::engine::Engines;
use crate::error::{Diagnostic, ErrorKind, Result};
use crate::model::Model;
use crate::semantics::Approximation;
use crate::side::PerSide;

pub fn check(inputs: Inputs, options: &Options) -> Result<Report> {
    let engines = Engines::of(options.engine, &options.wanted())?;
    let (mut report, diagrams) =
        check_diagrams(inputs.diagrams, inputs.loose_ends, &engines, options, &options.start())?;
    report.drawn = Some(Arc::new((inputs.documents, diagrams)));
    Ok(report)
}

/// Gives the diagrams back, for whoever wants to draw them.
pub fn check_diagrams(
    mut diagrams: PerSide<Diagram>,
    mut loose_ends: Vec<Diagnostic>,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
) -> Result<(Report, PerSide<Diagram>)> {
    let relations = options.wanted();
    let mut report = Report::new(&engines.names(), diagrams.each_ref().map(|diagram| diagram.file.as_str()));
    report.warnings = diagrams.iter().flat_map(|diagram| diagram.warnings.iter().cloned()).unique().collect();

    let prepared = inputs::alignment(&mut diagrams, &mut loose_ends, options, budget).and_then(|alignment| {
        let ([choreography, collaboration], [left, right]) = (diagrams.clone(), alignment.labellings.clone());
        Ok((both((Model::of(choreography, left, budget), Model::of(collaboration, right, budget)))?, alignment))
    });
    let (models, alignment) = match prepared {
        Err(error) if error.kind() == ErrorKind::Limit => {
            report.leave_undecided(&relations, &Reason::Limit(None, error));
            return Ok((report, diagrams));
        }
        prepared => prepared?,
    };
    record_names(&mut report, &alignment);
    report.assumptions.extend(models.iter().flat_map(Assumption::of_model));
    report.assumptions.extend(Assumption::of_unseen_replies(&diagrams[0], &alignment));

    if !loose_ends.is_empty() && !options.allow_open {
        (report.well_composed, report.loose_ends) = (false, loose_ends);
        report.assumptions.retain(|assumption| assumption.assumed != Assumed::Approximation(Approximation::LooseEnd));
    } else if let Some(unclear) = alignment.unclear {
        report.leave_undecided(&relations, &Reason::Names(unclear));
    } else {
        report.warnings.extend(loose_ends);
        judge(&models, engines, options, budget, &mut report)?;
    }
    Ok((report, diagrams))
}

fn record_names(report: &mut Report, alignment: &Alignment) {
    report.assumptions = alignment.assumptions.iter().map(Assumption::matching).collect();
    report.hidden = alignment.hidden.iter().map(|hidden| hidden.label.clone()).unique().collect();
    report.matches = alignment.matches.clone();
    report.hidden_flows = alignment.hidden.clone();
    report.black_boxes = alignment.black_boxes.clone();
    report.hints = alignment.hints.clone();
    report.doubts = alignment.doubts.clone();
}
