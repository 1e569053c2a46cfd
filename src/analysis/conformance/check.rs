//! A check from end to end.

use std::sync::Arc;

use itertools::Itertools;

use super::advise::advise;
use super::assumption::{Assumed, Assumption};
use super::counts::judge;
use super::inputs::{self, Inputs};
use super::options::Options;
use super::prepare::Prepared;
use super::requirements::{RuleQuery, requirements};
use super::result::{Report, Verdict};
use super::roles;
use crate::analysis::decide::Reason;
use crate::analysis::differences::Acceptance;
use crate::analysis::requirements::Requirement;
use crate::analysis::soundness;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::base::side::{PerSide, Side};
use crate::base::source::Source;
use crate::bpmn::Diagram;
use crate::bridge::Engines;
use crate::model::Model;
use crate::model::align::{self, Alignment, DoubtKind, Hint, Map};
use crate::model::semantics::{Approximation, OpenCounts};

/// For the provisional report, which nobody has asked for and so must not take long.
const MOST_PROVISIONAL_STATES: usize = 1_000_000;

/// A limit is `undecided` here too, if it is reached while the files are still being read.
pub fn check_sources(
    choreography: &Source,
    collaboration: Option<&Source>,
    options: &Options,
    budget: &Budget,
) -> Result<Report> {
    match Inputs::read(choreography, collaboration, options, budget).or_stopped()? {
        Ok(inputs) => check(inputs, options, budget),
        Err(limit) => {
            let files = [choreography, collaboration.unwrap_or(choreography)].map(|source| source.name.as_str());
            Ok(Report::at_limit(files, &options.wanted(), limit))
        }
    }
}

/// Checks a pair as it is named. Where that gives no verdict, the report also has what guessing would give.
pub fn check(inputs: Inputs, options: &Options, budget: &Budget) -> Result<Report> {
    let engines = options.engines_for_check()?;
    let mut report = check_and_advise(&inputs, &engines, options, budget)?;
    if !may_gain_by_guessing(&report, options) {
        return Ok(report);
    }

    let budget = budget.share(MOST_PROVISIONAL_STATES);
    if report.has_stopped_short() && is_lone_process(&inputs.diagrams[Side::COLLABORATION]) {
        // A process that plays no role still gets the list of what it lacks, below.
        if let Ok(roles) = roles::check_roles(&inputs, None, options, &budget).unless_cancelled()? {
            report.provisional_roles = Some(roles.into());
            return Ok(report);
        }
    }

    let guessing = Options { align: true, allow_open: true, keep: None, ..options.clone() };
    match check_and_advise(&inputs, &engines, &guessing, &budget).unless_cancelled()? {
        // The paper's verdict stands where both sides have names of their own, and the guesses find nothing more.
        Ok(provisional) if !report.has_stopped_short() && provisional.matches.len() <= report.matches.len() => {}
        Ok(provisional) => report.provisional = Some(provisional.into()),
        Err(error) => report.warnings.extend(error.diagnostics().iter().cloned()),
    }
    Ok(report)
}

fn check_and_advise(inputs: &Inputs, engines: &Engines, options: &Options, budget: &Budget) -> Result<Report> {
    let map = inputs::given_map(options)?;
    let required = requirements(&map, options)?;
    let (mut report, pair) =
        check_diagrams(inputs.diagrams.clone(), inputs.loose_ends.clone(), engines, options, budget)?;
    advise(&mut report, inputs, options, budget)?;

    let mut diagrams = inputs.diagrams.clone();
    if let Some(pair) = pair {
        diagrams[Side::COLLABORATION] = pair.drawn[Side::COLLABORATION].diagram.clone();
        if !report.has_stopped_short() {
            decide_rules(&mut report, &pair, (&required, &map), options, budget)?;
        }
    }
    report.drawn = Some(Arc::new((inputs.documents.clone(), diagrams)));
    Ok(report)
}

/// On the collaboration as it is drawn, with nothing hidden or set aside.
fn decide_rules(
    report: &mut Report,
    pair: &Prepared,
    (required, map): (&[Requirement], &Map),
    options: &Options,
    budget: &Budget,
) -> Result<()> {
    if required.is_empty() {
        return Ok(());
    }
    let trials = &OpenCounts::of(&pair.drawn.each_ref().map(|model| (&*model.diagram, &model.labelling))).trials();
    let Model { diagram, labelling, .. } = &pair.drawn[Side::COLLABORATION];
    // The folder has the files of the comparison.
    let options = &Options { keep: None, ..options.clone() };
    report.rules =
        RuleQuery { diagram, labelling, trials, map, options }.decide(required, &mut report.premises, budget)?;
    Ok(())
}

/// A near miss is a fault, and is never guessed away.
fn may_gain_by_guessing(report: &Report, options: &Options) -> bool {
    let has_near_miss = report.loose_ends.iter().any(|end| end.code() == Some("near_miss"));
    let may_have_other_names = !options.align
        && (report.hints.iter().any(Hint::names_a_candidate)
            || report.doubts.iter().any(|doubt| matches!(doubt.kind, DoubtKind::HiddenBeside { .. })));
    (report.has_stopped_short() || may_have_other_names) && !has_near_miss && !(options.align && options.allow_open)
}

pub(super) fn is_lone_process(collaboration: &Diagram) -> bool {
    collaboration.participants.iter().map(|pool| names::key(&pool.name)).all_equal()
}

/// Also gives the pair as it was prepared, unless a limit came first.
pub fn check_diagrams(
    diagrams: PerSide<Arc<Diagram>>,
    loose_ends: Vec<Diagnostic>,
    engines: &Engines,
    options: &Options,
    budget: &Budget,
) -> Result<(Report, Option<Prepared>)> {
    let mut report = Report::new(&engines.names(), diagrams.each_ref().map(|diagram| diagram.file.as_str()));
    report.communication = Some(options.communication()).filter(|communication| !communication.is_default());
    report.map = options.map.as_ref().map(|map| map.name.clone());
    report.warnings = diagrams.iter().flat_map(|diagram| diagram.warnings.iter().cloned()).unique().collect();

    let prepared = inputs::near_misses(&diagrams, &inputs::given_map(options)?, budget).and_then(|near_misses| {
        let map = inputs::whole_map(&diagrams, options, budget)?;
        Ok((Prepared::of(diagrams.clone(), loose_ends, &map, options, budget)?, near_misses))
    });
    let (pair, near_misses) = match prepared.or_stopped()? {
        Ok(prepared) => prepared,
        Err(limit) => {
            report.leave_undecided(&options.wanted(), &Reason::Limit(None, limit));
            return Ok((report, None));
        }
    };
    record_names(&mut report, &pair.alignment);
    (report.accepted, report.outdated) = (pair.accepted.clone(), pair.outdated.clone());
    report.assumptions.extend(pair.drawn.iter().flat_map(Assumption::of_model));
    report.assumptions.extend(Assumption::of_unseen_replies(&diagrams[0], &pair.alignment));

    let (unmet, open) = loose_ends_of(&pair, near_misses, options.allow_open, &mut report);
    if !unmet.is_empty() {
        (report.well_composed, report.loose_ends) = (false, unmet);
        report.assumptions.retain(|assumption| assumption.assumed != Assumed::Approximation(Approximation::LooseEnd));
    } else if let Some(unclear) = pair.alignment.unclear.clone() {
        report.leave_undecided(&options.wanted(), &Reason::Names(unclear));
    } else if !pair.undrawn.is_empty() {
        report.leave_undecided(&options.wanted(), &Reason::Undrawn(pair.undrawn.clone()));
    } else {
        report.warnings.extend(open);
        judge(&pair, engines, options, budget, &mut report)?;
        if report.overall() == Verdict::Holds {
            against_a_pass(&pair, options)?.inspect(|reason| report.leave_undecided(&options.wanted(), reason));
        }
    }
    Ok((report, Some(pair)))
}

/// What a pass would rest on, and nobody has confirmed.
fn against_a_pass(pair: &Prepared, options: &Options) -> Result<Option<Reason>> {
    let (map, Alignment { doubts, contradictions, .. }) = (inputs::given_map(options)?, &pair.alignment);
    let omissions = pair.drawn.iter().flat_map(|model| align::omissions(&model.diagram, &map));
    let omissions = omissions.filter(|_| !options.allow_open).unique().collect();
    let contradictions = contradictions.iter().filter(|_| !options.align).cloned().collect();
    let guessed = (!doubts.is_empty() && !options.align).then_some(Reason::Guessed(doubts.len()));
    Ok(Reason::against_a_pass(omissions, contradictions).or(guessed))
}

/// The loose ends that stand in the way of a verdict, and those that are allowed to. The accepted ones go into `report`.
fn loose_ends_of(
    pair: &Prepared,
    near_misses: Vec<Diagnostic>,
    allow_open: bool,
    report: &mut Report,
) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
    let others = pair.loose_ends.iter().filter(|end| near_misses.iter().all(|miss| miss.element != end.element));
    let all = near_misses.iter().chain(others).cloned().collect_vec();
    let flaws = soundness::composed(&all, &pair.findings).flaws;
    report.accepted.extend(Acceptance::of_findings(&pair.findings, flaws.iter().flat_map(|it| it.accepted_by.clone())));

    let standing = all.into_iter().zip(&flaws).filter(|(_, flaw)| flaw.stands()).map(|(end, _)| end);
    standing.partition(|end| !allow_open || near_misses.contains(end))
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
