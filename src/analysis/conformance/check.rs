//! A check from end to end.

use std::sync::Arc;

use itertools::Itertools;

use super::advise::advise;
use super::assumption::{Assumed, Assumption};
use super::inputs::{self, Inputs, both};
use super::judge::judge;
use super::options::Options;
use super::result::Report;
use super::roles;
use crate::analysis::decide::Reason;
use crate::analysis::differences;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::names;
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::base::source::Source;
use crate::bpmn::Diagram;
use crate::bridge::Engines;
use crate::model::Model;
use crate::model::align::Alignment;
use crate::model::semantics::Approximation;

/// For the provisional report, which nobody has asked for and so must not take long.
const MOST_PROVISIONAL_STATES: usize = 1_000_000;

/// A limit is `undecided` here too, if it is reached while the files are still being read.
pub fn check_sources(choreography: &Source, collaboration: Option<&Source>, options: &Options) -> Result<Report> {
    match Inputs::read(choreography, collaboration, options) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            let files = [choreography, collaboration.unwrap_or(choreography)].map(|source| source.name.as_str());
            Ok(Report::at_limit(files, &options.wanted(), error))
        }
        inputs => check(inputs?, options),
    }
}

pub fn check(inputs: Inputs, options: &Options) -> Result<Report> {
    let (engines, budget) = (Engines::of(options.engine, &options.wanted())?, options.start());
    let drawn_check = |options: &Options, budget: &Budget| {
        let (mut report, diagrams) =
            check_diagrams(inputs.diagrams.clone(), inputs.loose_ends.clone(), &engines, options, budget)?;
        advise(&mut report, &inputs, options, budget)?;
        report.drawn = Some(Arc::new((inputs.documents.clone(), diagrams)));
        Ok::<_, Error>(report)
    };

    let mut report = drawn_check(options, &budget)?;
    let has_near_miss = report.loose_ends.iter().any(|end| end.code() == Some("near_miss"));
    if report.has_stopped_short() && !has_near_miss && !(options.align && options.allow_open) {
        let budget = budget.share(MOST_PROVISIONAL_STATES);
        if is_lone_process(&inputs.diagrams[Side::COLLABORATION]) {
            match roles::check_within(&inputs, None, options, &budget) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                // A process that plays no role still gets the list of what it lacks.
                outcome => report.provisional_roles = outcome.ok().map(Box::new),
            }
        }
        if report.provisional_roles.is_some() {
            return Ok(report);
        }

        let guessing = Options { align: true, allow_open: true, keep: None, ..options.clone() };
        match drawn_check(&guessing, &budget) {
            Ok(provisional) => report.provisional = Some(provisional.into()),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => report.warnings.extend(error.diagnostics().iter().cloned()),
        }
    }
    Ok(report)
}

fn is_lone_process(collaboration: &Diagram) -> bool {
    collaboration.participants.iter().map(|pool| names::key(&pool.name)).all_equal()
}

/// Gives the diagrams back, for whoever wants to draw them.
pub fn check_diagrams(
    mut diagrams: PerSide<Arc<Diagram>>,
    mut loose_ends: Vec<Diagnostic>,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
) -> Result<(Report, PerSide<Arc<Diagram>>)> {
    let relations = options.wanted();
    let mut report = Report::new(&engines.names(), diagrams.each_ref().map(|diagram| diagram.file.as_str()));
    report.communication = Some(options.communication()).filter(|communication| !communication.is_default());
    report.warnings = diagrams.iter().flat_map(|diagram| diagram.warnings.iter().cloned()).unique().collect();

    let prepared = inputs::near_misses(&diagrams, &inputs::given_map(options)?, budget).and_then(|near_misses| {
        let alignment = inputs::alignment(&mut diagrams, &mut loose_ends, options, budget)?;
        let ([choreography, collaboration], [left, right]) = (diagrams.clone(), alignment.labellings.clone());
        let models = parallel::join(
            collaboration.is_large(),
            || Model::of(choreography, left, budget),
            || Model::under(collaboration, right, options.communication(), budget),
        );
        Ok((both(models)?, alignment, near_misses))
    });
    let (models, alignment, near_misses) = match prepared {
        Err(error) if error.kind() == ErrorKind::Limit => {
            report.leave_undecided(&relations, &Reason::Limit(None, error));
            return Ok((report, diagrams));
        }
        prepared => prepared?,
    };
    record_names(&mut report, &alignment);
    report.accepted = differences::accepted(&models, &inputs::given_map(options)?, &alignment.accepted)?;
    report.assumptions.extend(models.iter().flat_map(Assumption::of_model));
    report.assumptions.extend(Assumption::of_unseen_replies(&diagrams[0], &alignment));

    if !near_misses.is_empty() || (!loose_ends.is_empty() && !options.allow_open) {
        loose_ends.retain(|end| !options.allow_open && near_misses.iter().all(|miss| miss.element != end.element));
        (report.well_composed, report.loose_ends) = (false, [near_misses, loose_ends].concat());
        report.assumptions.retain(|assumption| assumption.assumed != Assumed::Approximation(Approximation::LooseEnd));
    } else if let Some(unclear) = alignment.unclear.clone() {
        report.leave_undecided(&relations, &Reason::Names(unclear));
    } else {
        report.warnings.extend(loose_ends);
        judge(&models, &alignment, engines, options, budget, &mut report)?;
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
    // With no verdict, nothing rests on a doubt.
    report.doubts = if alignment.unclear.is_none() { alignment.doubts.clone() } else { Vec::new() };
}
