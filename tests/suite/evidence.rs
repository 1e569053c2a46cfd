//! Holding a report's verdicts and counterexamples to two naive systems.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::model::relations::{self, Lts, States};
use crate::support::*;

/// Confirms the verdicts on TBC, BBC and failures with all their evidence, and returns them.
pub fn confirm(report: &Value, [left, right]: [&Lts; 2]) -> [bool; 3] {
    let shortest = relations::shortest_trace_difference(left, right);
    let right_answers =
        [shortest.is_none(), relations::weakly_bisimilar(left, right), relations::same_failures(left, right)];

    for (relation, holds) in ["tbc", "bbc", "failures"].into_iter().zip(right_answers) {
        let outcome = &report["relations"][relation];
        assert_eq!(outcome["verdict"], if holds { "holds" } else { "fails" }, "{relation}: {outcome}");
        if !holds {
            let is_left = matches!(outcome["only_in"].as_str(), Some("choreography" | "left"));
            confirm_counterexample(outcome, if is_left { [left, right] } else { [right, left] }, shortest);
        }
    }
    right_answers
}

/// `own` is the side that shows the difference, and `shortest` the length of a shortest trace that only one side has.
pub fn confirm_counterexample(outcome: &Value, [own, other]: [&Lts; 2], shortest: Option<usize>) {
    let trace = strings(&outcome["trace"]);
    assert_eq!(outcome["kind"] == "trace", shortest.is_some(), "{outcome}");
    assert!(!own.after(&trace).is_empty() && other.after(&trace).is_empty() == shortest.is_some(), "{outcome}");
    assert!(shortest.is_none_or(|length| length == trace.len()), "{outcome}");

    if let Some(formula) = outcome["formula"].as_str() {
        assert!(own.satisfies(formula) && !other.satisfies(formula), "{formula}");
    } else {
        let refused = strings(&outcome["refuses"]);
        assert!(can_refuse(own, &trace, &refused) && !can_refuse(other, &trace, &refused), "{outcome}");
    }
    assert!(outcome["kind"] != "deadlock" || can_be_stuck(own, &trace), "{outcome}");

    if let Some(run) = outcome["run"].as_array() {
        let lacks_the_last = outcome["kind"] == "trace" && outcome["only_in"] == "choreography";
        confirm_run(run, &trace[..trace.len() - usize::from(lacks_the_last)]);
    }
}

fn can_refuse(lts: &Lts, trace: &[String], refused: &[String]) -> bool {
    lts.acceptances(&lts.after(trace)).iter().any(|accepted| refused.iter().all(|label| !accepted.contains(label)))
}

fn can_be_stuck(lts: &Lts, trace: &[String]) -> bool {
    lts.after(trace).into_iter().any(|state| lts.offers(&lts.closure(States::from([state]))).is_empty())
}

/// The run observes the trace.
fn confirm_run(run: &[Value], trace: &[String]) {
    assert_eq!(run.iter().filter_map(|step| step["label"].as_str()).collect::<Vec<_>>(), trace);
}

/// How often each outcome occurs.
pub fn tally<T: Ord>(outcomes: impl IntoIterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    outcomes.into_iter().for_each(|outcome| *counts.entry(outcome).or_default() += 1);
    counts
}
