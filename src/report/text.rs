//! A report for a terminal: the verdict first, and no more than fits a screen.

use itertools::Itertools;

pub use super::assumptions::assumptions;
use super::assumptions::assumptions_in;
use super::differences;
pub use super::style::Style;
use super::wording::{
    Names, Voice, Worded, agreement, answer, counted, failure_title, headline, how_to_fix, outlook, sentence,
    side_name, summary,
};
use crate::analysis::conformance::{Failure, Report, Verdict};
use crate::analysis::explain::{Kind, Step};

const MOST_STEPS: usize = 14;
const MOST_ITEMS: usize = 6;

const ACCEPT: &str = "To accept those that are meant, pass --save-accepted FILE, and from then on --map FILE.";
const ACCEPT_GUESSED: &str = "Check the guesses first: `chorcheck align` writes them to a map file.";
const PROVISIONAL: &str = "Provisional report: it rests on guesses, and is no verdict";
const PROVISIONAL_BASIS: &str =
    "It is what --align --allow-open gives: names are guessed, and loose ends talk to someone outside.";

pub fn render(report: &Report, style: Style) -> String {
    if let Some(roles) = &report.provisional_roles {
        return sections(report, ACCEPT, style) + &super::roles::provisional(roles, super::roles::LONE_BASIS, style);
    }
    let Some(provisional) = &report.provisional else { return sections(report, ACCEPT, style) };
    let (title, accept) = (style.bold(PROVISIONAL), format!("{ACCEPT_GUESSED} {ACCEPT}"));
    format!(
        "{}\n{title}\n{PROVISIONAL_BASIS}\n\n{}",
        sections(report, ACCEPT, style),
        sections(provisional, &accept, style)
    )
}

fn sections(report: &Report, how_to_accept: &str, style: Style) -> String {
    let mut text = style.verdict(report.overall(), &headline(report)) + "\n";
    text.extend(agreement(report).into_iter().chain(outlook(report)).map(|line| line + "\n"));
    for (relation, outcome) in &report.relations {
        let method = outcome
            .method
            .filter(|_| style.verbose)
            .map(|method| format!(", by {}", method.plain()))
            .unwrap_or_default();
        text += &format!(
            "  {}: {} ({}){method}\n",
            relation.title(),
            style.verdict(outcome.verdict, outcome.verdict.word()),
            answer(*relation, outcome.verdict)
        );
    }
    if report.well_composed {
        text += &format!("  Engine: {}\n", report.engine);
    }
    text.extend(report.communication.iter().map(|communication| format!("  {}\n", communication.plain())));
    text.extend(report.holds_under.iter().map(|others| others.exact() + "\n"));
    let verdicts = |(engine, verdicts): (_, &std::collections::BTreeMap<crate::Relation, Verdict>)| {
        format!(
            "{engine:<8} {}",
            verdicts
                .iter()
                .map(|(relation, verdict)| format!("{} {:<9}", relation.title(), verdict.word()))
                .join(" ")
                .trim_end()
        )
    };
    text += &style.section("Engines", report.engines.iter().map(verdicts).collect());
    let loose_ends =
        report.loose_ends.iter().map(|end| crate::Diagnostic { remedy: None, ..end.clone() }.to_string()).collect();
    let remedies =
        report.loose_ends.iter().filter_map(|end| end.remedy.as_ref()).unique().map(|remedy| format!("help: {remedy}"));
    let way_on = report
        .drawn
        .iter()
        .filter(|_| report.loose_ends.iter().any(|end| end.code() != Some("near_miss")))
        .map(|_| "help: or pass --allow-open to let loose ends talk to someone outside".to_owned());
    text += &style.section(
        "Loose ends",
        style.shortened(loose_ends, MOST_STEPS).into_iter().chain(remedies).chain(way_on).collect(),
    );
    let reasons = report.relations.values().filter_map(|outcome| outcome.reason.as_ref());
    let way_on = (style.voice() == Voice::Plain
        && reasons.clone().any(|reason| matches!(reason, crate::analysis::decide::Reason::Names(_))))
    .then(|| "help: run `chorcheck align` for a map file, or add --align".to_owned());
    text += &style.section(
        "Why it is undecided",
        reasons.map(|reason| sentence(&reason.words(style.voice()))).unique().chain(way_on).collect(),
    );
    text.extend(report.differences.iter().map(|list| differences::listing(list, how_to_accept, style)));
    text += &differences::accepted(&report.accepted, style);
    for (relations, counterexample) in report.counterexamples() {
        let shows_formula = style.verbose || report.is_comparison;
        text += &style.section(&failure_title(&relations), failure(counterexample, shows_formula, style));
    }
    text += &style.section("What to change", what_to_change(report, style));
    text += &style.section("Notes", report.unlisted_notes().map(|note| note.words(style.voice())).collect());
    let doubts = report.doubts.iter().map(|doubt| style.with_id(doubt.to_string(), &doubt.element));
    text += &style.section("Doubtful guesses", style.shortened(doubts.collect(), MOST_ITEMS));
    text += &style.section("Names", names(report, style));
    let diagrams =
        report.drawn.iter().filter(|_| !report.assumptions.is_empty()).flat_map(|drawn| &drawn.1).map(AsRef::as_ref);
    text + &style.section("Assumptions", assumptions_in(&Names::of(diagrams), &report.assumptions, style))
}

fn what_to_change(report: &Report, style: Style) -> Vec<String> {
    let advice = style.shortened(report.advice.iter().map(|advice| advice.words(style.voice())).collect(), MOST_ITEMS);
    let hints = style.shortened(report.hints.iter().map(ToString::to_string).collect(), MOST_ITEMS);
    advice.into_iter().chain(report.fix_command.as_deref().map(how_to_fix)).chain(hints).collect()
}

fn failure(counterexample: &Failure, shows_formula: bool, style: Style) -> Vec<String> {
    let mut lines = vec![summary(counterexample)];
    if let Some(story) = &counterexample.story {
        let step = |(index, step): (usize, &Step)| {
            let line = format!("  {:>2}. {}", index + 1, step.words(style.voice()));
            if step.messages.is_empty() { line } else { style.with_id(line, step.element.id()) }
        };
        lines.extend(style.ending(story.run.iter().enumerate().map(step).collect(), MOST_STEPS));
        lines.extend(
            style.shortened(story.details.iter().map(|detail| detail.words(style.voice())).collect(), MOST_ITEMS),
        );
    }
    let trace = if counterexample.trace.is_empty() {
        "(empty)".to_owned()
    } else {
        style.ending(counterexample.trace.clone(), MOST_STEPS).join(", ")
    };
    lines.push(if counterexample.kind == Kind::Trace {
        format!("Trace, only in the {}: {trace}", side(counterexample))
    } else {
        format!("Trace to where the two part: {trace}")
    });
    lines.extend(
        counterexample
            .refuses
            .iter()
            .filter(|refused| !refused.is_empty())
            .map(|refused| format!("Refused there by the {}: {}", side(counterexample), refused.join(", "))),
    );
    let formula =
        counterexample.formula.iter().filter(|formula| shows_formula && (style.verbose || formula.len() < 400));
    lines.extend(formula.map(|formula| format!("Formula, true only in the {}: {formula}", side(counterexample))));
    lines
}

fn side(counterexample: &Failure) -> String {
    format!("{}{}", side_name(counterexample), if counterexample.story.is_some() { "" } else { " system" })
}

/// Matches that are assumptions are listed with those.
fn names(report: &Report, style: Style) -> Vec<String> {
    let (by_name, others): (Vec<_>, Vec<_>) =
        report.matches.iter().partition(|found| found.basis.rule() == 3 && !style.verbose);
    let (assumed, stated): (Vec<_>, Vec<_>) = others.into_iter().partition(|found| found.is_assumed());
    let counts = [(by_name.len(), "by the same name"), (assumed.len(), "by assumption, as listed below")]
        .into_iter()
        .filter(|(count, _)| *count > 0);
    let mut lines = counts.map(|(count, how)| format!("Matched {how}: {}", counted(count, "flow"))).collect_vec();
    lines.extend(style.shortened(
        stated.iter().map(|found| format!("{} stands for {}: {}", found.flow, found.message, found.basis)).collect(),
        MOST_ITEMS,
    ));
    for (heading, items) in [("Hidden", &report.hidden), ("Black boxes", &report.black_boxes)]
        .into_iter()
        .filter(|(_, items)| !items.is_empty())
    {
        lines.push(format!("{heading}: {}", style.shortened(items.clone(), MOST_ITEMS).join(", ")));
    }
    lines
}
