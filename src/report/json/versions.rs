//! The result of `compare` for two versions of a diagram.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{findings, serialise_with};
use crate::analysis::conformance::VersionsReport;
use crate::analysis::differences::{Changed, VersionChange};
use crate::analysis::explain::FailureKind;
use crate::base::side::Side;
use crate::report::wording::Worded;

serialise_with! {
    VersionsReport => report,
    VersionChange => change,
}

fn report(report: &VersionsReport) -> Value {
    json!({
        "schema": 1,
        "verdict": report.overall(),
        "engine": report.engine,
        "relations": report.relations,
        "findings": findings(report),
        "differences": report.changes,
        "differences_complete": !report.may_have_more,
        "assumptions": report.assumptions,
        "warnings": report.warnings,
    })
}

fn change(change: &VersionChange) -> Value {
    let (kind, message) = match &change.changed {
        Changed::Message(message) => ("message", Some(message)),
        Changed::Place(message) => ("order", Some(message)),
        Changed::Branch(_) => ("branch", None),
        Changed::Behaviour(FailureKind::Trace, _) => ("trace", None),
        Changed::Behaviour(FailureKind::Choice, _) => ("choice", None),
        Changed::Behaviour(FailureKind::Deadlock, _) => ("stop", None),
    };
    json!({
        "code": if change.side == Side::Right { "new" } else { "gone" },
        "kind": kind,
        "message": message.map(|message| &message.label),
        "text": change.exact(),
        "elements": change.elements,
        "trace": change.trace.iter().map(|message| &message.label).collect_vec(),
        "run": change.run,
    })
}
