//! How much a run may take.

use std::time::Duration;

use clap::Args;

use crate::analysis::conformance::Options;
use crate::base::budget::{Budget, DEFAULT_MAX_STATES, DEFAULT_TIMEOUT};
use crate::cli::watchdog;

#[derive(Args, Clone)]
pub struct LimitArgs {
    /// The most states that one system may have
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_STATES as u64, value_parser = clap::value_parser!(u64).range(1..))]
    max_states: u64,
    /// The time limit, which covers child processes
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_TIMEOUT.as_secs_f64(), value_parser = seconds)]
    timeout: f64,
    /// The memory limit, which covers child processes [default: half of what is free]
    #[arg(long, value_name = "MiB", value_parser = clap::value_parser!(u32).range(1..))]
    max_memory: Option<u32>,
}

impl LimitArgs {
    /// For the whole of this process, from now on.
    pub fn start(&self, options: &mut Options) -> Budget {
        self.apply(options);
        watchdog::start(options)
    }

    pub fn apply(&self, options: &mut Options) {
        options.max_states = usize::try_from(self.max_states).unwrap_or(usize::MAX);
        options.timeout = Duration::from_secs_f64(self.timeout);
        options.max_memory = self.max_memory.map(|mebibytes| (mebibytes as usize).saturating_mul(1 << 20));
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&seconds: &f64| seconds > 0.0 && Duration::try_from_secs_f64(seconds).is_ok())
        .ok_or("it must be a number of seconds above 0")
}
