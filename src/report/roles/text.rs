//! The roles for a terminal: the verdicts first, and then each fault with the end of its run.

use itertools::Itertools;

use crate::analysis::conformance::{RoleOutcome, RolesReport, Verdict};
use crate::analysis::roles::Fault;
use crate::base::names::printable;
use crate::report::assumptions::assumptions_in;
use crate::report::differences;
use crate::report::style::Style;
use crate::report::wording::{Names, Voice, Worded, counted, role, sentence};

const MOST_ROLES: usize = 20;
const MOST_ITEMS: usize = 6;
/// Of a run, so many of the last steps are shown on one line.
const MOST_STEPS: usize = 4;

const PROVISIONAL: &str = "Provisional report: it rests on guesses, and is no verdict";
const GUESSED_BASIS: &str = "It is what --align gives: names are guessed.";
pub const LONE_BASIS: &str = "The process has no partners, so this is what `chorcheck roles` gives.";

pub fn text(report: &RolesReport, style: Style) -> String {
    let mut text =
        format!("{}\n{}\n", style.verdict(report.overall(), &printable(&role::headline(report))), role::PREMISE);
    text += &verdicts(report, style);

    let near_misses = report.roles.iter().flat_map(|outcome| &outcome.near_misses);
    text += &style.section("Near misses", near_misses.map(ToString::to_string).collect());
    for outcome in report.roles.iter().filter(|outcome| !outcome.judgement.faults.is_empty()) {
        let faults = outcome.judgement.faults.iter().zip(1..);
        let lines = faults.flat_map(|(one, number)| fault(one, number, outcome.name(), style));
        text += &style.section(&format!("Faults of {}", printable(outcome.name())), lines.collect());
    }
    text += &style.section("Why it is undecided", reasons(report, style));
    text += &differences::accepted(&report.accepted, style);

    let hints = report.roles.iter().flat_map(|outcome| &outcome.hints).map(ToString::to_string).unique();
    text += &style.section("What to change", style.shortened(hints.collect(), MOST_ITEMS));
    text += &style.section("Notes", style.shortened(notes(report, style), MOST_ROLES));
    let doubts = report.roles.iter().flat_map(|outcome| &outcome.doubts);
    let doubts = doubts.map(|doubt| style.with_id(doubt.to_string(), &doubt.element)).unique();
    text += &style.section("Doubtful guesses", style.shortened(doubts.collect(), MOST_ITEMS));
    text += &style.section("Names", names(report, style));
    let elements = Names::of(report.drawn.iter().flat_map(|drawn| &drawn.1).map(AsRef::as_ref));
    text += &style.section("Assumptions", assumptions_in(&elements, &report.assumptions, style));

    text + &report.provisional.iter().map(|guessed| provisional(guessed, GUESSED_BASIS, style)).join("")
}

/// To follow a report that has stopped short. `basis` says what it is.
pub fn provisional(report: &RolesReport, basis: &str, style: Style) -> String {
    format!("\n{}\n{basis}\n\n{}", style.bold(PROVISIONAL), text(report, style))
}

/// Where there are many, those that hold come last.
fn verdicts(report: &RolesReport, style: Style) -> String {
    let line = |outcome: &RoleOutcome| {
        let verdict = style.verdict(outcome.verdict(), outcome.verdict().word());
        format!("{}: {verdict} ({})", printable(&role::party(outcome)), role::gist(outcome))
    };
    let is_last = |outcome: &&RoleOutcome| report.roles.len() > MOST_ROLES && outcome.verdict() == Verdict::Holds;
    let lines = report.roles.iter().sorted_by_key(is_last).map(line).collect();
    style.shortened(lines, MOST_ROLES).iter().map(|line| format!("  {line}\n")).join("")
}

pub(super) fn fault(fault: &Fault, number: usize, role: &str, style: Style) -> Vec<String> {
    let voice = style.voice();
    let steps = fault.run.iter().map(|step| step.words(voice)).collect_vec();

    let mut details = Vec::new();
    if style.verbose {
        details.extend(steps.iter().zip(1..).map(|(step, number)| format!("{number:>3}. {step}")));
    } else if !steps.is_empty() {
        details.push(format!("Run: {}.", abridged(fault, steps).join("; ")));
    }
    details.extend(style.shortened(role::details(fault, role, voice), MOST_ITEMS));
    details.extend(style.verbose.then(|| role::remedy(fault).to_owned()));

    let head = format!("{number}. {}: {}", role::title(fault.kind), fault.words(voice));
    std::iter::once(head).chain(details.into_iter().map(|line| format!("   {line}"))).collect()
}

/// The last steps, and before them the last event or decision, which is often the cause.
fn abridged(fault: &Fault, mut steps: Vec<String>) -> Vec<String> {
    let last = steps.split_off(steps.len().saturating_sub(MOST_STEPS));
    let gap = |has_steps: bool| has_steps.then(|| "...".to_owned());
    let accident = fault.accidents().next_back().map(|(index, _)| index);
    let turn = accident.or_else(|| fault.run.iter().rposition(|step| step.is_turning_point()));
    let earlier: Vec<String> = match turn {
        Some(turn) if turn < steps.len() => {
            [gap(turn > 0), Some(steps[turn].clone()), gap(turn + 1 < steps.len())].into_iter().flatten().collect()
        }
        _ => gap(!steps.is_empty()).into_iter().collect(),
    };
    [earlier, last].concat()
}

fn reasons(report: &RolesReport, style: Style) -> Vec<String> {
    let stopped = report.stopped.iter().map(|reason| sentence(&reason.words(style.voice())));
    let undecided = report.roles.iter().filter(|outcome| outcome.verdict() == Verdict::Undecided);
    let reasons = stopped.chain(undecided.filter_map(|outcome| role::unfinished(outcome, style.voice())));

    let mut lines = style.shortened(reasons.collect(), MOST_ITEMS);
    if style.voice() == Voice::Plain && report.has_unclear_names() {
        lines.push("help: run `chorcheck align` for a map file, or add --align".to_owned());
    }
    lines
}

fn notes(report: &RolesReport, style: Style) -> Vec<String> {
    let failing = report.roles.iter().filter(|outcome| outcome.verdict() == Verdict::Fails);
    failing.filter_map(|outcome| role::unfinished(outcome, style.voice())).chain(role::notes(report)).collect()
}

/// Matches that are assumptions are listed with those.
fn names(report: &RolesReport, style: Style) -> Vec<String> {
    let (assumed, stated): (Vec<_>, Vec<_>) = report.matches.iter().partition(|found| found.is_assumed());
    let mut lines = Vec::new();
    if style.verbose {
        lines
            .extend(stated.iter().map(|found| format!("{} stands for {}: {}", found.flow, found.message, found.basis)));
    } else if !stated.is_empty() {
        lines.push(format!("Matched by name or by the map: {}", counted(stated.len(), "flow")));
    }
    if !assumed.is_empty() {
        lines.push(format!("Matched by assumption, as listed below: {}", counted(assumed.len(), "flow")));
    }
    if !report.hidden.is_empty() {
        let hidden = report.hidden.iter().map(|hidden| hidden.label.clone()).unique().collect();
        lines.push(format!("Hidden: {}", style.shortened(hidden, MOST_ITEMS).join(", ")));
    }
    lines
}
