//! What several results have alike: steps, waits, assumptions and accepted entries.

use itertools::Itertools;
use serde_json::{Value, json};

use super::serialise_with;
use crate::analysis::conformance::{Assumed, Assumption, RuleOutcome};
use crate::analysis::decide::Reason;
use crate::analysis::differences::{Acceptance, Keys};
use crate::analysis::explain::{Step, Waiting};
use crate::analysis::soundness::{Flaw, FlawKind};
use crate::base::side::Side;
use crate::report::wording::soundness::remedy;
use crate::report::wording::{Worded, actor};

serialise_with! {
    Assumption => assumption,
    Acceptance => acceptance,
    Flaw => flaw,
    Keys => keys,
    RuleOutcome => rule,
    Step => step,
    Waiting => waiting,
}

fn acceptance(acceptance: &Acceptance) -> Value {
    json!({ "text": acceptance.exact(), "reason": acceptance.reason, "line": acceptance.line, "accept": acceptance.keys })
}

fn keys(keys: &Keys) -> Value {
    json!({
        "messages": keys.messages,
        "choreography": keys.branches[Side::CHOREOGRAPHY],
        "collaboration": keys.branches[Side::COLLABORATION],
        "findings": keys.findings,
    })
}

fn rule(rule: &RuleOutcome) -> Value {
    let (flaw, reason) = (rule.judgement.standing().next(), rule.judgement.reason());
    json!({
        "rule": rule.requirement.text,
        "name": rule.requirement.entry.as_ref().map(|entry| &entry.name),
        "verdict": rule.verdict(),
        "engines": rule.engines,
        "vacuous": rule.idle_trigger.is_some(),
        "elements": flaw.map(|flaw| &flaw.elements),
        "run": flaw.map(|flaw| &flaw.run),
        "reason": reason.map(Worded::exact),
        "code": reason.map(Reason::code),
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
        "instance": step.which.instance,
        "activity_run": step.which.run,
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
        "instance": waiting.which.instance,
        "activity_run": waiting.which.run,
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

fn flaw(flaw: &Flaw) -> Value {
    let kind = &flaw.kind;
    json!({
        "kind": kind.code(),
        "code": kind.code(),
        "key": flaw.identity.key,
        "text": kind.exact(),
        "plain": kind.plain(),
        "remedy": remedy(flaw),
        "elements": flaw.elements,
        "cause": if let FlawKind::Dead { first, .. } = kind { Some(first.id()) } else { None },
        "waiting": Some(kind.waiting()).filter(|waiting| !waiting.is_empty()),
        "message": kind.message().map(|message| &message.label),
        "run": flaw.run,
    })
}
