//! Work that may take long: only so much at once, each with its progress, and each can be cancelled.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::StatusCode;

use super::reply::{ApiError, Reply, blocking};
use crate::base::budget::{Monitor, STACK_BYTES};
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::parallel::HAS_THREADS;

pub const MOST_AT_ONCE: usize = 4;

struct RunningJob {
    /// Chosen by the client, which can then ask about it.
    name: Option<String>,
    monitor: Monitor,
}

#[derive(Default)]
pub struct Jobs(Mutex<Vec<Arc<RunningJob>>>);

impl Jobs {
    fn running(&self) -> MutexGuard<'_, Vec<Arc<RunningJob>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn cancel_all(&self) {
        self.running().iter().for_each(|job| job.monitor.cancel());
    }

    pub fn named(&self, name: &str) -> Result<Monitor, ApiError> {
        let monitor =
            self.running().iter().find(|job| job.name.as_deref() == Some(name)).map(|job| job.monitor.clone());
        monitor.ok_or_else(|| ApiError::new(StatusCode::NOT_FOUND, "no job of this name is running"))
    }
}

/// Frees the job's place once its work has really ended.
struct JobSlot(Arc<Jobs>, Arc<RunningJob>);

impl Drop for JobSlot {
    fn drop(&mut self) {
        self.0.running().retain(|job| !Arc::ptr_eq(job, &self.1));
    }
}

/// Stops the work if the client hangs up.
struct CancelOnDrop(Monitor);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

pub async fn run(jobs: Arc<Jobs>, name: Option<String>, work: Box<dyn FnOnce(Monitor) -> Reply + Send>) -> Reply {
    let job = Arc::new(RunningJob { name, monitor: Monitor::default() });
    {
        let mut running = jobs.running();
        if running.len() >= MOST_AT_ONCE {
            return Err(ApiError::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("{MOST_AT_ONCE} checks are running already; wait for one, or cancel it"),
            ));
        }
        running.push(job.clone());
    }

    let _audience = CancelOnDrop(job.monitor.clone());
    let place = JobSlot(jobs, job);
    blocking(move || {
        // Taken whole, so that it is held for as long as the work runs.
        let place = place;
        let monitor = &place.1.monitor;
        // Whatever else goes wrong in a job that was cancelled is of no interest.
        on_own_threads(|| work(monitor.clone())).map_err(|refusal| {
            if monitor.is_cancelled() {
                Error::new(ErrorKind::Cancelled, Diagnostic::new("interrupted")).into()
            } else {
                refusal
            }
        })
    })
    .await
}

/// In one shared pool, a heavy job would keep every thread from the others.
fn on_own_threads(work: impl FnOnce() -> Reply + Send) -> Reply {
    if !HAS_THREADS {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    pool.map_err(|error| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, format!("cannot start threads: {error}")))?
        .install(work)
}
