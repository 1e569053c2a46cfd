//! Trying changes to the collaboration in memory, to offer only those that help.

use itertools::Itertools;

use crate::budget::Budget;
use crate::decide::{self, Finding, Setting};
use crate::engine::{Engines, Relation, Side, Witness};
use crate::explain::{self, Advice, Evidence};
use crate::model::Model;
use crate::names;

const MOST_STATES: usize = 50_000;
const MOST_TRIALS: usize = 12;

/// Changes that together make a failed relation hold, and break none.
pub fn advise(models: &[Model; 2], relations: &[Relation], findings: &[Finding], budget: &Budget) -> Vec<Advice> {
    let (budget, engines) = (budget.share(MOST_STATES), Engines::builtin());
    let held = |findings: &[Finding]| findings.iter().map(|finding| matches!(finding, Finding::Holds)).collect_vec();
    let (mut current, mut latest) = (None, findings.to_vec());
    let (mut advice, mut proven) = (Vec::new(), (0, held(findings)));
    let mut trials = 0..MOST_TRIALS;
    // One fault often hides the next, so a change is kept for now if it moves the difference on.
    while let Some(evidence) = first_failure(&latest) {
        let models: &[Model; 2] = current.as_ref().unwrap_or(models);
        let fixes = explain::candidate_fixes(&models[Side::Right], evidence, &explain::tell(models, evidence));
        let trial = |(fix, _): (explain::Fix, usize)| {
            let changed = [models[Side::Left].clone(), fix.applied(&models[Side::Right], &budget).ok()?];
            let setting = Setting { models: &changed, engines: &engines, reduce: None, keep: None, budget: &budget };
            let findings = decide::decide(setting, relations).ok()?.findings.into_values().collect_vec();
            let breaks_none = held(&findings).iter().zip(held(&latest)).all(|(now, before)| *now || !before);
            (breaks_none && progress(&findings) > progress(&latest)).then_some((fix, changed, findings))
        };
        let Some((fix, changed, findings)) = fixes
            .into_iter()
            .zip(&mut trials)
            .filter_map(trial)
            .min_by_key(|(.., findings)| std::cmp::Reverse(progress(findings)))
        else {
            break;
        };
        advice.push(fix.advice(&models[Side::Right]));
        if held(&findings) != proven.1 {
            proven = (advice.len(), held(&findings));
        }
        (current, latest) = (Some(changed), findings);
    }
    advice.truncate(proven.0);
    let mended = relations
        .iter()
        .zip(proven.1)
        .filter(|(_, holds)| *holds)
        .map(|(relation, _)| relation.title().to_owned())
        .collect_vec();
    let changes = if advice.len() == 1 { "this change".to_owned() } else { format!("these {} changes", advice.len()) };
    if let Some(last) = advice.last_mut() {
        let verb = if mended.len() == 1 { "holds" } else { "hold" };
        last.text += &format!(" With {changes}, {} {verb}.", names::list(mended, "and"));
    }
    advice
}

fn first_failure(findings: &[Finding]) -> Option<&Evidence> {
    findings.iter().find_map(Finding::evidence)
}

/// More is better: how many relations hold, and then how late the first difference comes.
fn progress(findings: &[Finding]) -> (usize, bool, usize) {
    let difference = first_failure(findings).map(|evidence| &evidence.difference);
    let holding = findings.iter().filter(|finding| matches!(finding, Finding::Holds)).count();
    (
        holding,
        difference.is_some_and(|difference| !matches!(difference.witness, Witness::Trace)),
        difference.map_or(0, |difference| difference.trace.len()),
    )
}
