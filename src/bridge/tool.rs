//! Another program, and what it has printed.

use std::ffi::OsString;
use std::path::PathBuf;

use itertools::Itertools;

use crate::base::budget::StopReason;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};

#[derive(Clone, Debug)]
pub struct Tool {
    pub program: PathBuf,
    /// The `PATH` that it needs, if not ours.
    pub path: Option<OsString>,
}

/// What a program printed, and how it ended.
pub struct Printed {
    pub(super) command: String,
    pub stdout: String,
    pub stderr: String,
    /// Why it did not succeed, if it did not.
    pub mishap: Option<String>,
    /// The limit at which it was stopped.
    pub limit: Option<StopReason>,
}

impl Tool {
    pub fn name(&self) -> String {
        self.program.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

impl Printed {
    pub fn succeeded(self) -> Result<Self> {
        match &self.mishap {
            Some(mishap) => Err(self.fault(mishap)),
            None => Ok(self),
        }
    }

    /// The verdict, if the lines that are exactly `yes` or `no` all agree.
    pub fn verdict(&self, yes: &str, no: &str) -> Result<bool> {
        let verdicts = self.stdout.lines().map(str::trim).filter(|line| [yes, no].contains(line));
        verdicts.map(|line| line == yes).all_equal_value().map_err(|_| self.fault("gave no verdict"))
    }

    /// An error that quotes the end of the output.
    pub fn fault(&self, predicate: &str) -> Error {
        let lines = [&self.stdout, &self.stderr]
            .into_iter()
            .flat_map(|text| text.lines().filter(|line| !line.trim().is_empty()).tail(8));
        let quoted = lines.map(|line| format!("\n| {}", line.chars().take(300).collect::<String>())).join("");
        let output =
            if quoted.is_empty() { ", and printed nothing".to_owned() } else { format!(". It printed:{quoted}") };
        let fault = match &self.limit {
            Some(limit) => limit.diagnostic(),
            None => Diagnostic::default()
                .remedy("run `chorcheck doctor`, keep the files with --keep, or use --engine builtin"),
        };
        Error::new(ErrorKind::Checker, Diagnostic { text: format!("`{}` {predicate}{output}", self.command), ..fault })
    }
}
