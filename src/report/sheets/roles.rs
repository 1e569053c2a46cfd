//! Each party against its role. Where names had to be guessed, the faults are those under the guesses.

use itertools::Itertools;

use super::common::{self, COLLABORATION};
use crate::analysis::conformance::{RoleOutcome, RolesReport, Verdict};
use crate::analysis::decide::Reason;
use crate::analysis::differences::Keys;
use crate::analysis::roles::Fault;
use crate::report::format::Presentable;
use crate::report::sheet::{Check, Finding, Level, Next, Section, Sheet};
use crate::report::wording::{Voice, Worded, role};

impl Presentable for RolesReport {
    fn sheet(&self) -> Sheet<'_> {
        let fullest = self.provisional.as_deref().unwrap_or(self);
        let findings = findings(self, fullest);
        let stopped = self
            .stopped
            .iter()
            .map(|it| Check { why: it.exact(), ..Check::new("roles", "Each role", Verdict::Undecided, "") });
        let hints = self.roles.iter().flat_map(|outcome| &outcome.hints).map(ToString::to_string).unique();
        let diagrams = fullest.drawn.iter().flat_map(|drawn| &drawn.1).map(AsRef::as_ref);
        let is_brief = self.overall() == Verdict::Holds;

        let [choreography, collaboration] = &self.files;
        Sheet {
            setting: self.map.iter().map(|map| format!("Map: {map}.")).collect(),
            lines: vec![role::PREMISE.to_owned()],
            subject: format!("{collaboration} against {choreography}."),
            checks: self.roles.iter().map(check).chain(stopped).collect(),
            pictures: common::pictures(fullest.drawn.as_deref()),
            next: next(self).or_else(|| common::mend_or_accept(&findings)),
            findings,
            sections: vec![
                Section { is_brief: self.provisional.is_none(), ..Section::list("What to change", hints) },
                Section { is_brief, ..Section::list("Notes", role::notes(self)) },
                Section { is_brief, ..Section::assumptions(&fullest.assumptions, diagrams) },
                common::names(&fullest.matches, &fullest.hidden),
            ],
            warnings: self.warnings.clone(),
            ..Sheet::new(self.overall(), role::headline(self), collaboration)
        }
        .resting_on(&fullest.premises)
    }
}

fn findings(report: &RolesReport, fullest: &RolesReport) -> Vec<Finding> {
    let mut findings = faults(report);
    let mut guessed = report.provisional.iter().flat_map(|it| faults(it)).collect_vec();
    guessed.retain(|finding| findings.iter().all(|known| known.key() != finding.key()));
    guessed.iter_mut().for_each(Finding::rest_on_guesses);
    findings.extend(guessed);

    findings.extend(common::undecided(&report.stopped, false));
    for outcome in &report.roles {
        let about_role = |finding: Finding| match outcome.verdict() {
            Verdict::Fails => {
                Finding { text: role::unfinished(outcome, Voice::Plain).unwrap_or_default(), ..finding.brief_if(false) }
            }
            _ => Finding { text: format!("{}: {}", outcome.name(), finding.text), ..finding },
        };
        findings.extend(common::undecided(&outcome.judgement.unfinished, report.provisional.is_some()).map(about_role));
    }
    findings.extend(common::outdated(&fullest.outdated));
    let doubts = fullest.roles.iter().flat_map(|outcome| &outcome.doubts).unique_by(|one| one.to_string());
    findings.extend(doubts.map(|doubt| common::doubt(doubt).brief_if(fullest.overall() != Verdict::Fails)));
    findings.extend(fullest.accepted.iter().map(common::accepted));
    findings
}

pub fn faults(report: &RolesReport) -> Vec<Finding> {
    let of_role = |outcome: &RoleOutcome| {
        let flaws =
            outcome.judgement.standing_flaws().map(|flaw| common::flaw(flaw, Level::Error, COLLABORATION, "roles"));
        flaws.chain(outcome.judgement.faults.iter().map(|one| fault(one, outcome.name()))).collect_vec()
    };
    report.roles.iter().flat_map(of_role).unique_by(Finding::key).map(|finding| finding.under("Faults")).collect()
}

fn fault(fault: &Fault, name: &str) -> Finding {
    let finding = Finding::new(Level::Error, fault.kind.code(), role::title(fault.kind), fault.plain())
        .with_details(role::details(fault, name, Voice::Plain))
        .with_remedy(role::remedy(fault))
        .accepted_by(fault.identity.key.clone(), Keys::of_finding(&fault.identity, "roles"), false);
    common::showing_fault(finding, fault).ending_with(&fault.waiting)
}

fn check(outcome: &RoleOutcome) -> Check {
    let judgement = &outcome.judgement;
    let first = judgement
        .standing_flaws()
        .map(|flaw| flaw.kind.plain())
        .chain(judgement.faults.iter().map(Worded::plain))
        .next();
    Check {
        why: first.or_else(|| role::unfinished(outcome, Voice::Exact)).unwrap_or_default(),
        ..Check::new(outcome.name(), &role::party(outcome), outcome.verdict(), &role::gist(outcome))
    }
}

fn next(report: &RolesReport) -> Option<Next> {
    report.roles.iter().flat_map(|outcome| &outcome.judgement.unfinished).find_map(|reason| match reason {
        Reason::Names(_) | Reason::Guessed(_) => Some(Next::Align),
        Reason::Undrawn(_) | Reason::LeftOut(_) => Some(Next::PutOutside),
        _ => None,
    })
}
