//! For a terminal: the verdicts first, and then what breaks each property.

use itertools::Itertools;

use crate::analysis::conformance::{SoundnessReport, Verdict};
use crate::analysis::explain::Step;
use crate::analysis::soundness::{Flaw, FlawKind, Judgement};
use crate::bpmn::DiagramKind;
use crate::report::assumptions::assumptions;
use crate::report::style::Style;
use crate::report::wording::soundness::{headline, meaning, remedy};
use crate::report::wording::{Worded, sentence};

const MOST_STEPS: usize = 12;
/// So many steps at the end of a run are told even if they have been before.
const LAST_STEPS: usize = 3;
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

    let mut first_run = Vec::new();
    for (property, judgement) in &result.properties {
        text +=
            &style.section(&format!("Why {} fails", property.code()), flaws(judgement.flaws(), &mut first_run, style));
    }
    text += &style.section("Why it is undecided", reasons(result, style));
    text + &style.section("Assumptions", assumptions(&result.assumptions, style))
}

pub(super) fn reasons(result: &SoundnessReport, style: Style) -> Vec<String> {
    let reasons = result.properties.values().filter_map(Judgement::reason);
    reasons.map(|reason| sentence(&reason.words(style.voice()))).unique().collect()
}

/// `first_run` has the steps of the first run of the text, once there is one.
pub(super) fn flaws(flaws: &[Flaw], first_run: &mut Vec<String>, style: Style) -> Vec<String> {
    let shown = if style.verbose || flaws.len() <= MOST_FLAWS + 1 { flaws.len() } else { MOST_FLAWS };
    let mut lines = Vec::new();
    for (index, flaw) in flaws[..shown].iter().enumerate() {
        lines.push(statement(flaw, style));
        // The run of an element that never happens only shows how near a token comes.
        if style.verbose || (index < MOST_RUNS && !matches!(flaw.kind, FlawKind::Dead { .. })) {
            lines.extend(run(&flaw.run, first_run, style).into_iter().map(|line| format!("  {line}")));
        }
    }

    lines.extend((shown < flaws.len()).then(|| format!("and {} more (see --verbose)", flaws.len() - shown)));
    lines.extend(flaws[..shown].iter().filter_map(|flaw| remedy(&flaw.kind)).unique().map(|it| format!("help: {it}")));
    lines
}

/// Without the steps that it shares with the first run, where those are many.
fn run(run: &[Step], first_run: &mut Vec<String>, style: Style) -> Vec<String> {
    let step = |(index, step): (usize, &Step)| format!("{:>2}. {}", index + 1, step.words(style.voice()));
    let steps = run.iter().enumerate().map(step).collect_vec();
    let shared = first_run.iter().zip(&steps).take_while(|(one, other)| one == other).count();
    let shared = shared.min(steps.len().saturating_sub(LAST_STEPS));

    let mut lines = steps.clone();
    if shared >= LAST_STEPS && !style.verbose && steps.len() - shared <= MOST_STEPS {
        lines.splice(..shared, [format!("(1 to {shared} as in the first run)")]);
    }
    if first_run.is_empty() {
        *first_run = steps;
    }
    style.ending(lines, MOST_STEPS)
}

pub(super) fn statement(flaw: &Flaw, style: Style) -> String {
    match &flaw.kind {
        FlawKind::LooseEnd(end) => crate::Diagnostic { remedy: None, ..end.clone() }.to_string(),
        kind => kind.words(style.voice()),
    }
}
