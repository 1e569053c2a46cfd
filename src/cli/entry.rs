//! The life of the process: signals, threads, errors and the exit status.

use std::process::ExitCode;

use clap::Parser;

use super::arguments::Arguments;
use super::console::say;
use super::{signals, status, watchdog};
use crate::budget::{Monitor, STACK_BYTES, on_large_stack};
use crate::conformance::Options;
use crate::error::{Error, ErrorKind};

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let monitor = Monitor::default();
    signals::cancel_on_signals(&monitor);
    // An error means that a pool exists already, which will do.
    let _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES / 4).build_global();

    let options = Options { monitor: monitor.clone(), ..Options::default() };
    let outcome = on_large_stack(|| arguments.command.run(options));
    watchdog::dismiss();
    ExitCode::from(outcome.unwrap_or_else(|error| complain(&error, &monitor)))
}

fn complain(error: &Error, monitor: &Monitor) -> u8 {
    if error.kind() != ErrorKind::OutputClosed {
        error.diagnostics().iter().for_each(|fault| say(&format!("error: {fault}")));
    }
    if monitor.is_cancelled() { status::INTERRUPTED } else { status::of_error(error) }
}
