//! How much memory is free, and how much processes really hold, as the system counts it.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// Looking for descendants reads every process of the machine, so it is done far less often than weighing them.
const BETWEEN_SEARCHES: Duration = Duration::from_millis(100);
const BEFORE_FIRST_SEARCH: Duration = Duration::from_millis(30);

pub struct Gauge {
    system: System,
    processes: Vec<Pid>,
    /// None if descendants do not count.
    next_search: Option<Instant>,
}

impl Gauge {
    pub fn of_this_process() -> Self {
        Self { next_search: None, ..Self::of_family(&[std::process::id()]) }
    }

    /// These processes, and all that they start.
    pub fn of_family(ancestors: &[u32]) -> Self {
        let processes = ancestors.iter().copied().map(Pid::from_u32).collect();
        Self { system: System::new(), processes, next_search: Some(Instant::now() + BEFORE_FIRST_SEARCH) }
    }

    /// Resident bytes. It is 0 on a system that does not tell.
    pub fn read(&mut self) -> usize {
        if self.next_search.is_some_and(|due| Instant::now() >= due) {
            self.add_descendants();
            self.next_search = Some(Instant::now() + BETWEEN_SEARCHES);
        }

        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system.refresh_processes_specifics(ProcessesToUpdate::Some(&self.processes), true, memory);
        let processes = self.processes.iter().filter_map(|&id| self.system.process(id));
        usize::try_from(processes.map(sysinfo::Process::memory).sum::<u64>()).unwrap_or(usize::MAX)
    }

    fn add_descendants(&mut self) {
        let mut machine = System::new();
        machine.refresh_processes_specifics(
            ProcessesToUpdate::All,
            true,
            ProcessRefreshKind::nothing().without_tasks(),
        );

        // The id of a process that has ended may go to a stranger.
        self.processes.retain(|&id| machine.process(id).is_some());
        let mut known: FxHashSet<Pid> = self.processes.iter().copied().collect();
        let mut next = 0;
        while let Some(&parent) = self.processes.get(next) {
            let children = machine.processes().values().filter(|process| process.parent() == Some(parent));
            self.processes.extend(children.map(sysinfo::Process::pid).filter(|&child| known.insert(child)));
            next += 1;
        }
    }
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
