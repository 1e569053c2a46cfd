//! Findings as the JSON that users script against. Each has its `code` for programs and its `text` for people.

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Value, json};

use super::wording::{Worded, actor, side_name};
use crate::analysis::conformance::{Assumed, Assumption, Failure, HoldsUnder, Outcome};
use crate::analysis::decide::{BeyondDiagrams, Reason, Vastness};
use crate::analysis::differences::{Acceptance, Difference, Differences, Keys};
use crate::analysis::explain::{Note, NoteKind, Step, Story, Waiting};
use crate::base::side::Side;

pub fn json(result: &impl Serialize) -> String {
    // Every key of a result is a string, so this cannot fail.
    serde_json::to_string_pretty(result).unwrap_or_default() + "\n"
}

/// Serialises a type as the object that a function makes of it. Fields that are null are left out.
macro_rules! serialise_with {
    ($($type:ty => $object:path),* $(,)?) => {$(
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let object = $object(self);
                serializer.collect_map(object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()))
            }
        }
    )*};
}

pub(super) use serialise_with;

serialise_with! {
    Outcome => outcome,
    Assumption => assumption,
    Differences => differences,
    Difference => difference,
    Acceptance => acceptance,
    Keys => keys,
    HoldsUnder => holds_under,
    Note => note,
    Step => step,
    Waiting => waiting,
}

fn outcome(outcome: &Outcome) -> Value {
    let verdict = json!({
        "verdict": outcome.verdict,
        "method": outcome.method,
        "reason": outcome.reason.as_ref().map(Reason::exact),
        "code": outcome.reason.as_ref().map(reason_code),
    });
    let story = outcome.counterexample.as_ref().and_then(|failure| failure.story.as_ref()).map(story);
    let parts = [Some(verdict), outcome.counterexample.as_ref().map(failure), story].into_iter().flatten();
    parts.filter_map(|part| if let Value::Object(fields) = part { Some(fields) } else { None }).flatten().collect()
}

pub(super) fn reason_code(reason: &Reason) -> &'static str {
    match reason {
        Reason::Limit(..) => "limit",
        Reason::Vast(Vastness::TooLarge(_), _) => "too_many_states",
        Reason::Vast(Vastness::Infinite(_), _) => "infinite",
        Reason::Symbolic(BeyondDiagrams::Effort) => "too_many_steps",
        Reason::Symbolic(BeyondDiagrams::Overflow(..)) => "too_many_tokens",
        Reason::Symbolic(BeyondDiagrams::Refusals) => "needs_listing",
        Reason::Overflow(_) => "line_overflows",
        Reason::Names(_) => "names",
        Reason::NothingToCompare => "nothing_to_compare",
    }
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

fn differences(list: &Differences) -> Value {
    json!({
        "differences": list.entries,
        "differences_complete": list.is_complete,
        "agreement": { "messages": list.agreeing, "of": list.messages },
    })
}

fn difference(difference: &Difference) -> Value {
    json!({
        "kind": difference.kind.code(),
        "code": difference.kind.code(),
        "text": difference.exact(),
        "elements": {
            "choreography": difference.elements[Side::CHOREOGRAPHY],
            "collaboration": difference.elements[Side::COLLABORATION],
        },
        "rests_on": difference.rests_on,
        "only_in": difference.only_in.noun(),
        "trace": difference.trace,
        "run": difference.runs[difference.only_in],
        "accept": difference.accept,
    })
}

fn acceptance(acceptance: &Acceptance) -> Value {
    json!({ "text": acceptance.exact(), "reason": acceptance.reason, "line": acceptance.line, "accept": acceptance.keys })
}

fn keys(keys: &Keys) -> Value {
    json!({
        "messages": keys.messages,
        "choreography": keys.branches[Side::CHOREOGRAPHY],
        "collaboration": keys.branches[Side::COLLABORATION],
    })
}

fn step(step: &Step) -> Value {
    json!({
        "kind": step.kind(),
        "element": step.element.id(),
        "line": step.element.origin.line,
        "actor": actor(&step.element),
        "text": step.exact(),
        "flows": step.flows,
        "label": step.label,
        "lost": step.loses_message().then_some(true),
    })
}

fn waiting(waiting: &Waiting) -> Value {
    json!({
        "element": waiting.element.id(),
        "line": waiting.element.origin.line,
        "actor": actor(&waiting.element),
        "messages": waiting.messages.iter().map(|message| &message.label).unique().collect_vec(),
        "text": waiting.exact(),
    })
}

fn note(note: &Note) -> Value {
    let elements = match &note.kind {
        NoteKind::SilentLoop(elements) => elements.iter().collect_vec(),
        NoteKind::Lost(_) => note.run.last().map(|step| &step.element).into_iter().collect(),
        _ => note.waiting.iter().map(|waiting| &waiting.element).collect(),
    };
    json!({
        "kind": note.kind.code(),
        "code": note.kind.code(),
        "text": note.exact(),
        "elements": elements.iter().map(|element| element.id()).collect_vec(),
        "run": Some(&note.run).filter(|run| !run.is_empty()),
    })
}

fn assumption(assumption: &Assumption) -> Value {
    let code = match &assumption.assumed {
        Assumed::Approximation(approximation) => json!(approximation),
        Assumed::Reading(reading) => json!(reading),
        Assumed::Match(assumed) => json!(assumed.code()),
    };
    json!({
        "element": assumption.element.id,
        "code": code,
        "text": assumption.exact(),
        "about": assumption.element.describe(),
        "diagram": assumption.side.noun(),
        "line": assumption.element.line,
    })
}
