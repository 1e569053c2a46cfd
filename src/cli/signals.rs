//! Stopping in good order on Ctrl-C, SIGTERM and SIGHUP.

use std::time::Duration;

use super::status;
use crate::base::budget::Monitor;

/// How long an interrupted run has to end its children and remove its files.
const GRACE: Duration = Duration::from_secs(2);

/// To be called before any thread is started.
pub fn cancel_on_signals(monitor: &Monitor) {
    #[cfg(unix)]
    if ignores_hangup() {
        // The handler is for all three signals or none. One that is blocked never reaches it, nor any child.
        let _ = nix::sys::signal::SigSet::from(nix::sys::signal::Signal::SIGHUP).thread_block();
    }

    let monitor = monitor.clone();
    // Without a handler the default one still ends the program.
    let _ = ctrlc::set_handler(move || {
        monitor.cancel();
        std::thread::sleep(GRACE);
        std::process::exit(status::INTERRUPTED.into());
    });
}

/// As under `nohup`. Asking the system itself would take unsafe code.
#[cfg(unix)]
fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    match status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok()) {
        // SIGHUP is the first signal.
        Some(ignored) => ignored & 1 != 0,
        // A child inherits what is ignored, so it survives the signal exactly if we would.
        None => duct::cmd!("/bin/sh", "-c", "kill -s HUP $$").stdin_null().stdout_null().stderr_null().run().is_ok(),
    }
}
