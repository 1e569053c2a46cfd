//! A search among combinations: its table, and then each of them.

use super::table::MatchTable;
use crate::analysis::conformance::{Matches, Verdict};
use crate::report::format::Presentable;
use crate::report::sheet::{Check, Finding, Level, Section, Sheet};

impl Presentable for Matches {
    fn sheet(&self) -> Sheet<'_> {
        let MatchTable { headline, header, rows, remarks } = MatchTable::of(self);
        let level = match self.overall() {
            Verdict::Holds => None,
            Verdict::Fails => Some(Level::Error),
            Verdict::Undecided => Some(Level::Warning),
        };
        let failure = level.map(|level| {
            let finding = Finding::new(level, "no_match", "No combination conforms", &headline);
            finding.with_details(remarks.iter().cloned()).brief_if(false)
        });
        let skipped = self
            .skipped
            .iter()
            .map(|fault| format!("{}: {}", fault.file.as_deref().unwrap_or_default(), fault.text.replace('\n', " ")));

        let rows = rows.into_iter().map(|(verdict, row)| (Some(verdict), row)).collect();
        Sheet {
            lines: remarks,
            checks: vec![Check {
                why: headline.clone(),
                ..Check::new("a combination conforms", "Match", self.overall(), "whether a combination conforms")
            }],
            findings: failure.into_iter().collect(),
            overview: vec![Section { header, rows, ..Section::list("Combinations", []) }],
            sections: vec![Section { is_brief: true, ..Section::list("Skipped", skipped) }],
            ..Sheet::new(self.overall(), headline, &self.choreography)
        }
    }

    /// Rejecting some combinations is what a search does. They fail only if it rejects them all.
    fn parts(&self) -> impl Iterator<Item = Sheet<'_>> {
        let rejected = if self.overall() == Verdict::Fails { Verdict::Fails } else { Verdict::Undecided };
        self.combinations.iter().map(move |combination| {
            let mut sheet = Sheet { subject: combination.report.files[1].clone(), ..combination.report.sheet() };
            sheet
                .checks
                .iter_mut()
                .filter(|check| check.verdict == Verdict::Fails)
                .for_each(|check| check.verdict = rejected);
            sheet
        })
    }

    fn shown_parts(&self) -> impl Iterator<Item = Sheet<'_>> {
        let reports = self.combinations.iter().map(|combination| &combination.report);
        reports.filter(|report| report.drawn.is_some() || !report.assumptions.is_empty()).map(|report| {
            let sheet = report.sheet();
            Sheet { headline: format!("{}: {}", report.files[1], sheet.headline), ..sheet }
        })
    }
}
