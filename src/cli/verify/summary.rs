//! One summary, one JUnit file and one SARIF log from the stored result of each pair.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::Value;

use super::results::{CHECK_LOG, JUNIT, PRINTED, RESULT, Results, SARIF, SUMMARY};
use crate::analysis::conformance::Verdict;
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::cli::console::print;
use crate::cli::status;
use crate::report::junit;
use crate::report::sarif::Log;
use crate::report::sheet::{Finding, Level, Sheet};

const SUITE: &str = "verify";
/// Lists in a result, each with its name in the summary.
const CAVEATS: [(&str, &str); 2] = [("doubts", "doubtful guesses"), ("accepted", "accepted differences")];
/// The worst is first.
const VERDICTS: [Verdict; 3] = [Verdict::Fails, Verdict::Undecided, Verdict::Holds];

#[derive(Default)]
pub struct Summary {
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

/// What a pair's folder says.
struct Stored {
    /// None after an error.
    verdict: Option<Verdict>,
    /// Each relation's verdict, in words.
    headline: String,
    /// The reasons. Without a result, what the check printed.
    details: String,
}

impl Summary {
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
    pub fn publish(&self, results: &Results) -> Result<u8> {
        let width = self.names.iter().map(|name| printable(name).chars().count()).max().unwrap_or_default();
        let (mut text, mut cases, mut good) = (String::new(), Vec::new(), 0);
        let mut log = Log::default();
        for (index, name) in self.names.iter().enumerate() {
            let Stored { verdict, headline, details } = Stored::read(&results.path(name));
            let (passes, word) = judge(verdict, self.expected_failures.contains(name));

            text += &format!("{:<width$}  {word:<21}  {headline}\n", printable(name));
            text.extend(details.lines().filter(|_| !passes).map(|line| format!("    {}\n", printable(line))));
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

        text += &self.unpaired_lines();
        let strays = self.halves.iter().chain(self.unpaired.iter().filter(|_| self.is_strict)).collect_vec();
        for file in &strays {
            let message = "this diagram is in no pair";
            cases.push(junit::case(SUITE, &file.to_string_lossy(), Verdict::Fails, message, message));
            log.add(&unexpected(file, "This diagram is in no pair."));
        }
        let subjects = if self.has_lone_diagrams { "pairs and diagrams" } else { "pairs" };
        text += &format!("{good} of {} {subjects} are as expected.\n", self.names.len());

        print(None, &text)?;
        print(Some(&results.path(SUMMARY)), &text)?;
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

impl Stored {
    fn read(folder: &Path) -> Self {
        let result = fs::read(folder.join(RESULT)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let text = |file: &str| fs::read_to_string(folder.join(file)).unwrap_or_default();
        let of_command = |result: &Value| {
            let verdict = VERDICTS.into_iter().find(|verdict| result["verdict"] == verdict.word())?;
            let headline = format!("{} {}", result["command"].as_str()?, verdict.word());
            Some(Self { verdict: Some(verdict), headline, details: text(PRINTED) + &text(CHECK_LOG) })
        };

        let stored = result.as_ref().and_then(|result| Self::of_check(result).or_else(|| of_command(result)));
        stored.unwrap_or_else(|| Self { verdict: None, headline: "no result".to_owned(), details: text(CHECK_LOG) })
    }

    fn of_check(result: &Value) -> Option<Self> {
        let relations = result["relations"].as_object()?;
        if result["well_composed"] != true {
            let details = texts(&result["loose_ends"]).join("\n");
            return Some(Self { verdict: Some(Verdict::Fails), headline: "not well-composed".to_owned(), details });
        }

        let occurs = |verdict: &Verdict| relations.values().any(|outcome| outcome["verdict"] == verdict.word());
        let verdict = VERDICTS.into_iter().find(occurs);
        let verdicts = relations
            .iter()
            .map(|(name, outcome)| format!("{name} {}", outcome["verdict"].as_str().unwrap_or_default()))
            .join(", ");
        let headline = format!("{verdicts} ({}){}", result["engine"].as_str().unwrap_or_default(), caveats(result));

        let findings = texts(&result["differences"]).chain(relations.values().flat_map(reasons));
        let details = findings.chain(texts(&result["advice"])).unique().join("\n");
        Some(Self { verdict, headline, details })
    }
}

/// A pair that passes shows one line alone, so that line has to say what the pass rests on.
fn caveats(result: &Value) -> String {
    let count = |(field, words): (&str, &str)| {
        result[field].as_array().filter(|list| !list.is_empty()).map(|list| format!("; {words}: {}", list.len()))
    };
    CAVEATS.into_iter().filter_map(count).collect()
}

fn reasons(outcome: &Value) -> impl Iterator<Item = &str> {
    ["reason", "summary"].into_iter().filter_map(|field| outcome[field].as_str()).chain(texts(&outcome["details"]))
}

/// The entries of a list, each a string or an object with a `text`.
fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(|item| item.as_str().or(item["text"].as_str()))
}
