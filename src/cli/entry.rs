//! The life of the process: signals, errors and the exit status.

use std::process::ExitCode;

use clap::Parser;

use super::arguments::Arguments;
use super::console::{print, say};
use super::{signals, status, watchdog};
use crate::analysis::conformance::Options;
use crate::base::budget::{Monitor, on_large_stack};
use crate::base::error::{Error, ErrorKind, Result};
use crate::report::wording::with_flag;

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let monitor = Monitor::default();
    signals::cancel_on_signals(&monitor);

    let options = Options { monitor: monitor.clone(), ..Options::default() };
    let outcome = on_large_stack(|| arguments.command.run(options)).or_else(report_limit);
    watchdog::dismiss();
    ExitCode::from(outcome.unwrap_or_else(|error| complain(&error, &monitor)))
}

/// A limit may be reached while the files are read, before there is anything to report on.
fn report_limit(error: Error) -> Result<u8> {
    let limit = error.into_stop_reason()?;
    let report = watchdog::report_at(&limit).ok_or(limit)?;
    print(None, &report).map(|()| status::UNDECIDED)
}

fn complain(error: &Error, monitor: &Monitor) -> u8 {
    if error.kind() != ErrorKind::OutputClosed {
        error.diagnostics().iter().for_each(|fault| say(&format!("error: {}", with_flag(fault))));
    }
    if monitor.is_cancelled() { status::INTERRUPTED } else { status::of_error(error) }
}
