//! Limits on states, time and memory, and the switch that stops a run.

#[cfg(target_family = "wasm")]
mod browser;
#[cfg(not(target_family = "wasm"))]
mod gauge;
mod pace;
mod stop;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::time::Duration;

#[cfg(target_family = "wasm")]
pub use browser::{SPARES_STACK, free_memory};
#[cfg(not(target_family = "wasm"))]
pub use gauge::{Gauge, free_memory};
pub use pace::Pace;
pub use stop::{StopReason, Stoppable};
use web_time::Instant;

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::parallel::HAS_THREADS;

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
    diagram_steps: Arc<AtomicU64>,
    /// Combinations that have been checked, and how many there are.
    items: Arc<[AtomicU64; 2]>,
    memory: Arc<MemoryUse>,
}

/// What has been measured. A library's host has memory of its own, so only the command weighs its process.
#[derive(Debug, Default)]
struct MemoryUse {
    own: AtomicUsize,
    is_exceeded: AtomicBool,
    /// Of all checkers that are running.
    checkers: AtomicUsize,
}

impl Monitor {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub fn report_memory(&self, resident: usize, is_exceeded: bool) {
        self.memory.own.store(resident, Ordering::Relaxed);
        self.memory.is_exceeded.store(is_exceeded, Ordering::Relaxed);
    }

    pub fn expect_items(&self, count: usize) {
        self.items[1].store(count as u64, Ordering::Relaxed);
    }

    pub fn count_item(&self) {
        self.items[0].fetch_add(1, Ordering::Relaxed);
    }

    /// How far the run has come, in words.
    pub fn progress(&self) -> String {
        let [states, steps] = [self.states(), self.diagram_steps.load(Ordering::Relaxed)].map(indicatif::HumanCount);
        match self.items.each_ref().map(|count| count.load(Ordering::Relaxed)) {
            [_, 0] if steps.0 == 0 => format!("{states} states"),
            [_, 0] => format!("{states} states, {steps} steps on decision diagrams"),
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
    /// Fails once the run is cancelled, its time is up, or it is measured to hold too much memory.
    pub fn check(&self) -> Result<()> {
        #[cfg(target_family = "wasm")]
        browser::look_at(self);
        if self.limits.monitor.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, Diagnostic::new("interrupted")));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(self.out_of_time().into());
        }
        if self.limits.monitor.memory.is_exceeded.load(Ordering::Relaxed) {
            return Err(self.out_of_memory().into());
        }
        Ok(())
    }

    /// As [`Budget::check`], and fails if one data structure of `bytes` is more than a run can afford.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.check()?;
        if self.limits.max_memory.is_none() && bytes < SMALL_MEMORY {
            return Ok(());
        }
        // Two systems grow side by side, and a growing table briefly exists twice.
        if bytes.saturating_mul(4) > self.allowed_memory() {
            return Err(self.out_of_memory().into());
        }
        Ok(())
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// In bytes.
    pub fn allowed_memory(&self) -> usize {
        self.limits.max_memory.unwrap_or_else(|| free_memory() / 2)
    }

    pub fn out_of_time(&self) -> StopReason {
        StopReason::Time(self.limits.timeout)
    }

    pub fn out_of_memory(&self) -> StopReason {
        StopReason::Memory(self.allowed_memory())
    }

    /// A budget for an attempt that lasts `time` at most, and leaves half of the time that remains for another.
    pub fn attempt(&self, time: Duration) -> Self {
        let now = Instant::now();
        let time = self.deadline.map_or(time, |deadline| time.min(deadline.saturating_duration_since(now) / 2));
        Self { deadline: Some(now + time), ..self.clone() }
    }

    /// A budget that ends only if the run is cancelled.
    pub fn unlimited(&self) -> Self {
        let monitor = Monitor { memory: Arc::default(), ..self.limits.monitor.clone() };
        Limits { max_states: usize::MAX, timeout: Duration::MAX, max_memory: Some(usize::MAX), monitor }.start()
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

    pub fn count_diagram_steps(&self, steps: u64) {
        self.limits.monitor.diagram_steps.fetch_add(steps, Ordering::Relaxed);
    }

    pub fn count_states(&self, states: usize) {
        self.limits.monitor.states.fetch_add(states as u64, Ordering::Relaxed);
    }
}

/// One checker's part of the memory of a run. Checkers that run side by side share the limit.
pub struct CheckerMemory<'a> {
    budget: &'a Budget,
    bytes: usize,
}

impl<'a> CheckerMemory<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, bytes: 0 }
    }

    /// As [`Budget::check`], and fails if the run cannot afford that the checker now holds `bytes`.
    pub fn check(&mut self, bytes: usize) -> Result<()> {
        self.budget.check()?;
        let memory = &self.budget.limits.monitor.memory;
        memory.checkers.fetch_sub(std::mem::replace(&mut self.bytes, bytes), Ordering::Relaxed);
        let checkers = memory.checkers.fetch_add(bytes, Ordering::Relaxed) + bytes;

        if checkers + memory.own.load(Ordering::Relaxed) > self.budget.allowed_memory() {
            return Err(self.budget.out_of_memory().into());
        }
        Ok(())
    }
}

impl Drop for CheckerMemory<'_> {
    fn drop(&mut self) {
        self.budget.limits.monitor.memory.checkers.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// The error with which work stops at a capacity of its own.
pub fn limit(text: String, remedy: &str) -> Error {
    StopReason::capacity(text, remedy).into()
}

/// Runs `work` on a thread whose stack is deep enough for any input within the limits.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if !HAS_THREADS {
        return work();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread
            .map_err(|error| limit(format!("cannot start a thread: {error}"), "allow the process more memory"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
