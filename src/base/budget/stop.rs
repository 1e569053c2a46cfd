//! Why work stops before it is done.
//!
//! Loops give up through `?`, so a limit travels as an [`Error`]. Whoever can report what was found so far takes it out
//! with [`Stoppable::or_stopped`], and from there on it is a result.

use std::time::Duration;

use crate::base::error::{Diagnostic, Error, Result, Setting};

#[derive(Clone, Debug)]
pub enum StopReason {
    /// The run may take this long.
    Time(Duration),
    /// The run may hold so many bytes.
    Memory(usize),
    /// Some other capacity is used up, as this says.
    Capacity(Box<Diagnostic>),
}

impl StopReason {
    pub fn capacity(text: impl Into<String>, remedy: &str) -> Self {
        Self::Capacity(Diagnostic::new(text).remedy(remedy).into())
    }

    pub fn diagnostic(&self) -> Diagnostic {
        let (limit, setting) = match self {
            Self::Time(time) => (format!("time limit of {} s", time.as_secs_f64()), Setting::Timeout),
            Self::Memory(bytes) => (format!("memory limit of {} MiB", bytes >> 20), Setting::MaxMemory),
            Self::Capacity(diagnostic) => return (**diagnostic).clone(),
        };
        Diagnostic::new(format!("the {limit} was reached")).remedy_with(setting, "raise it")
    }
}

/// The outcome of work that a budget can end.
pub trait Stoppable<T> {
    /// Makes a limit the inner error. Any other error stays the outer one, and ends the run.
    fn or_stopped(self) -> Result<Result<T, StopReason>>;

    /// For work that the result can do without: whatever goes wrong is the inner error, unless the run is cancelled.
    fn unless_cancelled(self) -> Result<Result<T>>;
}

impl<T> Stoppable<T> for Result<T> {
    fn or_stopped(self) -> Result<Result<T, StopReason>> {
        self.map_or_else(|error| error.into_stop_reason().map(Err), |value| Ok(Ok(value)))
    }

    fn unless_cancelled(self) -> Result<Result<T, Error>> {
        match self {
            Err(error) if error.is_cancelled() => Err(error),
            outcome => Ok(outcome),
        }
    }
}
