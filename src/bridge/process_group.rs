//! What ties a checker, and all that it starts, to this process.
//!
//! The checker and its children run in a process group of their own. Its leader is a shell that waits on a pipe from us and then kills the
//! group. The system closes that pipe however we end, so no checker outlives us, even if we are killed outright.

pub use system::ProcessGroup;

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};

    use rustix::process::{Pid, Signal, kill_process_group};

    pub struct ProcessGroup {
        /// None on a system without a shell, where the checker leads its own group.
        leader: Option<Child>,
    }

    impl ProcessGroup {
        pub fn new() -> Self {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", "read line; kill -s KILL 0"]).env_clear().process_group(0);
            Self { leader: shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok() }
        }

        pub fn attach(&self, expression: &duct::Expression) -> duct::Expression {
            let group = self.leader.as_ref().map_or(0, |leader| leader.id() as i32);
            expression.before_spawn(move |command| {
                command.process_group(group);
                Ok(())
            })
        }

        /// Ends the child and all that it started. CADP's tools are scripts that start others.
        pub fn end(self, child: &duct::Handle) {
            let groups = self.leader.as_ref().map_or_else(|| child.pids(), |leader| vec![leader.id()]);
            for group in groups.into_iter().filter_map(|id| Pid::from_raw(id as i32)) {
                let _ = kill_process_group(group, Signal::KILL);
            }
            let _ = child.kill();
            let _ = child.wait();
        }
    }

    /// Waiting closes the pipe, so the leader ends the group if nobody has yet.
    impl Drop for ProcessGroup {
        fn drop(&mut self) {
            let _ = self.leader.as_mut().map(Child::wait);
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub struct ProcessGroup;

    impl ProcessGroup {
        pub fn new() -> Self {
            Self
        }

        pub fn attach(&self, expression: &duct::Expression) -> duct::Expression {
            expression.clone()
        }

        pub fn end(self, child: &duct::Handle) {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

/// Makes the system refuse more than `bytes`, for a checker that grows faster than we look.
#[cfg(target_os = "linux")]
pub fn cap_memory(child: &duct::Handle, bytes: usize) {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};

    let inherited = getrlimit(Resource::Data);
    let cap = Rlimit { current: Some(inherited.current.unwrap_or(u64::MAX).min(bytes as u64)), ..inherited };
    for process in child.pids().into_iter().filter_map(|id| Pid::from_raw(id as i32)) {
        let _ = prlimit(Some(process), Resource::Data, cap);
    }
}

/// Only Linux lets one process set the limits of another.
#[cfg(not(target_os = "linux"))]
pub fn cap_memory(_: &duct::Handle, _: usize) {}
