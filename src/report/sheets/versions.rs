//! Two versions of a diagram. The new one is on top.

use itertools::Itertools;

use super::common::{self, PICTURE};
use crate::analysis::conformance::{Outcome, Verdict, VersionsReport};
use crate::analysis::differences::VersionChange;
use crate::analysis::roles::Fault;
use crate::base::side::Side;
use crate::lts::equivalence::Relation;
use crate::report::format::Presentable;
use crate::report::sheet::{Check, Finding, Level, Mark, Section, Sheet};
use crate::report::wording::{self, Worded, role, soundness, versions};

const NEW: usize = PICTURE[Side::Right as usize];
const FAULTS: &str = "Why it cannot replace the old version";

impl Presentable for VersionsReport {
    fn sheet(&self) -> Sheet<'_> {
        let findings = findings(self);
        let diagrams = self.drawn.iter().flat_map(|drawn| &drawn.1).map(AsRef::as_ref);
        let assumptions = Section::assumptions(&self.assumptions, diagrams);

        let [old, new] = &self.files;
        Sheet {
            setting: vec![format!("Engine: {}.", self.engine)],
            subject: format!("{new} against {old}."),
            checks: self.relations.iter().map(|(&relation, outcome)| check(relation, outcome, &findings)).collect(),
            pictures: common::captioned(self.drawn.as_deref(), ["Old version", "New version"]),
            findings,
            sections: vec![Section { is_brief: self.overall() == Verdict::Holds, ..assumptions }],
            warnings: self.warnings.clone(),
            ..Sheet::new(self.overall(), versions::headline(self), new)
        }
        .resting_on(&self.premises)
    }
}

fn check(relation: Relation, outcome: &Outcome, findings: &[Finding]) -> Check {
    let is_its_own =
        |it: &&Finding| it.level == Level::Error && (it.heading == FAULTS) == (relation == Relation::Replaces);
    let failure =
        findings.iter().find(is_its_own).filter(|_| outcome.verdict == Verdict::Fails).map(|it| it.text.clone());
    Check {
        why: failure.or_else(|| outcome.reason.as_ref().map(Worded::exact)).unwrap_or_default(),
        method: outcome.method.map(|method| method.plain()),
        ..Check::new(relation.name(), relation.title(), outcome.verdict, wording::answer(relation, outcome.verdict))
    }
}

fn findings(report: &VersionsReport) -> Vec<Finding> {
    let needs = report.in_role.standing_flaws().map(|flaw| {
        let finding =
            Finding::new(Level::Error, flaw.kind.code(), soundness::title(&flaw.kind), versions::need(&flaw.kind));
        finding.marking(NEW, Mark::Fault, &flaw.elements).with_run(NEW, &flaw.run)
    });
    let faults = needs.chain(report.in_role.faults.iter().map(|one| fault(report, one))).map(|it| it.under(FAULTS));
    let changes = report.changes.iter().map(|one| change(report, one)).unique_by(|it| (it.key(), it.text.clone()));
    let reasons = report.relations.values().filter_map(|outcome| outcome.reason.as_ref());
    let undecided = common::undecided(reasons, false).map(|finding| match finding.code {
        "nothing_to_compare" => Finding { text: versions::NO_MESSAGE.to_owned(), ..finding },
        _ => finding,
    });
    faults.chain(changes).chain(undecided).collect()
}

fn fault(report: &VersionsReport, fault: &Fault) -> Finding {
    let is_old = report.old_faults.iter().any(|old| old.kind == fault.kind && old.messages == fault.messages);
    let finding = Finding::new(Level::Error, fault.kind.code(), role::title(fault.kind), versions::fault(fault))
        .with_details(
            is_old.then(|| {
                "The old version has this fault too, with partners that send all that it can read.".to_owned()
            }),
        );
    common::showing_fault(Finding { key: Some(fault.identity.key.clone()), ..finding }, fault)
}

fn change(report: &VersionsReport, change: &VersionChange) -> Finding {
    let level = if report.is_failed_by(change) { Level::Error } else { Level::Note };
    let (code, title, mark) =
        if change.side == Side::Right { ("new", "New", Mark::Added) } else { ("gone", "Gone", Mark::Expected) };
    Finding::new(level, code, title, change.plain())
        .under(title)
        .marking(PICTURE[change.side], mark, &change.elements)
        .with_run(PICTURE[change.side], &change.run)
}
