//! Finding and running another program, so that it neither outlives us, hangs us nor goes beyond our limits.

use std::env;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::process_group::{ProcessGroup, cap_memory};
use super::tool::{Printed, Tool};
use crate::base::budget::{Budget, CheckerMemory, Gauge, Stoppable};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};

/// A checker that prints more than this has gone wrong.
const MAX_OUTPUT_BYTES: u64 = 64 << 20;
const POLL: Duration = Duration::from_millis(5);

impl Tool {
    pub fn folders_on_path() -> Vec<PathBuf> {
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect()
    }

    /// Looks in each of `folders` in turn.
    pub fn find(name: &str, folders: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
        let here = env::current_dir().unwrap_or_default();
        folders.into_iter().find_map(|folder| which::which_in(name, Some(here.join(folder)), &here).ok())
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
