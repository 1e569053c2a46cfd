//! Arguments in, reports out.

mod arguments;
mod commands;
mod console;
mod manual;
mod summary;

use std::process::ExitCode;

use clap::Parser;

use crate::budget::{Monitor, STACK_BYTES};
use crate::conformance::Verdict;
use crate::error::ErrorKind;

/// As shells report a program that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;

pub fn main() -> ExitCode {
    let arguments = arguments::Arguments::parse();
    let monitor = Monitor::default();
    console::stop_on_signals(&monitor);
    // An error means that a pool exists already, which will do.
    let _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES / 4).build_global();
    let status = crate::budget::on_large_stack(|| commands::run(arguments.command, &monitor)).unwrap_or_else(|error| {
        if error.kind() != ErrorKind::OutputClosed {
            error.diagnostics().iter().for_each(|fault| console::say(&format!("error: {fault}")));
        }
        match error.kind() {
            _ if monitor.is_cancelled() => INTERRUPTED,
            ErrorKind::OutputClosed => 0,
            ErrorKind::Input | ErrorKind::Checker => 2,
            ErrorKind::Limit => 3,
            ErrorKind::Cancelled => INTERRUPTED,
        }
    });
    ExitCode::from(status)
}

fn status(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => 0,
        Verdict::Fails => 1,
        Verdict::Undecided => 3,
    }
}
