//! The result of `soundness`.

use serde_json::{Map, Value, json};

use super::{findings, serialise_with};
use crate::analysis::conformance::{SoundnessReport, SoundnessTable, Verdict};
use crate::analysis::soundness::{Judgement, Property};
use crate::report::wording::Worded;

serialise_with! {
    SoundnessReport => report,
    SoundnessTable => table,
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
        "rules": Some(&result.rules).filter(|rules| !rules.is_empty()),
        "findings": findings(result),
        "accepted": Some(&result.accepted).filter(|accepted| !accepted.is_empty()),
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "states": result.states,
    })
}

fn table(table: &SoundnessTable) -> Value {
    if let [only] = &table.results[..] {
        return report(only);
    }
    let networks = table.results.iter().map(|result| (result.network.code().to_owned(), json!(result)));
    json!({ "schema": 1, "verdict": table.overall(), "networks": networks.collect::<Map<_, _>>(), "findings": findings(table) })
}

fn property(result: &SoundnessReport, property: Property, judgement: &Judgement) -> Value {
    let mut object = json!({
        "verdict": Verdict::of_judgement(judgement),
        "elements": result.elements(property),
        "findings": judgement.standing().collect::<Vec<_>>(),
    });
    if let Some(first) = judgement.standing().next() {
        object["run"] = json!(first.run);
    }
    if let Some(reason) = judgement.reason() {
        (object["reason"], object["code"]) = (json!(reason.exact()), json!(reason.code()));
    }
    object
}
