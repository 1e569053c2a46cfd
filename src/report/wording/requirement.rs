//! A user's rules and formulas in words.

use itertools::Itertools;

use super::phrase::{Voice, Worded, are, counted, sentence};
use crate::analysis::conformance::{RuleOutcome, Verdict};
use crate::analysis::explain::Step;
use crate::analysis::requirements::{Breach, Requirement, Template};

const MOST_STEPS: usize = 5;

impl Worded for Requirement {
    fn words(&self, _: Voice) -> String {
        match (&self.entry, self.pattern()) {
            (Some(entry), _) => format!("the rule {} (`{}`)", entry.name, self.text),
            (None, Some(_)) => format!("the rule `{}`", self.text),
            (None, None) => format!("the formula in {}", self.text),
        }
    }
}

impl Worded for Breach {
    fn words(&self, voice: Voice) -> String {
        let what = self.requirement.words(voice);
        let Some(pattern) = self.requirement.pattern() else {
            let evidence = match self.further_steps {
                0 if self.repeats => "In mCRL2's evidence, the end of the run repeats for ever".to_owned(),
                0 => "mCRL2's evidence does not branch".to_owned(),
                steps => format!("After the run, mCRL2's evidence branches into {}", counted(steps, "further step")),
            };
            return format!("The diagram does not satisfy {what}. {evidence}.");
        };
        let [a, b] = [0, 1].map(|at| pattern.names.get(at).map(|it| format!("\"{}\"", it.text)).unwrap_or_default());
        let run = match pattern.template {
            Template::Never | Template::AtMost(0) => format!("A run has {a}"),
            Template::Possibly => format!("No run has {a}"),
            Template::Always => format!("A run has no {a}, and gets to where that can no longer come"),
            Template::Before => format!("A run has {b} with no {a} before it"),
            Template::LeadsTo => format!("A run has {a}, and gets to where {b} can no longer follow"),
            Template::Excludes => format!("A run has both {a} and {b}"),
            Template::AtMost(times) => format!("A run has {a} {} times", u32::from(times) + 1),
        };
        format!("{} is broken. {run}.", sentence(&what).trim_end_matches('.'))
    }
}

/// How the rules have fared, as a sentence with no full stop. None if there are none.
pub fn tally(rules: &[RuleOutcome]) -> Option<String> {
    let verdict = Verdict::worst(rules.iter().map(RuleOutcome::verdict));
    let count = rules.iter().filter(|rule| rule.verdict() == verdict).count();
    let noun = if rules.iter().all(|rule| rule.requirement.pattern().is_none()) { "formula" } else { "rule" };
    Some(match (verdict, rules.len()) {
        (_, 0) => return None,
        (Verdict::Undecided, 1) => format!("The {noun} is undecided"),
        (_, 1) => format!("The {noun} {}", verdict.word()),
        (Verdict::Holds, 2) => format!("Both {noun}s hold"),
        (Verdict::Holds, all) => format!("All {all} {noun}s hold"),
        (Verdict::Fails, all) => format!("{count} of {all} {noun}s {}", if count == 1 { "fails" } else { "fail" }),
        (Verdict::Undecided, all) => format!("Of {all}, {} undecided", are(count, noun)),
    })
}

pub fn vacuity(requirement: &Requirement, trigger: &str) -> String {
    sentence(&format!("{} holds only because \"{trigger}\" never happens", requirement.plain()))
}

/// The last steps of a run in one sentence, for the short report. None if it has no step.
pub fn outline(run: &[Step]) -> Option<String> {
    let earlier = run.len().saturating_sub(MOST_STEPS);
    let steps = run[earlier..].iter().map(Worded::plain).join("; ");
    let opening =
        if earlier > 0 { format!("The last {MOST_STEPS} of its {} steps", run.len()) } else { "Its steps".to_owned() };
    (!run.is_empty()).then(|| format!("{opening}: {steps}."))
}
