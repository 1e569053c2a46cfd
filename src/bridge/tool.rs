//! Running another program, so that it neither outlives us, hangs us nor goes beyond our limits.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use itertools::Itertools;

use super::process_group::{ProcessGroup, cap_memory};
use crate::base::budget::{Budget, CheckerMemory, Gauge, StopReason, Stoppable};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};

/// A checker that prints more than this has gone wrong.
const MAX_OUTPUT_BYTES: u64 = 64 << 20;
const POLL: Duration = Duration::from_millis(5);

#[derive(Clone, Debug)]
pub struct Tool {
    pub program: PathBuf,
    /// The `PATH` that it needs, if not ours.
    pub path: Option<OsString>,
}

/// What a program printed, and how it ended.
pub struct Printed {
    command: String,
    pub stdout: String,
    pub stderr: String,
    /// Why it did not succeed, if it did not.
    pub mishap: Option<String>,
    /// The limit at which it was stopped.
    pub limit: Option<StopReason>,
}

impl Tool {
    /// Looks in each of `folders` in turn.
    pub fn find(name: &str, folders: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
        let here = std::env::current_dir().unwrap_or_default();
        folders.into_iter().find_map(|folder| which::which_in(name, Some(here.join(folder)), &here).ok())
    }

    pub fn name(&self) -> String {
        self.program.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Runs in `folder`, where its output stays as `<log>.out` and `<log>.err`.
    pub fn run(&self, arguments: &[&str], folder: &Path, log: &str, budget: &Budget) -> Result<Printed> {
        let files = ["out", "err"].map(|extension| folder.join(format!("{log}.{extension}")));
        // Files, not pipes: a grandchild that holds a pipe open would keep us waiting.
        let mut expression = duct::cmd(&self.program, arguments)
            .dir(folder)
            .stdin_null()
            .stdout_path(&files[0])
            .stderr_path(&files[1])
            .unchecked();
        if let Some(path) = &self.path {
            expression = expression.env("PATH", path);
        }

        let (group, allowed) = (ProcessGroup::new(), budget.allowed_memory());
        let child = group.attach(&expression).start().map_err(|error| self.cannot_run(&error))?;
        cap_memory(&child, allowed.saturating_add(allowed / 3));
        let ending = self.watch(&child, &files, budget);
        group.end(&child);

        let [stdout, stderr] = files.map(|file| {
            let mut bytes = Vec::new();
            let _ = File::open(file).and_then(|file| file.take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes));
            String::from_utf8_lossy(&bytes).into_owned()
        });
        let (mishap, limit) = match ending.or_stopped()? {
            Ok(mishap) => (mishap, None),
            Err(limit) => (Some(format!("was stopped: {}", limit.diagnostic().text)), Some(limit)),
        };
        Ok(Printed { command: format!("{} {}", self.name(), arguments.join(" ")), stdout, stderr, mishap, limit })
    }

    /// Returns once the child has ended or has to be ended, with why it did not succeed. A limit is an error.
    fn watch(&self, child: &duct::Handle, files: &[PathBuf], budget: &Budget) -> Result<Option<String>> {
        let (mut gauge, mut memory) = (Gauge::of_family(&child.pids()), CheckerMemory::new(budget));
        loop {
            if let Some(output) = child.wait_timeout(POLL).map_err(|error| self.cannot_run(&error))? {
                let cause = if output.status.code().is_some() { "failed" } else { "was killed" };
                let allowed = budget.allowed_memory() >> 20;
                let mishap = format!("{cause} ({}), with a memory limit of {allowed} MiB", output.status);
                return Ok((!output.status.success()).then_some(mishap));
            }

            let floods = files.iter().any(|file| fs::metadata(file).is_ok_and(|file| file.len() > MAX_OUTPUT_BYTES));
            memory.check(gauge.read())?;
            if floods {
                return Ok(Some("was stopped: it printed without end".to_owned()));
            }
        }
    }

    fn cannot_run(&self, error: &io::Error) -> Error {
        let fault = Diagnostic::new(format!("cannot run {}: {error}", self.program.display()));
        Error::new(ErrorKind::Checker, fault.remedy("run `chorcheck doctor`, or use --engine builtin"))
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
