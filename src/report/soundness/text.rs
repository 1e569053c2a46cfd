//! For a terminal: the verdicts first, and then what breaks each property.

use itertools::Itertools;

use crate::bpmn::DiagramKind;
use crate::conformance::{SoundnessReport, Verdict};
use crate::explain::Step;
use crate::report::assumptions::assumptions;
use crate::report::style::Style;
use crate::report::wording::soundness::{headline, meaning, remedy};
use crate::report::wording::{Worded, sentence};
use crate::soundness::{Flaw, FlawKind, Judgement};

const MOST_STEPS: usize = 12;
/// For each property: how many flaws are listed, and how many of those with their runs.
pub(super) const MOST_FLAWS: usize = 6;
const MOST_RUNS: usize = 2;

pub fn text(result: &SoundnessReport, style: Style) -> String {
    let mut text = style.verdict(result.overall(), &headline(result)) + "\n";
    for (&property, judgement) in &result.properties {
        let verdict = Verdict::of_judgement(judgement);
        let (name, word) = (format!("{}:", property.code()), style.verdict(verdict, verdict.word()));
        text += &format!("  {name:<10} {word} ({})\n", meaning(property, verdict));
    }
    if result.kind() == Some(DiagramKind::Collaboration) {
        text += &format!("  Network: {}\n", result.network.code());
    }

    for (property, judgement) in &result.properties {
        text += &style.section(&format!("Why {} fails", property.code()), flaws(judgement.flaws(), style));
    }
    text += &style.section("Why it is undecided", reasons(result, style));
    text + &style.section("Assumptions", assumptions(&result.assumptions, style))
}

pub(super) fn reasons(result: &SoundnessReport, style: Style) -> Vec<String> {
    let reasons = result.properties.values().filter_map(Judgement::reason);
    reasons.map(|reason| sentence(&reason.words(style.voice()))).unique().collect()
}

pub(super) fn flaws(flaws: &[Flaw], style: Style) -> Vec<String> {
    let shown = if style.verbose || flaws.len() <= MOST_FLAWS + 1 { flaws.len() } else { MOST_FLAWS };
    let mut lines = Vec::new();
    for (index, flaw) in flaws[..shown].iter().enumerate() {
        lines.push(statement(flaw, style));
        // The run of an element that never happens only shows how near a token comes.
        if style.verbose || (index < MOST_RUNS && !matches!(flaw.kind, FlawKind::Dead { .. })) {
            let step = |(index, step): (usize, &Step)| format!("{:>2}. {}", index + 1, step.words(style.voice()));
            let steps = style.ending(flaw.run.iter().enumerate().map(step).collect(), MOST_STEPS);
            lines.extend(steps.into_iter().map(|step| format!("  {step}")));
        }
    }

    lines.extend((shown < flaws.len()).then(|| format!("and {} more (see --verbose)", flaws.len() - shown)));
    lines.extend(flaws[..shown].iter().filter_map(|flaw| remedy(&flaw.kind)).unique().map(|it| format!("help: {it}")));
    lines
}

pub(super) fn statement(flaw: &Flaw, style: Style) -> String {
    match &flaw.kind {
        FlawKind::LooseEnd(end) => crate::Diagnostic { remedy: None, ..end.clone() }.to_string(),
        kind => kind.words(style.voice()),
    }
}
