//! The roles as the JSON that users script against.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use crate::analysis::conformance::{RoleOutcome, RolesReport};
use crate::analysis::roles::Fault;
use crate::base::side::Side;
use crate::model::{MessageRef, NodeRef};
use crate::report::json::{reason_code, serialise_with};
use crate::report::wording::{Voice, Worded, role};

serialise_with! {
    RolesReport => report,
    RoleOutcome => outcome,
}

fn report(report: &RolesReport) -> Value {
    // A party with several roles is found under each of them.
    let entries =
        report.roles.iter().flat_map(|party| party.roles.iter().map(move |role| (role.clone(), json!(party))));
    json!({
        "schema": 1,
        "verdict": report.overall(),
        "summary": role::headline(report),
        "reason": report.stopped.as_ref().map(Worded::exact),
        "roles": entries.collect::<Map<_, _>>(),
        "pools_without_role": report.idle_pools,
        "accepted": report.accepted,
        "hidden": report.hidden.iter().map(|hidden| &hidden.label).unique().collect_vec(),
        "matches": report.matches,
        "assumptions": report.assumptions,
        "warnings": report.warnings,
        "provisional": report.provisional,
    })
}

fn outcome(outcome: &RoleOutcome) -> Value {
    let judgement = &outcome.judgement;
    json!({
        "verdict": outcome.verdict(),
        "reason": judgement.unfinished.as_ref().map(Worded::exact),
        "code": judgement.unfinished.as_ref().map(reason_code),
        "roles": outcome.roles,
        "pools": outcome.pools,
        "faults": judgement.faults.iter().map(|one| fault(one, outcome.name())).collect_vec(),
        "near_misses": outcome.near_misses,
        "faults_complete": judgement.unfinished.is_none(),
        "never_exchanged": labels(&judgement.never_exchanged),
        "doubts": outcome.doubts,
        "hints": outcome.hints,
        "states": judgement.states,
    })
}

fn fault(fault: &Fault, role: &str) -> Value {
    let step = |(step, side): (_, &Side)| {
        let mut step = json!(step);
        step["diagram"] = side.noun().into();
        step
    };
    json!({
        "kind": fault.kind.code(),
        "code": fault.kind.code(),
        "title": role::title(fault.kind),
        "text": fault.plain(),
        "details": role::details(fault, role, Voice::Plain),
        "remedy": role::remedy(fault),
        "messages": labels(&fault.messages),
        "allowed": labels(&fault.allowed),
        "elements": {
            "choreography": fault.at_fault[Side::CHOREOGRAPHY].iter().map(NodeRef::id).collect_vec(),
            "collaboration": fault.at_fault[Side::COLLABORATION].iter().map(NodeRef::id).collect_vec(),
        },
        "run": fault.run.iter().zip(&fault.sides).map(step).collect_vec(),
        "waiting": fault.waiting,
    })
}

fn labels(messages: &[MessageRef]) -> Vec<&str> {
    messages.iter().map(|message| message.label.as_str()).collect()
}
