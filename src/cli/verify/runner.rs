//! Checking each pair whose stored result is not up to date.
//!
//! A pair's record lists the settings, and a digest of each input and of each output. It is written last, and only
//! after a verdict of holds or fails on inputs that did not change meanwhile. A result is reused only if listing all
//! that again gives the same text, so neither a file's date nor a run that was cut short can make an old result pass.

use std::ffi::OsString;
use std::fmt::Write;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use super::flags::{Flags, option};
use super::job::{Job, Lone};
use super::pair::Pair;
use super::results::{
    self, CHECK_LOG, DRAFT, LTS_LOG, OUTPUTS, PRINTED, RECORD, REPORT, RESULT, Results, SARIF, SYSTEMS, unusable,
};
use crate::analysis::conformance::Verdict;
use crate::base::budget::Budget;
use crate::base::digest::digest;
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::bridge::doctor;
use crate::cli::console::print;
use crate::cli::status;

const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted check has to end its checker and remove its files.
const GRACE: Duration = Duration::from_secs(1);

pub struct Runner<'a> {
    /// Each check is a process of its own, so one that runs out of memory takes no other with it.
    program: PathBuf,
    flags: &'a Flags,
    results: &'a Results,
    /// What every result depends on, apart from files.
    settings: String,
    budget: &'a Budget,
}

impl<'a> Runner<'a> {
    pub fn new(flags: &'a Flags, results: &'a Results, budget: &'a Budget) -> Result<Self> {
        let program = std::env::current_exe().map_err(|error| cannot_run(Path::new("chorcheck"), &error))?;
        let mut settings = format!("chorcheck {} {}\n", env!("CARGO_PKG_VERSION"), stamp(&program));
        let _ = writeln!(settings, "options {:?}", flags.for_check);
        if flags.engine != "builtin" {
            settings += &installed_checkers(budget);
        }
        Ok(Self { program, flags, results, settings, budget })
    }

    pub fn bring_up_to_date(&self, jobs: &[Job], at_a_time: usize) -> Result<()> {
        let stale: Vec<&Job> = jobs.iter().filter(|job| !self.is_up_to_date(job)).collect();
        stale.iter().try_for_each(|job| self.results.clear(job.name()))?;

        let next = AtomicUsize::new(0);
        let work = || {
            std::iter::from_fn(|| stale.get(next.fetch_add(1, Ordering::Relaxed))).try_for_each(|job| self.verify(job))
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..at_a_time.min(stale.len())).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn is_up_to_date(&self, job: &Job) -> bool {
        let folder = self.results.path(job.name());
        fs::read_to_string(folder.join(RECORD)).is_ok_and(|record| record == self.inputs(job) + &outputs(&folder))
    }

    fn inputs(&self, job: &Job) -> String {
        let mut lines = self.settings.clone();
        if let Job::Lone(lone) = job {
            let _ = writeln!(lines, "command {:?}", lone.command);
        }
        for file in job.files().iter().chain(&self.flags.files) {
            let _ = writeln!(lines, "input {file:?} {}", content(file));
        }
        lines
    }

    fn verify(&self, job: &Job) -> Result<()> {
        self.budget.check()?;
        print(None, &format!("chorcheck {}\n", printable(&job.subject().to_string_lossy())))?;
        let folder = self.results.path(job.name());
        results::make_folder(&folder)?;

        let inputs = self.inputs(job);
        let verdict = match job {
            Job::Pair(pair) => self.write_systems(pair, &folder).and_then(|()| self.check(pair, &folder))?,
            Job::Lone(lone) => self.run_on(lone, &folder)?,
        };
        if matches!(verdict, Some(Verdict::Holds | Verdict::Fails)) && inputs == self.inputs(job) {
            print(Some(&folder.join(RECORD)), &(inputs + &outputs(&folder)))?;
        }
        Ok(())
    }

    /// A system that is too large to write is no fault of the pair. The log says why its file is missing.
    fn write_systems(&self, pair: &Pair, folder: &Path) -> Result<()> {
        let log = create(&folder.join(LTS_LOG))?;
        let choreography = std::slice::from_ref(&pair.choreography);
        let sides = [
            ("choreography", choreography, &pair.collaboration[..]),
            ("collaboration", &pair.collaboration, choreography),
        ];

        for ((side, model, against), file) in sides.into_iter().zip(SYSTEMS) {
            let mut options = self.flags.for_lts.clone();
            options.extend([option("diagram", side), option("output", folder.join(file))]);
            options.extend(against.iter().map(|path| option("against", path)));

            let log = log.try_clone().map_err(|error| unusable(folder, &error))?;
            self.wait_for(&self.command("lts", options, pair, model).stdout_null().stderr_file(log))?;
        }
        Ok(())
    }

    /// After an error there is no verdict, no result and no report.
    fn check(&self, pair: &Pair, folder: &Path) -> Result<Option<Verdict>> {
        let mut options = self.flags.for_check.clone();
        options.extend([
            option("format", "json"),
            option("report", folder.join(REPORT)),
            option("sarif", folder.join(SARIF)),
        ]);
        let models: Vec<PathBuf> = pair.models().cloned().collect();
        let draft = folder.join(DRAFT);

        let verdict = self.verdict_of(&self.command("check", options, pair, &models), &draft, folder)?;
        if verdict.is_some() {
            fs::rename(&draft, folder.join(RESULT)).map_err(|error| unusable(folder, &error))?;
        } else {
            let _ = [draft, folder.join(REPORT), folder.join(SARIF)].map(fs::remove_file);
        }
        Ok(verdict)
    }

    /// Every command has the same exit statuses, so any of them will do.
    fn run_on(&self, lone: &Lone, folder: &Path) -> Result<Option<Verdict>> {
        let arguments = lone.command.iter().map(OsString::from).chain(["--".into(), lone.diagram.clone().into()]);
        let command = duct::cmd(&self.program, arguments).stdin_null().unchecked();

        let verdict = self.verdict_of(&command, &folder.join(PRINTED), folder)?;
        if verdict.is_some() {
            let result = serde_json::json!({ "schema": 1, "command": lone.command[0], "verdict": verdict });
            print(Some(&folder.join(RESULT)), &crate::report::json(&result))?;
        } else {
            let _ = fs::remove_file(folder.join(PRINTED));
        }
        Ok(verdict)
    }

    /// What its exit status says. Where that is no verdict, the log in `folder` says why.
    fn verdict_of(&self, command: &duct::Expression, output: &Path, folder: &Path) -> Result<Option<Verdict>> {
        let log = folder.join(CHECK_LOG);
        let ended = self.wait_for(&command.stdout_file(create(output)?).stderr_file(create(&log)?))?;
        let code = ended.code().and_then(|code| u8::try_from(code).ok());

        let verdicts = [Verdict::Holds, Verdict::Fails, Verdict::Undecided];
        let verdict = verdicts.into_iter().find(|&verdict| code == Some(status::of_verdict(verdict)));
        if verdict.is_none() && code != Some(status::ERROR) {
            let printed = fs::read_to_string(&log).unwrap_or_default();
            print(Some(&log), &format!("{printed}error: the check was cut short ({ended})\n"))?;
        }
        Ok(verdict)
    }

    fn command(&self, name: &str, options: Vec<OsString>, pair: &Pair, models: &[PathBuf]) -> duct::Expression {
        let mut arguments = vec![OsString::from(name)];
        arguments.extend(options);
        arguments.extend(pair.map.iter().map(|map| option("map", map)));
        arguments.push("--".into());
        arguments.extend(models.iter().map(OsString::from));
        duct::cmd(&self.program, arguments).stdin_null().unchecked()
    }

    fn wait_for(&self, command: &duct::Expression) -> Result<std::process::ExitStatus> {
        let failed = |error| cannot_run(&self.program, &error);
        let child = command.start().map_err(failed)?;
        loop {
            let ended = child.wait_timeout(POLL).map_err(failed)?.map(|output| output.status);
            if let Err(interrupted) = self.budget.check() {
                interrupt(&child, ended.is_none());
                return Err(interrupted);
            }
            if let Some(ended) = ended {
                return Ok(ended);
            }
        }
    }
}

/// A signal may have reached us alone.
fn interrupt(child: &duct::Handle, is_running: bool) {
    if !is_running {
        return;
    }
    #[cfg(unix)]
    for process in child.pids().into_iter().filter_map(|id| rustix::process::Pid::from_raw(id as i32)) {
        let _ = rustix::process::kill_process(process, rustix::process::Signal::TERM);
    }
    let _ = child.wait_timeout(GRACE);
    let _ = child.kill();
}

/// Installing, replacing or breaking a checker makes every result stale.
fn installed_checkers(budget: &Budget) -> String {
    let mut lines = String::new();
    for health in doctor::examine(budget) {
        let program = health.program.as_deref().map(|program| (program, stamp(Path::new(program))));
        let _ = writeln!(lines, "engine {} {:?} {program:?} {}", health.engine, health.version, health.fault.is_none());
    }
    // Naming a checker that is not there turns a verdict into an error.
    lines + &format!("folders {:?}\n", ["CHORCHECK_MCRL2", "CADP"].map(std::env::var_os))
}

fn outputs(folder: &Path) -> String {
    OUTPUTS.iter().map(|file| format!("output {file} {}\n", content(&folder.join(file)))).collect()
}

fn content(file: &Path) -> String {
    // Reading a pipe would take from it what the check needs.
    match file.is_file().then(|| fs::read(file)) {
        Some(Ok(bytes)) => format!("{:032x}", digest(&bytes)),
        _ => "missing".to_owned(),
    }
}

/// Tells two builds of one version apart, without reading a large program.
fn stamp(program: &Path) -> String {
    let metadata = fs::metadata(program).ok();
    let changed = metadata.as_ref().and_then(|file| file.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok());
    format!("{} {:?}", metadata.map_or(0, |file| file.len()), changed.unwrap_or_default())
}

fn create(file: &Path) -> Result<File> {
    File::create(file).map_err(|error| unusable(file, &error))
}

fn cannot_run(program: &Path, error: &std::io::Error) -> crate::Error {
    Diagnostic::new(format!("cannot run {}: {error}", program.display()))
        .remedy("check that the program is still there, or check fewer pairs at a time")
        .into()
}
