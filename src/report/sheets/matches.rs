//! A search among combinations: its table, and then those of them that have something to show.

use super::check::of_report;
use crate::analysis::conformance::{Matches, Report, Verdict};
use crate::report::sheet::{Finding, Level, Section, Sheet};
use crate::report::table::Table;

const MOST_ROWS: usize = 2000;
const MOST_SHOWN: usize = 100;

pub fn of_matches(matches: &Matches) -> Vec<Sheet<'_>> {
    let reports = matches.combinations.iter().map(|combination| &combination.report);
    let is_worth_showing = |report: &&Report| report.drawn.is_some() || !report.assumptions.is_empty();
    let combinations = reports.filter(is_worth_showing).take(MOST_SHOWN).map(|report| {
        // Rejecting some combinations is what a search does, so only its own outcome goes into a log.
        let sheet = of_report(report);
        Sheet { findings: sheet.findings.into_iter().map(Finding::unlogged).collect(), ..sheet }
    });
    std::iter::once(overview(matches)).chain(combinations).collect()
}

fn overview(matches: &Matches) -> Sheet<'_> {
    let Table { headline, header, rows, remarks, .. } = Table::of(matches, MOST_ROWS);
    let level = match matches.overall() {
        Verdict::Holds => None,
        Verdict::Fails => Some(Level::Error),
        Verdict::Undecided => Some(Level::Warning),
    };
    let failure = level.map(|level| {
        Finding::new(level, "no_match", "No combination conforms", &headline).with_details(remarks.iter().cloned())
    });

    let rows = rows.into_iter().map(|(verdict, row)| (Some(verdict), row)).collect();
    Sheet {
        lines: remarks,
        findings: failure.into_iter().collect(),
        overview: vec![Section { header, rows, ..Section::list("Combinations", []) }],
        sections: vec![Section::list("Skipped", matches.skipped.iter().map(ToString::to_string))],
        ..Sheet::new(matches.overall(), headline, &matches.choreography)
    }
}
