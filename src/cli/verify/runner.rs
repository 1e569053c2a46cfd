//! Checking each pair whose stored result is not up to date.
//!
//! A pair's record lists the settings, and a digest of each input and of each output. It is written last, and only
//! after a verdict of holds or fails on inputs that did not change meanwhile. A result is reused only if listing all
//! that again gives the same text, so neither a file's date nor a run that was cut short can make an old result pass.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::flags::Flags;
use super::job::Job;
use super::outcome::PairOutcome;
use super::results::{self, OUTPUTS, RECORD, Results};
use super::{checks, command};
use crate::analysis::conformance::{Options, Verdict};
use crate::base::budget::{Budget, on_large_stack};
use crate::base::digest::digest;
use crate::base::error::Result;
use crate::base::names::printable;
use crate::bridge::doctor;
use crate::cli::console::print;
use crate::report::inert;

pub struct Runner<'a> {
    program: PathBuf,
    flags: &'a Flags,
    /// With the limits of each check.
    options: Options,
    results: &'a Results,
    /// What every result depends on, apart from files.
    settings: String,
    /// A budget that ends only if the run is cancelled.
    budget: &'a Budget,
}

impl<'a> Runner<'a> {
    pub fn new(flags: &'a Flags, options: Options, results: &'a Results, budget: &'a Budget) -> Result<Self> {
        let program = std::env::current_exe().map_err(|error| command::cannot_run(&error))?;
        let mut settings = format!("chorcheck {} {}\n", env!("CARGO_PKG_VERSION"), stamp(&program));
        let _ = writeln!(settings, "options {:?}", flags.words);
        if flags.may_use_a_checker() {
            settings += &installed_checkers(budget);
        }
        Ok(Self { program, flags, options, results, settings, budget })
    }

    /// The outcome of each job, in their order.
    pub fn bring_up_to_date(&self, jobs: &[Job], at_a_time: usize) -> Result<Vec<PairOutcome>> {
        let stored =
            |job: &Job| PairOutcome::stored(&self.results.path(job.name())).filter(|_| self.is_up_to_date(job));
        let mut outcomes: Vec<Option<PairOutcome>> = jobs.iter().map(stored).collect();
        let stale: Vec<usize> = (0..jobs.len()).filter(|&job| outcomes[job].is_none()).collect();
        stale.iter().try_for_each(|&job| self.results.clear(jobs[job].name()))?;

        let next = AtomicUsize::new(0);
        let work = || -> Result<Vec<(usize, PairOutcome)>> {
            let taken = std::iter::from_fn(|| stale.get(next.fetch_add(1, Ordering::Relaxed)));
            taken.map(|&job| Ok((job, self.verify(&jobs[job])?))).collect()
        };
        let made: Result<Vec<_>> = std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..at_a_time.min(stale.len())).map(|_| scope.spawn(|| on_large_stack(work))).collect();
            workers.into_iter().map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
        });
        made?.into_iter().flatten().for_each(|(job, outcome)| outcomes[job] = Some(outcome));
        Ok(outcomes.into_iter().flatten().collect())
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
        for file in job.files().iter().chain(&self.flags.checking.naming.map) {
            let _ = writeln!(lines, "input {file:?} {}", content(file));
        }
        lines
    }

    fn verify(&self, job: &Job) -> Result<PairOutcome> {
        self.budget.check()?;
        print(None, &inert(&format!("chorcheck {}\n", printable(&job.subject().to_string_lossy()))))?;
        let folder = self.results.path(job.name());
        results::make_folder(&folder)?;

        let inputs = self.inputs(job);
        let outcome = match job {
            Job::Pair(pair) => checks::check(pair, self.flags, &self.options, &folder)?,
            Job::Lone(lone) => command::run(&self.program, lone, &folder, self.budget)?,
        };
        if matches!(outcome.verdict, Some(Verdict::Holds | Verdict::Fails)) && inputs == self.inputs(job) {
            outcome.store(&folder)?;
            print(Some(&folder.join(RECORD)), &(inputs + &outputs(&folder)))?;
        }
        Ok(outcome)
    }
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
