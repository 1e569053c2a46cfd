//! Running the user's command on a diagram that is in no pair.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::Path;
use std::process::ExitStatus;
use std::time::Duration;

use super::job::Lone;
use super::outcome::PairOutcome;
use super::results::{CHECK_LOG, PRINTED, RESULT, unusable};
use crate::analysis::conformance::Verdict;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::cli::console::print;
use crate::cli::status;

const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted command has to end its checker and remove its files.
const GRACE: Duration = Duration::from_secs(1);

/// Every command has the same exit statuses, so any of them will do.
pub fn run(program: &Path, lone: &Lone, folder: &Path, budget: &Budget) -> Result<PairOutcome> {
    let arguments = lone.command.iter().map(OsString::from).chain(["--".into(), lone.diagram.clone().into()]);
    let [output, log] = [PRINTED, CHECK_LOG].map(|file| folder.join(file));
    let command = duct::cmd(program, arguments).stdin_null().stdout_file(create(&output)?).stderr_file(create(&log)?);
    let ended = wait_for(&command.unchecked(), budget)?;

    let [printed, said] = [&output, &log].map(|file| fs::read_to_string(file).unwrap_or_default());
    let code = ended.code().and_then(|code| u8::try_from(code).ok());
    let verdicts = [Verdict::Holds, Verdict::Fails, Verdict::Undecided];
    let Some(verdict) = verdicts.into_iter().find(|&verdict| code == Some(status::of_verdict(verdict))) else {
        let _ = fs::remove_file(output);
        let cut_short = (code != Some(status::ERROR)).then(|| format!("error: the command was cut short ({ended})\n"));
        return Ok(PairOutcome::error(said + &cut_short.unwrap_or_default()));
    };

    let result = serde_json::json!({ "schema": 1, "command": lone.command[0], "verdict": verdict });
    print(Some(&folder.join(RESULT)), &crate::report::json(&result))?;
    let headline = format!("{} {}", lone.command[0], verdict.word());
    Ok(PairOutcome { verdict: Some(verdict), headline, details: printed + &said, cells: BTreeMap::new() })
}

fn wait_for(command: &duct::Expression, budget: &Budget) -> Result<ExitStatus> {
    let child = command.start().map_err(|error| cannot_run(&error))?;
    loop {
        let ended = child.wait_timeout(POLL).map_err(|error| cannot_run(&error))?.map(|output| output.status);
        if let Err(interrupted) = budget.check() {
            ended.is_none().then(|| interrupt(&child));
            return Err(interrupted);
        }
        if let Some(ended) = ended {
            return Ok(ended);
        }
    }
}

/// A signal may have reached this process alone.
fn interrupt(child: &duct::Handle) {
    #[cfg(unix)]
    for process in child.pids().into_iter().filter_map(|id| rustix::process::Pid::from_raw(id as i32)) {
        let _ = rustix::process::kill_process(process, rustix::process::Signal::TERM);
    }
    let _ = child.wait_timeout(GRACE);
    let _ = child.kill();
}

fn create(file: &Path) -> Result<File> {
    File::create(file).map_err(|error| unusable(file, &error))
}

pub fn cannot_run(error: &std::io::Error) -> Error {
    Diagnostic::new(format!("cannot run chorcheck: {error}"))
        .remedy("check that the program is still there, or check fewer pairs at a time")
        .into()
}
