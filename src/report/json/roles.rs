//! The result of `roles`.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::{findings, serialise_with};
use crate::analysis::conformance::{RoleOutcome, RolesReport};
use crate::analysis::decide::Reason;
use crate::analysis::roles::Fault;
use crate::analysis::soundness::{Flaw, FlawKind};
use crate::base::error::Diagnostic;
use crate::base::side::Side;
use crate::model::{MessageRef, NodeRef};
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
        "findings": findings(report),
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
    let faults = judgement.faults.iter().map(|one| fault(one, outcome.name()));
    let flaws = judgement.standing_flaws().filter(|flaw| near_miss(flaw).is_none());
    json!({
        "verdict": outcome.verdict(),
        "reason": judgement.unfinished.as_ref().map(Worded::exact),
        "code": judgement.unfinished.as_ref().map(Reason::code),
        "roles": outcome.roles,
        "pools": outcome.pools,
        "faults": faults.chain(flaws.map(|flaw| json!(flaw))).collect_vec(),
        "near_misses": judgement.standing_flaws().filter_map(near_miss).collect_vec(),
        "faults_complete": judgement.unfinished.is_none(),
        "never_exchanged": labels(&judgement.never_exchanged),
        "doubts": outcome.doubts,
        "hints": outcome.hints,
        "states": judgement.states,
    })
}

fn near_miss(flaw: &Flaw) -> Option<&Diagnostic> {
    if let FlawKind::LooseEnd(end) = &flaw.kind { Some(end) } else { None }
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
        "key": fault.identity.key,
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
