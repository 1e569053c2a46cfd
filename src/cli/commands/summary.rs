//! The last step of `chorcheck.mk`: one summary and one JUnit file from the stored result of each pair.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use serde_json::Value;

use crate::cli::console::print;
use crate::conformance::Verdict;
use crate::error::{Diagnostic, Result};
use crate::names::printable;
use crate::report::junit;

#[derive(Args)]
pub struct Summary {
    /// Where the results are, and where summary.txt and junit.xml go
    folder: PathBuf,
    /// The name of each pair
    pairs: Vec<String>,
    /// The pairs that are expected to fail
    #[arg(long, value_name = "NAME")]
    expect_failure: Vec<String>,
}

impl Summary {
    pub fn run(self) -> Result<u8> {
        if self.pairs.is_empty() {
            return Err(Diagnostic::new("there is no pair to verify")
                .remedy("set CHORCHECK_DIR or CHORCHECK_PAIRS before including chorcheck.mk")
                .into());
        }
        if let Some(unknown) = self.expect_failure.iter().find(|name| !self.pairs.contains(name)) {
            return Err(Diagnostic::new(format!("{unknown} is expected to fail, but is no pair"))
                .remedy(format!("the pairs are {}", self.pairs.join(", ")))
                .into());
        }
        let width = self.pairs.iter().map(|name| name.chars().count()).max().unwrap_or_default();
        let (mut text, mut cases, mut bad) = (String::new(), Vec::new(), 0);
        for name in &self.pairs {
            let (verdict, verdicts, details) = stored(&self.folder.join(name));
            let (passes, word) = match (verdict, self.expect_failure.contains(name)) {
                (None, _) => (false, "ERROR"),
                (Some(Verdict::Holds), false) => (true, "ok"),
                (Some(Verdict::Fails), true) => (true, "ok (expected failure)"),
                (Some(Verdict::Holds), true) => (false, "FAILED (expected to fail)"),
                (Some(Verdict::Fails), false) => (false, "FAILED"),
                (Some(Verdict::Undecided), _) => (false, "UNDECIDED"),
            };
            text += &format!("{:<width$}  {word:<21}  {verdicts}\n", printable(name));
            text.extend(details.lines().filter(|_| !passes).map(|line| format!("    {}\n", printable(line))));
            cases.push(junit::case(
                "verify",
                name,
                Verdict::of(Some(passes)),
                &format!("{word}: {verdicts}"),
                &details,
            ));
            bad += usize::from(!passes);
        }
        text += &format!("{} of {} pairs are as expected.\n", self.pairs.len() - bad, self.pairs.len());
        print(Some(&self.folder.join("junit.xml")), &junit::document(vec![junit::suite("verify", cases)]))?;
        print(Some(&self.folder.join("summary.txt")), &text)?;
        print(None, &text)?;
        Ok(u8::from(bad > 0))
    }
}

/// The verdict, each relation's in words, and the reasons. Without a result, what the check printed.
fn stored(folder: &Path) -> (Option<Verdict>, String, String) {
    let result =
        fs::read(folder.join("result.json")).ok().and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    let Some((result, relations)) = result.as_ref().and_then(|result| Some((result, result["relations"].as_object()?)))
    else {
        return (None, "no result".to_owned(), fs::read_to_string(folder.join("check.log")).unwrap_or_default());
    };
    let texts = |list: &Value| {
        list.as_array()
            .into_iter()
            .flatten()
            .filter_map(|item| item.as_str().or(item["text"].as_str()))
            .map(str::to_owned)
            .collect_vec()
    };
    if result["well_composed"] != true {
        return (Some(Verdict::Fails), "not well-composed".to_owned(), texts(&result["loose_ends"]).join("\n"));
    }
    let has = |verdict: Verdict| relations.values().any(|outcome| outcome["verdict"] == verdict.word());
    let verdicts = relations
        .iter()
        .map(|(name, outcome)| format!("{name} {}", outcome["verdict"].as_str().unwrap_or_default()))
        .join(", ");
    let reasons = relations.values().flat_map(|outcome| {
        ["reason", "summary"]
            .into_iter()
            .filter_map(|field| outcome[field].as_str())
            .map(str::to_owned)
            .chain(texts(&outcome["details"]))
    });
    let verdict = [Verdict::Fails, Verdict::Undecided, Verdict::Holds].into_iter().find(|&verdict| has(verdict));
    (
        verdict,
        format!("{verdicts} ({})", result["engine"].as_str().unwrap_or_default()),
        reasons.chain(texts(&result["advice"])).unique().join("\n"),
    )
}
