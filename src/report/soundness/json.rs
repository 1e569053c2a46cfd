//! The JSON that users script against.

use serde_json::{Map, Value, json};

use crate::analysis::conformance::{SoundnessReport, Verdict};
use crate::analysis::soundness::{Flaw, FlawKind, Judgement, Property};
use crate::report::json::{json, reason_code, serialise_with};
use crate::report::wording::Worded;
use crate::report::wording::soundness::remedy;

serialise_with! {
    SoundnessReport => report,
    Flaw => flaw,
}

fn report(result: &SoundnessReport) -> Value {
    let properties =
        result.properties.iter().map(|(&it, judgement)| (it.code().to_owned(), property(result, it, judgement)));
    json!({
        "schema": 1,
        "verdict": result.overall(),
        "diagram": result.kind(),
        "network": result.network,
        "properties": properties.collect::<Map<_, _>>(),
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "states": result.states,
    })
}

/// The result under each network.
pub fn json_of_all(results: &[SoundnessReport]) -> String {
    let networks = results.iter().map(|result| (result.network.code().to_owned(), json!(result)));
    json(&json!({
        "schema": 1,
        "verdict": Verdict::worst(results.iter().map(SoundnessReport::overall)),
        "networks": networks.collect::<Map<_, _>>(),
    }))
}

fn property(result: &SoundnessReport, property: Property, judgement: &Judgement) -> Value {
    let mut object = json!({
        "verdict": Verdict::of_judgement(judgement),
        "elements": result.elements(property),
        "findings": judgement.flaws(),
    });
    if let Some(first) = judgement.flaws().first() {
        object["run"] = json!(first.run);
    }
    if let Some(reason) = judgement.reason() {
        (object["reason"], object["code"]) = (json!(reason.exact()), json!(reason_code(reason)));
    }
    object
}

fn flaw(flaw: &Flaw) -> Value {
    let kind = &flaw.kind;
    json!({
        "code": kind.code(),
        "text": kind.exact(),
        "plain": kind.plain(),
        "remedy": remedy(kind),
        "elements": flaw.elements,
        "cause": if let FlawKind::Dead { first, .. } = kind { Some(first.id()) } else { None },
        "waiting": if let FlawKind::Deadlock(waiting) = kind { Some(waiting) } else { None },
        "message": if let FlawKind::Unread(message, _) | FlawKind::Lost(message) = kind { Some(&message.label) } else { None },
        "run": flaw.run,
    })
}
