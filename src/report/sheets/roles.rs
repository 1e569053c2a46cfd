//! Each party against its role. Where names have left one undecided, the provisional faults follow.

use itertools::Itertools;

use super::pair::{MARK, PICTURE, accepted, doubt, names, pictures};
use crate::analysis::conformance::{RoleOutcome, RolesReport};
use crate::analysis::roles::Fault;
use crate::base::side::Side;
use crate::model::NodeRef;
use crate::report::json::reason_code;
use crate::report::sheet::{Check, Finding, Level, Section, Sheet};
use crate::report::wording::{Voice, Worded, role, sentence};

pub fn of_roles(report: &RolesReport) -> Sheet<'_> {
    let provisional = report.provisional.as_deref();
    let fullest = provisional.unwrap_or(report);

    let mut findings = faults(report, false);
    findings.extend(provisional.into_iter().flat_map(|guessed| faults(guessed, true)));
    findings.extend(undecided(report));
    let doubts = fullest.roles.iter().flat_map(|outcome| &outcome.doubts).unique_by(|one| one.to_string());
    findings.extend(doubts.map(|one| doubt(one, provisional.is_some())));
    findings.extend(fullest.accepted.iter().map(accepted));

    let check = |outcome: &RoleOutcome| Check {
        name: role::party(outcome),
        verdict: outcome.verdict(),
        text: role::gist(outcome),
    };
    let hints = report.roles.iter().flat_map(|outcome| &outcome.hints).map(ToString::to_string).unique();
    let [choreography, collaboration] = &report.files;
    Sheet {
        lines: std::iter::once(role::PREMISE.to_owned()).chain(provisional.map(provisional_line)).collect(),
        subject: format!("{collaboration} against {choreography}."),
        checks: report.roles.iter().map(check).collect(),
        pictures: pictures(fullest.drawn.as_deref()),
        findings,
        sections: vec![
            Section::list("What to change", hints),
            Section::list("Notes", role::notes(report)),
            Section::assumptions(
                &fullest.assumptions,
                fullest.drawn.iter().flat_map(|drawn| &drawn.1).map(AsRef::as_ref),
            ),
            names(&fullest.matches, &fullest.hidden),
        ],
        warnings: report.warnings.clone(),
        ..Sheet::new(report.overall(), role::headline(report), collaboration)
    }
}

pub fn provisional_line(provisional: &RolesReport) -> String {
    format!("Provisional, with each party alone and names guessed, so no verdict: {}", role::headline(provisional))
}

pub fn faults(report: &RolesReport, is_provisional: bool) -> Vec<Finding> {
    let (level, heading) =
        if is_provisional { (Level::Warning, "Provisional faults") } else { (Level::Error, "Faults") };
    let of_role = |outcome: &RoleOutcome| {
        outcome.judgement.faults.iter().map(|one| fault(one, outcome.name(), level).under(heading)).collect_vec()
    };
    let near_miss =
        |miss| Finding::of_diagnostic(level, "Near miss", miss, PICTURE[Side::COLLABORATION]).under(heading);
    let near_misses = report.roles.iter().flat_map(|outcome| &outcome.near_misses).map(near_miss);
    near_misses.chain(report.roles.iter().flat_map(of_role)).collect()
}

fn fault(fault: &Fault, name: &str, level: Level) -> Finding {
    let finding = Finding::new(level, fault.kind.code(), role::title(fault.kind), fault.plain())
        .with_details(role::details(fault, name, Voice::Plain))
        .with_remedy(role::remedy(fault))
        .with_run_across(fault.sides.iter().map(|&side| PICTURE[side]).collect(), &fault.run);
    [Side::COLLABORATION, Side::CHOREOGRAPHY].into_iter().fold(finding, |finding, side| {
        finding.marking(PICTURE[side], MARK[side], fault.at_fault[side].iter().map(NodeRef::id))
    })
}

fn undecided(report: &RolesReport) -> impl Iterator<Item = Finding> {
    let stopped = report.stopped.iter().map(|reason| (reason, sentence(&reason.plain())));
    let unfinished = report
        .roles
        .iter()
        .filter_map(|outcome| outcome.judgement.unfinished.as_ref().zip(role::unfinished(outcome, Voice::Plain)));
    stopped.chain(unfinished).map(|(reason, text)| {
        Finding::new(Level::Warning, reason_code(reason), "Undecided", text).under("What is undecided")
    })
}
