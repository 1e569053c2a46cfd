//! How much work an attempt may be, and why it ends early.

use crate::base::budget::{Budget, StopReason};
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::side::Side;
use crate::net::PlaceId;

/// In steps on diagrams, of which a second has some millions. Unlike time, they end the work at the same point in every run.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// For finding what each program can reach. Ordering the places may take as long again.
    pub to_count: u64,
    /// From then on, for each state that they have. It is what listing them would cost.
    pub per_state: u64,
    pub most: u64,
}

impl Effort {
    /// The most steps that a limit on states stands for.
    pub fn allowed_by(budget: &Budget) -> u64 {
        const STEPS_PER_STATE: u64 = 32;
        (budget.max_states as u64).saturating_mul(STEPS_PER_STATE)
    }
}

#[derive(Clone, Debug)]
pub enum Stop {
    /// The steps that this attempt was given are spent. A longer one may do.
    Effort,
    /// This place can hold more tokens than are counted.
    Overflow(Side, PlaceId),
    Limit(StopReason),
    /// Ctrl-C, or a fault.
    Error(Box<Error>),
}

pub type Attempt<T> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        error.into_stop_reason().map_or_else(|error| Self::Error(error.into()), Self::Limit)
    }
}

impl From<StopReason> for Stop {
    fn from(reason: StopReason) -> Self {
        Self::Limit(reason)
    }
}

/// What the theory promises, or else an error in place of a verdict.
pub fn promised<T>(value: Option<T>) -> Attempt<T> {
    value.ok_or_else(|| {
        let fault = Diagnostic::new("a counterexample did not replay on the two nets, so there is no verdict")
            .remedy("please report this as a fault of chorcheck, with the two files");
        Error::new(ErrorKind::Checker, fault).into()
    })
}
