//! Limits on states, time and memory, and the switch that stops a run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::error::{Diagnostic, Error, ErrorKind, Result};

pub const DEFAULT_MAX_STATES: usize = 10_000_000;
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(600);

/// Formulas and nested scopes are handled by recursion. Only the pages that are touched cost memory.
pub const STACK_BYTES: usize = 64 << 20;

const SIDE_SEARCH_TIME: Duration = Duration::from_secs(20);

/// Below this much memory nobody asks the system how much is free.
const SMALL_MEMORY: usize = 64 << 20;

/// Shared with whoever watches a run: they may stop it, and see how far it has come.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    states: Arc<AtomicU64>,
    /// Combinations that have been checked, and how many there are.
    items: Arc<[AtomicU64; 2]>,
}

impl Monitor {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub fn expect_items(&self, count: usize) {
        self.items[1].store(count as u64, Ordering::Relaxed);
    }

    pub fn count_item(&self) {
        self.items[0].fetch_add(1, Ordering::Relaxed);
    }

    /// How far the run has come, in words.
    pub fn progress(&self) -> String {
        match self.items.each_ref().map(|count| count.load(Ordering::Relaxed)) {
            [_, 0] => format!("{} states", indicatif::HumanCount(self.states())),
            [done, all] => format!("{done} of {all} combinations"),
        }
    }

    /// States generated so far, over all systems of the run.
    pub fn states(&self) -> u64 {
        self.states.load(Ordering::Relaxed)
    }
}

/// What a run may use, as the caller states it.
#[derive(Clone, Debug)]
pub struct Limits {
    pub max_states: usize,
    pub timeout: Duration,
    /// In bytes. `None` is half of what the machine has free.
    pub max_memory: Option<usize>,
    pub monitor: Monitor,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_states: DEFAULT_MAX_STATES, timeout: DEFAULT_TIMEOUT, max_memory: None, monitor: Monitor::default() }
    }
}

impl Limits {
    /// Starts the clock.
    pub fn start(&self) -> Budget {
        Budget {
            // State numbers are 32 bits wide, and two systems are numbered together.
            max_states: self.max_states.min(i32::MAX as usize / 2),
            allowance: usize::MAX,
            deadline: Instant::now().checked_add(self.timeout),
            limits: self.clone(),
        }
    }
}

/// The limits of a run that has begun. Long loops ask it whether to go on.
#[derive(Clone, Debug)]
pub struct Budget {
    pub max_states: usize,
    /// The bytes that a walk along traces may take. Unlike a time limit, it ends a side search at the same point in every run.
    pub allowance: usize,
    deadline: Option<Instant>,
    limits: Limits,
}

impl Budget {
    /// Fails once the run is cancelled or its time is up.
    pub fn check(&self) -> Result<()> {
        if self.limits.monitor.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, Diagnostic::new("interrupted")));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            let seconds = self.limits.timeout.as_secs_f64();
            return Err(limit(format!("the time limit of {seconds} s was reached"), "raise --timeout"));
        }
        Ok(())
    }

    /// As [`Budget::check`], and fails if one data structure of `bytes` is more than a run can afford.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.check()?;
        let allowed = match self.limits.max_memory {
            Some(allowed) => allowed,
            None if bytes < SMALL_MEMORY => return Ok(()),
            None => free_memory() / 2,
        };
        // Two systems grow side by side, and a growing table briefly exists twice.
        if bytes.saturating_mul(4) > allowed {
            return Err(limit(format!("the memory limit of {} MiB was reached", allowed >> 20), "raise --max-memory"));
        }
        Ok(())
    }

    /// A budget for a side search, which ends early and never after this one.
    pub fn share(&self, max_states: usize) -> Self {
        let own = Instant::now() + SIDE_SEARCH_TIME;
        Self {
            max_states: self.max_states.min(max_states),
            allowance: self.allowance.min(max_states.saturating_mul(256)),
            deadline: Some(self.deadline.map_or(own, |deadline| deadline.min(own))),
            limits: self.limits.clone(),
        }
    }

    pub fn count_states(&self, states: usize) {
        self.limits.monitor.states.fetch_add(states as u64, Ordering::Relaxed);
    }
}

pub fn limit(text: String, remedy: &str) -> Error {
    Error::new(ErrorKind::Limit, Diagnostic::new(text).remedy(remedy))
}

/// What was free when first asked: the least that the machine, the container and `ulimit -v` allow.
pub fn free_memory() -> usize {
    static FREE: OnceLock<usize> = OnceLock::new();
    *FREE.get_or_init(|| {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let address_space = std::fs::read_to_string("/proc/self/limits").ok().and_then(|limits| {
            let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
            line.split_whitespace().next()?.parse::<u64>().ok()
        });
        let container = system.cgroup_limits().map(|limits| limits.total_memory);
        let least = [Some(system.available_memory()), container, address_space]
            .into_iter()
            .flatten()
            .filter(|&bytes| bytes > 0)
            .min();
        usize::try_from(least.unwrap_or(4 << 30)).unwrap_or(usize::MAX)
    })
}

/// Runs `work` on a thread whose stack is deep enough for any input within the limits.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread
            .map_err(|error| limit(format!("cannot start a thread: {error}"), "allow the process more memory"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
