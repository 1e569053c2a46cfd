//! The result of a check or a comparison. Where the check stopped short, it has the provisional findings too.

use itertools::Itertools;

use super::pair::{COLLABORATION, MARK, PICTURE, accepted, doubt, names, pictures};
use super::{repair, roles};
use crate::analysis::conformance::{Failure, Report, Verdict};
use crate::analysis::differences::{Difference, DifferenceKind};
use crate::analysis::explain::{Kind, Note, NoteKind};
use crate::analysis::repair::Advice;
use crate::base::side::Side;
use crate::lts::equivalence::Relation;
use crate::model::{MessageRef, NodeRef};
use crate::report::json::reason_code;
use crate::report::sheet::{Check, Finding, Level, Mark, Section, Sheet};
use crate::report::wording::{
    Worded, agreement, answer, failure_title, headline, how_to_fix, outlook, remedy, sentence, side_name, summary,
    title,
};

/// More would push the provisional differences out of sight.
const MOST_LEADING_LOOSE_ENDS: usize = 3;

pub fn of_report(report: &Report) -> Sheet<'_> {
    let provisional = report.provisional.as_deref();
    let fullest = provisional.unwrap_or(report);

    let mut lines = agreement(report).into_iter().chain(outlook(report)).collect_vec();
    lines.extend(report.communication.iter().map(|communication| sentence(&communication.plain())));
    lines.extend(report.holds_under.iter().map(Worded::plain));
    lines.extend(provisional.map(provisional_line));
    lines.extend(report.provisional_roles.as_deref().map(roles::provisional_line));

    let mut findings = differences(fullest, provisional.is_some());
    findings.extend(report.provisional_roles.iter().flat_map(|roles| roles::faults(roles, true)));
    let place = if report.loose_ends.len() <= MOST_LEADING_LOOSE_ENDS { 0 } else { findings.len() };
    findings.splice(place..place, loose_ends(report));
    findings.extend(undecided(report));
    findings.extend(provisional.into_iter().flat_map(undecided).map(Finding::unlogged));
    findings.extend(fullest.doubts.iter().map(|one| doubt(one, provisional.is_some())));
    findings.extend(fullest.unlisted_notes().map(note));
    findings.extend(fullest.accepted.iter().map(accepted));
    findings
        .extend(report.counterexamples().into_iter().map(|(relations, one)| counterexample(report, &relations, one)));

    let [choreography, collaboration] = &report.files;
    let mut sheet = Sheet {
        lines,
        subject: format!("{collaboration} against {choreography}. Engine: {}.", report.engine),
        checks: checks(report),
        pictures: pictures(fullest.drawn.as_deref()),
        findings,
        sections: sections(report, fullest),
        warnings: report.warnings.clone(),
        ..Sheet::new(report.overall(), headline(report), collaboration)
    };
    repair::add_advised(&mut sheet, fullest);
    sheet
}

fn provisional_line(provisional: &Report) -> String {
    let found = agreement(provisional).unwrap_or_else(|| headline(provisional));
    format!("Provisional, with names guessed and loose ends left open, so no verdict: {found}")
}

fn checks(report: &Report) -> Vec<Check> {
    let check = |(&relation, verdict): (&Relation, Verdict)| Check {
        name: relation.title().to_owned(),
        verdict,
        text: answer(relation, verdict).to_owned(),
    };
    report.relations.iter().map(|(relation, outcome)| check((relation, outcome.verdict))).collect()
}

fn loose_ends(report: &Report) -> impl Iterator<Item = Finding> {
    let loose_end = |end| Finding::of_diagnostic(Level::Error, "Loose end", end, COLLABORATION).under("Loose ends");
    report.loose_ends.iter().map(loose_end)
}

fn undecided(report: &Report) -> Vec<Finding> {
    let reasons = report.relations.values().filter_map(|outcome| outcome.reason.as_ref());
    let finding = |(code, text): (&'static str, String)| {
        let finding = Finding::new(Level::Warning, code, "Undecided", sentence(&text)).under("Why it is undecided");
        let unmatched = report.hidden_flows.iter().filter(|_| code == "names").map(|hidden| &hidden.element);
        finding.marking(COLLABORATION, Mark::Subject, unmatched)
    };
    reasons.map(|reason| (reason_code(reason), reason.plain())).unique().map(finding).collect()
}

fn differences(report: &Report, is_provisional: bool) -> Vec<Finding> {
    let level = if report.overall() == Verdict::Fails && !is_provisional { Level::Error } else { Level::Warning };
    let heading = if is_provisional { "Provisional differences" } else { "Differences" };
    let caveat = is_provisional.then(|| "It is provisional: names were guessed, and loose ends left open.".to_owned());

    let entries = report.differences.iter().flat_map(|list| &list.entries).enumerate();
    let finding = |(index, entry): (usize, &Difference)| Finding {
        difference: Some(index),
        ..difference(entry, level).under(heading).with_details(caveat.clone())
    };
    entries.map(finding).collect()
}

fn difference(difference: &Difference, level: Level) -> Finding {
    let kind = &difference.kind;
    let grounds = (!difference.rests_on.is_empty())
        .then(|| format!("Rests on: {}.", difference.rests_on.iter().map(Worded::plain).join("; ")));
    // What the collaboration lacks has a line only in the choreography.
    let is_lacking = matches!(kind, DifferenceKind::NoFlow { .. } | DifferenceKind::MissingBranch(_));
    let first = if is_lacking { Side::CHOREOGRAPHY } else { Side::COLLABORATION };

    let mut finding = Finding::new(level, kind.code(), title(kind), difference.plain())
        .with_details(grounds)
        .with_remedy(remedy(kind));
    for side in [first, first.other()] {
        finding = finding.marking(PICTURE[side], MARK[side], &difference.elements[side]);
    }
    for side in [difference.only_in, difference.only_in.other()] {
        finding = finding.with_run(PICTURE[side], &difference.runs[side]);
    }
    finding
}

fn note(note: &Note) -> Finding {
    let sender = |message: &MessageRef| {
        let step = note.run.iter().rfind(|step| step.messages.iter().any(|passing| passing.message == *message));
        step.map(|step| &step.element)
    };
    let (title, elements) = match &note.kind {
        NoteKind::Deadlock => ("Deadlock", Vec::new()),
        NoteKind::Idle => ("Pool left out", Vec::new()),
        NoteKind::Unread(messages) => ("Never read", messages.iter().filter_map(sender).collect()),
        NoteKind::Lost(message) => ("Lost message", sender(message).into_iter().collect()),
        NoteKind::SilentLoop(elements) => ("Silent loop", elements.iter().collect()),
        NoteKind::SearchIncomplete => ("Incomplete search", Vec::new()),
    };

    let elements = elements.into_iter().chain(note.waiting.iter().map(|waiting| &waiting.element));
    Finding::new(Level::Note, note.kind.code(), title, note.plain())
        .under("Notes")
        .marking(COLLABORATION, Mark::Subject, elements.map(NodeRef::id))
        .with_run(COLLABORATION, &note.run)
}

/// Where there are differences, it is one of them again, as the relation sees it.
fn counterexample(report: &Report, relations: &[Relation], failure: &Failure) -> Finding {
    let is_repeated = report.differences.iter().any(|list| !list.entries.is_empty());
    let level = if is_repeated { Level::Note } else { Level::Error };
    let code = match failure.kind {
        Kind::Trace => "trace",
        Kind::Deadlock => "deadlock",
        Kind::Choice => "choice",
    };
    let finding = Finding::new(level, code, failure_title(relations), summary(failure)).under("Counterexamples");
    let finding = Finding { is_logged: !is_repeated, ..finding };

    let Some(story) = &failure.story else {
        return finding.with_details([format!("Trace: {}", failure.trace.join(", "))]);
    };
    finding
        .with_details(story.details.iter().map(Worded::plain))
        .marking(COLLABORATION, Mark::Fault, &story.at_fault[Side::COLLABORATION])
        .marking(PICTURE[Side::CHOREOGRAPHY], Mark::Expected, &story.at_fault[Side::CHOREOGRAPHY])
        .with_run(COLLABORATION, &story.run)
        .with_run(PICTURE[Side::CHOREOGRAPHY], &story.choreography_run)
}

fn sections(report: &Report, fullest: &Report) -> Vec<Section> {
    let advice = fullest.advice.iter().filter(|advice| !matches!(advice, Advice::Change(..))).map(Worded::plain);
    let advice = fullest.fix_command.as_deref().map(how_to_fix).into_iter().chain(advice);
    let black_boxes =
        (!fullest.black_boxes.is_empty()).then(|| format!("Black boxes: {}.", fullest.black_boxes.join(", ")));
    let diagrams = fullest.drawn.iter().flat_map(|drawn| &drawn.1).map(AsRef::as_ref);
    vec![
        Section::list("What to change", advice.chain(report.hints.iter().map(ToString::to_string))),
        Section::assumptions(&fullest.assumptions, diagrams),
        Section { lines: black_boxes.into_iter().collect(), ..names(&fullest.matches, &fullest.hidden_flows) },
        Section::list("Traces and formulas", report.counterexamples().iter().flat_map(evidence)).folded(),
    ]
}

fn evidence((relations, failure): &(Vec<Relation>, &Failure)) -> Vec<String> {
    let trace = if failure.trace.is_empty() { "(empty)".to_owned() } else { failure.trace.join(", ") };
    let formula = failure.formula.iter().map(|formula| format!("True only in the {}: {formula}", side_name(failure)));
    std::iter::once(format!("{}, by the trace: {trace}", failure_title(relations))).chain(formula).collect()
}
