//! What the user sees: results, warnings, progress and colour.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::{status, watchdog};
use crate::base::budget::Monitor;
use crate::base::error::{Diagnostic, ErrorKind, Result};
use crate::files::output::write_to;
use crate::report::wording::{once_for_each_cause, with_flag};
use crate::report::{Presentable, Style, inert, text};

const MOST_WARNINGS: usize = 6;

/// Writes a result to a file, or else to standard output. A reader that has left does not change the verdict.
pub fn print(path: Option<&Path>, text: &str) -> Result<()> {
    print_bytes(path, text.as_bytes())
}

pub fn print_bytes(path: Option<&Path>, bytes: &[u8]) -> Result<()> {
    watchdog::dismiss();
    match write_to(path, |sink| sink.write_all(bytes)) {
        Err(error) if error.kind() != ErrorKind::OutputClosed => Err(error),
        _ => Ok(()),
    }
}

/// A closed standard error is no reason to fail.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{}", inert(line));
}

/// For a command whose standard output is taken by a diagram. Gives the exit status.
pub fn say_result(result: &impl Presentable, style: Style) -> u8 {
    let sheet = result.sheet();
    say(text::render(&sheet, &Style { colour: wants_colour(&io::stderr()), ..style }).trim_end());
    warn(&sheet.warnings);
    status::of_verdict(sheet.verdict)
}

pub fn warn(warnings: &[Diagnostic]) {
    let warnings = once_for_each_cause(warnings);
    warnings.iter().take(MOST_WARNINGS).for_each(|warning| say(&format!("warning: {}", with_flag(warning))));
    if warnings.len() > MOST_WARNINGS {
        say(&format!("warning: and {} more, which --format json lists", warnings.len() - MOST_WARNINGS));
    }
}

/// The same in so many lines, or in one if that is more. Where they would not fit, each cause gets only its first line.
pub fn warn_within(warnings: &[Diagnostic], room: usize) {
    let causes = once_for_each_cause(warnings).iter().map(ToString::to_string).collect::<Vec<_>>();
    if causes.iter().map(|cause| cause.lines().count()).sum::<usize>() <= room {
        return warn(warnings);
    }
    let shown = room.saturating_sub(1).min(causes.len());
    for first_line in causes[..shown].iter().filter_map(|cause| cause.lines().next()) {
        say(&format!("warning: {}", first_line.trim_end_matches(':')));
    }
    say(&format!(
        "warning: --verbose has {} in full",
        if warnings.len() == 1 { "it".to_owned() } else { format!("all {} warnings", warnings.len()) }
    ));
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none()
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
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
