//! The summary, the table, the JUnit file and the SARIF log of a whole run.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::outcome::PairOutcome;
use super::results::{JUNIT, Results, SARIF, SUMMARY, TABLE};
use super::table;
use crate::analysis::conformance::Verdict;
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::cli::console::{print, print_bytes};
use crate::cli::status;
use crate::report::sarif::Log;
use crate::report::sheet::{Finding, Level, Sheet};
use crate::report::{inert, junit};

const SUITE: &str = "verify";

#[derive(Default)]
pub struct RunSummary {
    pub names: Vec<String>,
    /// The file of each name, where it is known.
    pub subjects: Vec<PathBuf>,
    pub expected_failures: Vec<String>,
    /// Halves of pairs whose other half is missing. Each fails the run.
    pub halves: Vec<PathBuf>,
    /// Other diagrams in the searched folders that nothing has checked.
    pub unpaired: Vec<PathBuf>,
    /// An unpaired diagram fails the run.
    pub is_strict: bool,
    /// Some of the names are those of single diagrams.
    pub has_lone_diagrams: bool,
}

impl RunSummary {
    /// Fails where a mistake in the settings would let a run pass that has checked less than its author thinks.
    pub fn validate(&self) -> Result<()> {
        if self.names.is_empty() {
            let text = format!("there is no pair to verify\n{}", self.unpaired_lines());
            let remedy = "set CHORCHECK_DIR or CHORCHECK_PAIRS before including chorcheck.mk; \
                in a searched folder, a pair is choreography.bpmn and a collaboration*.bpmn beside it";
            return Err(Diagnostic::new(text).remedy(remedy).into());
        }
        match self.expected_failures.iter().find(|name| !self.names.contains(name)) {
            Some(unknown) => Err(Diagnostic::new(format!("{unknown} is expected to fail, but is no pair"))
                .remedy(format!("the pairs are {}", self.names.join(", ")))
                .into()),
            None => Ok(()),
        }
    }

    /// Prints and stores the summary, and gives the exit status.
    pub fn publish(&self, outcomes: Vec<PairOutcome>, results: &Results) -> Result<u8> {
        let width = self.names.iter().map(|name| printable(name).chars().count()).max().unwrap_or_default();
        let (mut text, mut cases, mut good) = (String::new(), Vec::new(), 0);
        let (mut log, mut lines, mut rows) = (Log::default(), String::new(), Vec::new());
        for ((index, name), outcome) in self.names.iter().enumerate().zip_eq(outcomes) {
            let PairOutcome { verdict, headline, details, mut cells } = outcome;
            let (passes, word) = judge(verdict, self.expected_failures.contains(name));

            let line = format!("{:<width$}  {word:<21}  {headline}\n", printable(name));
            lines += &line;
            text += &line;
            let own = [("pair", name.as_str()), ("result", word), ("verdict", verdict.map_or("", Verdict::word))];
            cells.extend(own.map(|(column, cell)| (column.to_owned(), cell.to_owned())));
            rows.push(cells);
            text.extend(
                details
                    .lines()
                    .filter(|_| !passes)
                    .map(|line| format!("    {}", printable(line)).trim_end().to_owned() + "\n"),
            );
            cases.push(junit::case(SUITE, name, Verdict::of(Some(passes)), &format!("{word}: {headline}"), &details));
            good += usize::from(passes);

            // The findings of an expected failure are known, and would only bury the new ones.
            let stored =
                fs::read(results.path(name).join(SARIF)).ok().filter(|_| !self.expected_failures.contains(name));
            let has_error = stored.is_some_and(|json| log.add_stored(&json));
            if !passes && !has_error {
                let file = self.subjects.get(index).map_or(Path::new(name), PathBuf::as_path);
                log.add(&unexpected(file, &format!("{word}: {headline}. {details}")));
            }
        }

        let strays = self.halves.iter().chain(self.unpaired.iter().filter(|_| self.is_strict)).collect_vec();
        for file in &strays {
            let message = "this diagram is in no pair";
            cases.push(junit::case(SUITE, &file.to_string_lossy(), Verdict::Fails, message, message));
            log.add(&unexpected(file, "This diagram is in no pair."));
        }
        let subjects = if self.has_lone_diagrams { "pairs and diagrams" } else { "pairs" };
        let ending = self.unpaired_lines() + &format!("{good} of {} {subjects} are as expected.\n", self.names.len());

        print(None, &inert(&(text + &ending)))?;
        print(Some(&results.path(SUMMARY)), &inert(&(lines + &ending)))?;
        print_bytes(Some(&results.path(TABLE)), &table::to_csv(&rows)?)?;
        print(Some(&results.path(JUNIT)), &junit::document(vec![junit::suite(SUITE, cases)]))?;
        print(Some(&results.path(SARIF)), &log.to_json())?;
        Ok(if good == self.names.len() && strays.is_empty() { status::DONE } else { status::FAILS })
    }

    fn unpaired_lines(&self) -> String {
        let word = if self.is_strict { "FAILED" } else { "Not checked" };
        let halves = "FAILED, since each is half of a pair (restore the other half, or name it in CHORCHECK_PAIRS or \
            CHORCHECK_IGNORE)";
        let others = format!("{word}, since they are in no pair (name them in CHORCHECK_PAIRS or CHORCHECK_IGNORE)");
        listed(halves, &self.halves) + &listed(&others, &self.unpaired)
    }
}

fn listed(heading: &str, files: &[PathBuf]) -> String {
    let lines = files.iter().map(|file| format!("    {}\n", printable(&file.to_string_lossy()))).join("");
    if files.is_empty() { lines } else { format!("{heading}:\n{lines}") }
}

/// For what fails the run, and has no failing finding of its own.
fn unexpected(file: &Path, text: &str) -> Sheet<'static> {
    let findings = vec![Finding::new(Level::Error, "not_as_expected", "Not as expected", text.trim_end())];
    Sheet { findings, ..Sheet::new(Verdict::Fails, text, &file.to_string_lossy()) }
}

/// Whether the pair passes, and the word for it.
fn judge(verdict: Option<Verdict>, should_fail: bool) -> (bool, &'static str) {
    match (verdict, should_fail) {
        (None, _) => (false, "ERROR"),
        (Some(Verdict::Holds), false) => (true, "ok"),
        (Some(Verdict::Fails), true) => (true, "ok (expected failure)"),
        (Some(Verdict::Holds), true) => (false, "FAILED (expected to fail)"),
        (Some(Verdict::Fails), false) => (false, "FAILED"),
        (Some(Verdict::Undecided), _) => (false, "UNDECIDED"),
    }
}
