//! Standard input and standard error: warnings, progress, colour and Ctrl-C.

use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::budget::Monitor;
use crate::error::{Diagnostic, Result};
use crate::source::{Source, unreadable};

const MOST_WARNINGS: usize = 20;
/// How long an interrupted run has to end its children and remove its files.
const GRACE: Duration = Duration::from_secs(2);
const STANDARD_INPUT: &str = "standard input";

/// A closed standard error is no reason to fail.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(warnings: &[Diagnostic]) {
    warnings.iter().take(MOST_WARNINGS).for_each(|warning| say(&format!("warning: {warning}")));
    if warnings.len() > MOST_WARNINGS {
        say(&format!("warning: and {} more, which `check --format json` lists", warnings.len() - MOST_WARNINGS));
    }
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none()
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn source(path: &Path) -> Result<Source> {
    if path == Path::new("-") {
        Source::read(STANDARD_INPUT.to_owned(), io::stdin().lock())
    } else {
        Source::open(path)
    }
}

/// A file's name, and its content as a stream.
pub fn stream(path: &Path) -> Result<(String, Box<dyn BufRead>)> {
    if path == Path::new("-") {
        return Ok((STANDARD_INPUT.to_owned(), Box::new(BufReader::new(io::stdin()))));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
    Ok((name, Box::new(BufReader::with_capacity(1 << 16, file))))
}

pub fn stop_on_signals(monitor: &Monitor) {
    let monitor = monitor.clone();
    // Without a handler the default one still ends the program.
    let _ = ctrlc::set_handler(move || {
        monitor.cancel();
        std::thread::sleep(GRACE);
        std::process::exit(super::INTERRUPTED.into());
    });
}

/// Shows how far `work` has come, on a terminal and once it takes noticeable time.
pub fn with_progress<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let bar = ProgressBar::new_spinner().with_style(
                ProgressStyle::with_template("{spinner} {msg}, {elapsed}")
                    .unwrap_or_else(|_| ProgressStyle::default_spinner()),
            );
            while ended.recv_timeout(Duration::from_millis(250)) == Err(RecvTimeoutError::Timeout) {
                bar.set_message(monitor.progress());
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work()
    })
}
