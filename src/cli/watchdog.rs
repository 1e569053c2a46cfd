//! The backstop behind `--timeout` and `--max-memory`.
//!
//! A thread weighs the process and tells the monitor, so whatever looks at the budget stops by real memory as well as
//! by its own estimate. Work that does not look in time, such as a call into a library, is ended with the process.
//! The process is never ended once a result is being written, so no file is left half done and no verdict is taken back.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::status;
use crate::analysis::conformance::Options;
use crate::base::budget::{Budget, Gauge, Monitor, StopReason};
use crate::report::wording::with_flag;

/// Of the second that a run may take beyond its limit, the rest is for the system to take its memory back.
const GRACE: Duration = Duration::from_millis(700);
/// The program's own code and stacks take nearly this much, so a lower limit binds only the estimates.
const LEAST_MEMORY: usize = 32 << 20;
/// About the fastest that memory can be filled.
const BYTES_PER_MILLISECOND: usize = 4 << 20;
const SHORTEST_SLEEP: Duration = Duration::from_millis(2);
const LONGEST_SLEEP: Duration = Duration::from_millis(50);

static DUTY: Mutex<Duty> = Mutex::new(Duty::Complain);

/// What to do with a run that is beyond a limit.
enum Duty {
    Complain,
    /// Print this report in place of the command's own.
    Report(Box<dyn Fn(StopReason) -> String + Send>),
    None,
}

/// Starts the one clock of this run, which so covers reading the inputs too.
pub fn start(options: &Options) -> Budget {
    let (budget, monitor) = (options.start(), options.monitor.clone());
    let watched = budget.clone();
    let last_moment = Instant::now().checked_add(options.timeout.saturating_add(GRACE));
    // Without the thread, the estimates and the looks at the clock still hold.
    let _ = std::thread::Builder::new().spawn(move || watch(&watched, &monitor, last_moment));
    budget
}

/// So that a script gets the format that it asked for, even from a run that is ended.
pub fn report_with(report: impl Fn(StopReason) -> String + Send + 'static) {
    *duty() = Duty::Report(Box::new(report));
}

/// The report that `report_with` has provided, for a run that has found by itself that it is at a limit.
pub fn report_at(limit: &StopReason) -> Option<String> {
    if let Duty::Report(report) = &*duty() { Some(report(limit.clone())) } else { None }
}

/// From now on the process is not ended from outside.
pub fn dismiss() {
    *duty() = Duty::None;
}

fn duty() -> MutexGuard<'static, Duty> {
    DUTY.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch(budget: &Budget, monitor: &Monitor, last_moment: Option<Instant>) {
    // Most runs are over by now, and never ask the system anything.
    std::thread::sleep(SHORTEST_SLEEP * 4);
    let (mut gauge, allowed) = (Gauge::of_this_process(), budget.allowed_memory().max(LEAST_MEMORY));
    loop {
        let resident = gauge.read();
        monitor.report_memory(resident, resident > allowed);

        if resident > allowed.saturating_add(allowed / 3) {
            end_process(budget.out_of_memory());
        }
        if last_moment.is_some_and(|moment| Instant::now() >= moment) {
            end_process(budget.out_of_time());
        }

        let until_full = Duration::from_millis((allowed.saturating_sub(resident) / BYTES_PER_MILLISECOND) as u64);
        std::thread::sleep(until_full.clamp(SHORTEST_SLEEP, LONGEST_SLEEP));
    }
}

fn end_process(limit: StopReason) {
    // The lock is held to the end, so that no result can begin.
    let duty = duty();
    let _ = match &*duty {
        Duty::None => return,
        Duty::Complain => writeln!(io::stderr(), "error: {}", with_flag(&limit.diagnostic())),
        Duty::Report(report) => io::stdout().write_all(report(limit).as_bytes()),
    };
    std::process::exit(status::UNDECIDED.into());
}
