//! What the summaries need to know of one job. It is stored with the job's results, so that a later run can reuse it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::results::OUTCOME;
use crate::analysis::conformance::Verdict;
use crate::base::error::Result;
use crate::cli::console::print;

#[derive(Serialize, Deserialize)]
pub struct PairOutcome {
    /// None after an error.
    pub verdict: Option<Verdict>,
    /// Each relation's verdict, in words.
    pub headline: String,
    /// The report, or the error.
    pub details: String,
    /// Its cells in `summary.csv`, by column.
    pub cells: BTreeMap<String, String>,
}

impl PairOutcome {
    pub fn error(details: String) -> Self {
        Self { verdict: None, headline: "no result".to_owned(), details, cells: BTreeMap::new() }
    }

    pub fn store(&self, folder: &Path) -> Result<()> {
        print(Some(&folder.join(OUTCOME)), &crate::report::json(self))
    }

    pub fn stored(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(folder.join(OUTCOME)).ok()?).ok()
    }
}
