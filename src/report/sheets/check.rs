//! The result of a check or a comparison. Where names had to be guessed, its findings are those of the guessed check.

use itertools::Itertools;

use super::common::{self, COLLABORATION, MARK, PICTURE};
use super::{repair, requirements, roles};
use crate::analysis::conformance::{Assumed, Failure, Outcome, Report, Verdict};
use crate::analysis::decide::Reason;
use crate::analysis::differences::{Clue, Difference, DifferenceKind};
use crate::analysis::explain::{Consequences, FailureKind};
use crate::analysis::repair::Advice;
use crate::base::names::{list, some_of};
use crate::base::side::Side;
use crate::lts::equivalence::Relation;
use crate::model::align::{self, Certainty, Hint};
use crate::report::format::Presentable;
use crate::report::sheet::{Check, Finding, Level, Mark, Next, Section, Sheet};
use crate::report::wording::{self, Worded, failure_title, sentence, side_name};

/// More would push the differences out of sight.
const MOST_LEADING_LOOSE_ENDS: usize = 3;
/// Of the notes on a pair that passes, so many are in the short report.
const MOST_BRIEF_NOTES: usize = 3;

impl Presentable for Report {
    fn sheet(&self) -> Sheet<'_> {
        let fullest = self.provisional.as_deref().unwrap_or(self);
        let findings = findings(self, fullest);
        let [choreography, collaboration] = &self.files;
        let mut sheet = Sheet {
            setting: setting(self, fullest),
            lines: fullest.holds_under.iter().map(Worded::plain).collect(),
            exact_lines: fullest.holds_under.iter().map(Worded::exact).collect(),
            subject: format!("{collaboration} against {choreography}."),
            checks: checks(self, &findings),
            pictures: common::pictures(fullest.drawn.as_deref()),
            next: next(self, &findings),
            warnings: common::untold(&self.warnings, &findings),
            findings,
            sections: sections(self, fullest),
            ..Sheet::new(self.overall(), wording::headline(self), collaboration)
        };
        repair::add_advised(&mut sheet, fullest);
        sheet.resting_on(&fullest.premises)
    }
}

/// Causes come first: what keeps the pair from being compared, then what cuts other things off, then the rest.
fn findings(report: &Report, fullest: &Report) -> Vec<Finding> {
    let is_guessed = report.provisional.is_some() || report.provisional_roles.is_some();
    let (causes, mut later): (Vec<_>, Vec<_>) =
        flaws(fullest).partition(|it| it.level != Level::Note && ["never_happens", "unpromised"].contains(&it.code));
    let mut notes = later.extract_if(.., |finding| finding.level == Level::Note).collect_vec();
    let brief_notes = if report.overall() == Verdict::Holds { MOST_BRIEF_NOTES } else { 0 };
    notes.iter_mut().skip(brief_notes).for_each(|note| note.is_brief = false);

    let (cutting_off, others): (Vec<_>, Vec<_>) = fullest.own_differences().partition(|it| it.consequences.cuts_off());
    let mut findings = cutting_off.into_iter().map(|it| difference(fullest, it)).chain(causes).collect_vec();
    findings.extend(others.into_iter().map(|it| difference(fullest, it)));
    findings.extend(later);
    findings.extend(requirements::findings(&fullest.rules, COLLABORATION));
    findings.extend(report.provisional_roles.iter().flat_map(|roles| roles::faults(roles)));
    if is_guessed {
        findings.iter_mut().for_each(Finding::rest_on_guesses);
    }

    let loose_ends = loose_ends(report);
    let place = if loose_ends.iter().filter(|end| end.is_brief).count() <= MOST_LEADING_LOOSE_ENDS {
        0
    } else {
        findings.len()
    };
    findings.splice(place..place, loose_ends);
    findings.extend(other_names(report));
    findings.extend(common::undecided(report.reasons(), is_guessed));
    findings.extend(report.provisional.iter().flat_map(|it| common::undecided(it.reasons(), false)));
    let open_rules = fullest.rules.iter().filter_map(|rule| rule.judgement.reason());
    let is_told = |reason: &&Reason| fullest.reasons().any(|told| told.plain() == reason.plain());
    findings.extend(common::undecided(open_rules.filter(|reason| !is_told(reason)), false));
    findings.extend(common::outdated(&fullest.outdated).chain(common::stale(&fullest.stale)));
    let are_doubts_decisive = fullest.overall() != Verdict::Fails;
    findings.extend(fullest.doubts.iter().map(|doubt| common::doubt(doubt).brief_if(are_doubts_decisive)));
    findings.extend(notes.into_iter().chain(incomplete(fullest)).chain(fullest.accepted.iter().map(common::accepted)));

    let has_error = findings.iter().any(|finding| finding.level == Level::Error && finding.code != "broken_rule");
    findings.extend(report.counterexamples().iter().map(|(relations, it)| counterexample(relations, it, has_error)));
    findings
}

/// One that the guesses give a partner is left out of the short report, which says what comes of those.
fn loose_ends(report: &Report) -> Vec<Finding> {
    let stays_loose = |element: &Option<String>| match &report.provisional {
        Some(guessed) => guessed.warnings.iter().any(|warning| warning.element == *element),
        None => report.provisional_roles.as_ref().is_none_or(|roles| roles.overall() != Verdict::Fails),
    };
    let loose_end = |end| common::loose_end(end, COLLABORATION, "check").brief_if(stays_loose(&end.element));
    report.loose_ends.iter().map(loose_end).collect()
}

/// Two names that differ are two messages, so the pair fails as it is named, whatever the guesses give.
fn other_names(report: &Report) -> Option<Finding> {
    let guessed = report
        .provisional
        .as_ref()
        .filter(|_| !report.has_stopped_short() && report.conformance() == Verdict::Fails)?;
    let has_hint =
        |pool: &String| report.hints.iter().any(|it| matches!(it, Hint::NoPool { pool: Some(own), .. } if own == pool));
    let parts = guessed.assumptions.iter().filter_map(|assumption| match &assumption.assumed {
        Assumed::Match(guess @ align::NameAssumption::Role { pool, roles, .. })
            if guess.is_guess() && !has_hint(pool) =>
        {
            Some(format!("The pool {pool} may be meant to play {}.", list(roles.clone(), "and")))
        }
        _ => None,
    });
    let pairs = report.hints.iter().filter_map(|hint| match hint {
        Hint::PartOfRole { .. } => None,
        Hint::OtherName { name, hidden, .. } => Some(format!("\"{name}\" (perhaps \"{hidden}\")")),
        Hint::NoPool { role, pool } => pool.as_ref().map(|pool| format!("{role} (perhaps {pool})")),
    });
    let pairs = Some(some_of(pairs)).filter(|pairs| !pairs.is_empty());
    let text =
        pairs.map(|pairs| format!("The collaboration has nothing named {pairs}.")).into_iter().chain(parts).join(" ");
    let text = if text.is_empty() { "Some flows have other names than their messages.".to_owned() } else { text };
    let finding = Finding::new(Level::Error, "other_names", "Other names", text).under("Names");
    let flows = report.hidden_flows.iter().map(|hidden| &hidden.element);
    Some(
        finding
            .marking(COLLABORATION, Mark::Subject, flows)
            .with_remedy("Use the same names, or say in a map file what stands for what."),
    )
}

/// The findings of `completion` that are not in the list of differences.
fn flaws(report: &Report) -> impl Iterator<Item = Finding> {
    let is_asked = report.relations.contains_key(&Relation::Completion);
    report.own_flaws().into_iter().map(move |(side, flaw, repeats)| {
        let entries = report.differences.iter().flat_map(|list| &list.entries);
        let followers = entries.filter(|entry| entry.follows_from.as_ref() == Some(&flaw.identity.key)).collect_vec();
        let level = match flaw.stands() {
            true if is_asked || followers.iter().any(|entry| report.is_failed_by(entry)) => Level::Error,
            true => Level::Warning,
            false => Level::Note,
        };
        let mut finding = common::repeated_flaw(flaw, &repeats, level, PICTURE[side], "check");
        finding.text += &Consequences { differences: followers.len(), ..Consequences::default() }.plain();
        finding.under(if flaw.stands() { DIFFERENCES } else { "Notes" })
    })
}

const DIFFERENCES: &str = "Differences";

fn difference(report: &Report, difference: &Difference) -> Finding {
    let kind = &difference.kind;
    let grounds = (!difference.rests_on.is_empty())
        .then(|| format!("Rests on: {}.", difference.rests_on.iter().map(Worded::plain).join("; ")));
    // What the collaboration lacks has a line only in the choreography.
    let is_lacking = kind.lacks_a_flow() || matches!(kind, DifferenceKind::MissingBranch(_));
    let first = if is_lacking { Side::CHOREOGRAPHY } else { Side::COLLABORATION };

    let level = if report.is_failed_by(difference) { Level::Error } else { Level::Warning };
    let mut finding = Finding::new(level, kind.code(), wording::title(kind), difference.plain())
        .under(DIFFERENCES)
        .with_details(grounds)
        .with_remedy(wording::remedy(difference))
        .accepted_by(difference.key.clone(), difference.accept.clone(), difference.is_grave);
    finding.also_at = difference.repeats.iter().filter_map(|it| it.elements[first].first().cloned()).collect();
    for side in [first, first.other()] {
        let mark = if side == Side::COLLABORATION && marks_only_a_place(kind) { Mark::Subject } else { MARK[side] };
        finding = finding.marking(PICTURE[side], mark, &difference.elements[side]);
    }
    for side in [difference.only_in, difference.only_in.other()] {
        finding = finding.with_run(PICTURE[side], &difference.runs[side]);
    }
    if let DifferenceKind::Deadlock(waiting, _) = kind { finding.ending_with(waiting) } else { finding }
}

/// Whether the elements in the collaboration only show where a missing flow belongs. Nothing is wrong with them.
fn marks_only_a_place(kind: &DifferenceKind) -> bool {
    matches!(kind, DifferenceKind::NoFlow(_, None | Some(Clue::Unseen)) | DifferenceKind::NoPool(..))
}

/// Where `completion` is not undecided, nothing else says that there may be more.
fn incomplete(report: &Report) -> Option<Finding> {
    let reason =
        report.completion.doubt().filter(|_| report.verdict(Relation::Completion) != Some(Verdict::Undecided))?;
    let text = format!("There may be further deadlocks and unread messages: {}.", reason.plain());
    Some(Finding::new(Level::Note, "search_incomplete", "Incomplete search", text).under("Notes").brief_if(false))
}

/// Beside an error, it is that again as the relation sees it.
fn counterexample(relations: &[Relation], failure: &Failure, is_repeated: bool) -> Finding {
    let level = if is_repeated { Level::Note } else { Level::Error };
    let code = match failure.kind {
        FailureKind::Trace => "trace",
        FailureKind::Deadlock => "deadlock",
        FailureKind::Choice => "choice",
    };
    let finding =
        Finding::new(level, code, failure_title(relations), wording::summary(failure)).under("Counterexamples");
    let finding = if is_repeated { finding.unlogged() } else { finding };

    let Some(story) = &failure.story else { return finding.with_details(evidence(failure)) };
    finding
        .with_details(story.details.iter().map(Worded::plain))
        .marking(COLLABORATION, Mark::Fault, &story.at_fault[Side::COLLABORATION])
        .marking(PICTURE[Side::CHOREOGRAPHY], Mark::Expected, &story.at_fault[Side::CHOREOGRAPHY])
        .with_run(COLLABORATION, &story.run)
        .with_run(PICTURE[Side::CHOREOGRAPHY], &story.choreography_run)
}

fn evidence(failure: &Failure) -> Vec<String> {
    let side = format!("{}{}", side_name(failure), if failure.story.is_some() { "" } else { " system" });
    let trace = if failure.trace.is_empty() { "(empty)".to_owned() } else { failure.trace.join(", ") };
    let trace = match failure.kind {
        FailureKind::Trace => format!("Trace, only in the {side}: {trace}"),
        _ => format!("Trace to where the two part: {trace}"),
    };
    let refused = failure.refuses.iter().filter(|refused| !refused.is_empty());
    let refused = refused.map(|refused| format!("Refused there by the {side}: {}", refused.join(", ")));
    let formula = failure.formula.iter().map(|formula| format!("Formula, true only in the {side}: {formula}"));
    std::iter::once(trace).chain(refused).chain(formula).collect()
}

fn checks(report: &Report, findings: &[Finding]) -> Vec<Check> {
    let first_error =
        || findings.iter().find(|it| it.level == Level::Error).map(|it| it.text.clone()).unwrap_or_default();
    if !report.well_composed {
        let why = report.loose_ends.first().map(|end| sentence(&end.text)).unwrap_or_default();
        return vec![Check {
            why,
            ..Check::new("well-composed", "Composition", Verdict::Fails, "a message has no partner")
        }];
    }
    let check = |(&relation, outcome): (&Relation, &Outcome)| Check {
        why: match (&outcome.counterexample, &outcome.reason) {
            (Some(failure), _) => wording::summary(failure),
            (_, Some(reason)) => reason.exact(),
            _ => first_error(),
        },
        method: outcome.method.map(|method| method.plain()),
        ..Check::new(relation.name(), relation.title(), outcome.verdict, wording::answer(relation, outcome.verdict))
    };
    report.relations.iter().map(check).chain(report.rules.iter().map(requirements::check)).collect()
}

fn setting(report: &Report, fullest: &Report) -> Vec<String> {
    let doubtful =
        (!fullest.doubts.is_empty()).then(|| format!("{} doubtful.", wording::are(fullest.doubts.len(), "guess")));
    let engine = report.well_composed.then(|| format!("Engine: {}.", report.engine));
    let communication = report.communication.map(|communication| sentence(&communication.plain()));
    let map = report.map.as_ref().map(|map| format!("Map: {map}."));
    [doubtful, engine, communication, map].into_iter().flatten().collect()
}

fn next(report: &Report, findings: &[Finding]) -> Option<Next> {
    let fullest = report.provisional.as_deref().unwrap_or(report);
    let has_guessed =
        fullest.matches.iter().any(|found| found.certainty >= Certainty::Guessed && !found.basis.is_in_map());
    match report.reasons().next() {
        Some(Reason::Names(_)) => Some(Next::Align),
        Some(Reason::Guessed(_)) => Some(Next::Confirm),
        _ if report.provisional_roles.is_some() || (report.provisional.is_some() && has_guessed) => Some(Next::Align),
        Some(Reason::Undrawn(_) | Reason::LeftOut(_)) => Some(Next::PutOutside),
        _ if !report.well_composed => report.provisional.as_ref().map(|_| Next::PutOutside),
        _ => report.fix_command.clone().map(Next::Fix).or_else(|| common::mend_or_accept(findings)),
    }
}

fn sections(report: &Report, fullest: &Report) -> Vec<Section> {
    let advice = fullest.advice.iter().filter(|advice| !matches!(advice, Advice::Change(..))).map(Worded::plain);
    let black_boxes =
        (!fullest.black_boxes.is_empty()).then(|| format!("Black boxes: {}.", fullest.black_boxes.join(", ")));
    let diagrams = fullest.drawn.iter().flat_map(|drawn| &drawn.1).map(AsRef::as_ref);
    let counterexamples = report.counterexamples().into_iter().filter(|(_, failure)| failure.story.is_some());
    let evidence = counterexamples
        .flat_map(|(relations, it)| [vec![format!("{}:", failure_title(&relations))], evidence(it)].concat());
    vec![
        Section::list("What to change", advice.chain(report.hints.iter().map(ToString::to_string))),
        Section { is_brief: true, ..engines(report) },
        Section {
            is_brief: report.overall() == Verdict::Holds,
            ..Section::assumptions(&fullest.assumptions, diagrams)
        },
        Section { lines: black_boxes.into_iter().collect(), ..common::names(&fullest.matches, &fullest.hidden_flows) },
        Section::list("Traces and formulas", evidence).folded(),
    ]
}

/// What each engine said, where several ran.
fn engines(report: &Report) -> Section {
    let titles = report.engines.values().take(1).flat_map(|verdicts| verdicts.keys().map(|relation| relation.title()));
    let row = |(engine, verdicts): (&&str, &std::collections::BTreeMap<Relation, Verdict>)| {
        std::iter::once(*engine).chain(verdicts.values().map(|verdict| verdict.word())).map(str::to_owned).collect()
    };
    Section::table("Engines", &std::iter::once("Engine").chain(titles).collect_vec(), report.engines.iter().map(row))
}
