//! The result of `check`, `compare` and `match`.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{findings, serialise_with};
use crate::analysis::conformance::{Combination, Failure, HoldsUnder, Matches, Outcome, Report};
use crate::analysis::decide::Reason;
use crate::analysis::differences::{Difference, Parting};
use crate::analysis::explain::Story;
use crate::analysis::soundness::FlawKind;
use crate::base::side::Side;
use crate::report::wording::{Worded, side_name};

serialise_with! {
    Report => report,
    Matches => matches,
    Combination => combination,
    Outcome => outcome,
    Difference => difference,
    HoldsUnder => holds_under,
}

fn report(report: &Report) -> Value {
    let list = report.differences.as_ref();
    json!({
        "schema": 1,
        "verdict": report.overall(),
        "engine": report.engine,
        "network": report.communication.map(|it| it.network),
        "observe": report.communication.map(|it| it.observe),
        "well_composed": report.well_composed,
        "relations": report.relations,
        "rules": unless_empty(&report.rules),
        "findings": findings(report),
        "holds_under": report.holds_under,
        "differences": list.map(|list| &list.entries),
        "differences_complete": list.map(|list| list.is_complete),
        "agreement": list.map(|list| json!({ "messages": list.agreeing, "of": list.messages })),
        "accepted": unless_empty(&report.accepted),
        "hidden": report.hidden,
        "assumptions": report.assumptions,
        "loose_ends": unless_empty(&report.loose_ends),
        "matches": report.matches,
        "hidden_flows": report.hidden_flows,
        "black_boxes": report.black_boxes,
        "hints": report.hints,
        "doubts": unless_empty(&report.doubts),
        "advice": report.advice,
        "fix_command": report.fix_command,
        "notes": notes(report),
        "warnings": report.warnings,
        "engines": Some(&report.engines).filter(|engines| !engines.is_empty()),
        "states": report.states,
        "provisional": report.provisional.as_ref().map_or(json!(report.provisional_roles), |guessed| json!(guessed)),
    })
}

fn unless_empty<T>(list: &[T]) -> Option<&[T]> {
    Some(list).filter(|list| !list.is_empty())
}

/// The findings of `completion` with their runs, but for the deadlocks, which are among the differences.
fn notes(report: &Report) -> Vec<Value> {
    let flaws = report.completion.flaws().map(|(_, flaw)| flaw);
    let flaws = flaws.filter(|flaw| flaw.accepted_by.is_empty() && !matches!(flaw.kind, FlawKind::Deadlock(_)));
    let incomplete = report.completion.doubt().map(|reason| {
        json!({ "kind": "search_incomplete", "code": "search_incomplete", "text": reason.exact(), "elements": [] })
    });
    flaws.map(|flaw| json!(flaw)).chain(incomplete).collect()
}

fn matches(matches: &Matches) -> Value {
    json!({
        "schema": 1,
        "verdict": matches.overall(),
        "findings": findings(matches),
        "combinations": matches.combinations,
        "candidates": matches.candidates,
        "total": matches.total,
        "not_listed": matches.not_listed,
        "skipped": matches.skipped,
    })
}

fn combination(combination: &Combination) -> Value {
    let mut object = report(&combination.report);
    object["roles"] = json!(combination.roles);
    object
}

fn outcome(outcome: &Outcome) -> Value {
    let verdict = json!({
        "verdict": outcome.verdict,
        "method": outcome.method,
        "reason": outcome.reason.as_ref().map(Reason::exact),
        "code": outcome.reason.as_ref().map(Reason::code),
    });
    let story = outcome.counterexample.as_ref().and_then(|failure| failure.story.as_ref()).map(story);
    let parts = [Some(verdict), outcome.counterexample.as_ref().map(failure), story].into_iter().flatten();
    parts.filter_map(|part| if let Value::Object(fields) = part { Some(fields) } else { None }).flatten().collect()
}

fn holds_under(others: &HoldsUnder) -> Value {
    json!({ "observe": others.observe, "network": others.network, "text": others.exact() })
}

fn failure(failure: &Failure) -> Value {
    json!({
        "kind": failure.kind,
        "only_in": side_name(failure),
        "trace": failure.trace,
        "formula": failure.formula,
        "mcrl2_formula": failure.mcrl2_formula,
        "refuses": failure.refuses,
    })
}

fn story(story: &Story) -> Value {
    json!({
        "summary": story.summary.exact(),
        "run": story.run,
        "choreography_run": story.choreography_run,
        "allowed": story.allowed,
        "details": story.details.iter().map(Worded::exact).collect_vec(),
        "waiting": story.waiting,
        "at_fault": {
            "choreography": story.at_fault[Side::CHOREOGRAPHY],
            "collaboration": story.at_fault[Side::COLLABORATION],
        },
    })
}

fn difference(difference: &Difference) -> Value {
    json!({
        "kind": difference.kind_name(),
        "code": difference.kind.code(),
        "key": difference.key,
        "text": difference.exact(),
        "elements": {
            "choreography": difference.elements[Side::CHOREOGRAPHY],
            "collaboration": difference.elements[Side::COLLABORATION],
        },
        "rests_on": difference.rests_on,
        "ends_early": difference.places().any(|it| matches!(it.parting, Some(Parting::End))),
        "only_in": difference.only_in.noun(),
        "trace": difference.trace,
        "run": difference.runs[difference.only_in],
        "accept": difference.accept,
    })
}
