//! How much work an attempt may be, and why it ends early.

use crate::base::budget::{Budget, StopReason};
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::side::Side;
use crate::net::PlaceId;
use crate::net::explore::Program;

/// In steps on diagrams, of which a second has some millions. Unlike time, they end the work at the same point in every run.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// For finding what each program can reach. Ordering the places may take as long again.
    pub to_count: u64,
    /// From then on, for each state that they have. It is what listing them would cost.
    pub per_state: u64,
    pub most: u64,
    /// How many results it pays to remember. Room for more takes longer to set up.
    pub cached: u64,
}

/// How long diagrams get to show that they suit a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// Listing may still be quicker.
    Short = 1,
    /// Listing has been tried for long.
    Long = 64,
}

impl Effort {
    pub fn new(to_count: u64, per_state: u64, most: u64) -> Self {
        Self { to_count, per_state, most, cached: to_count / 16 }
    }

    /// For diagrams that suit the programs. Those that do not are given up soon, while the states are being counted.
    pub fn if_suited(programs: &[&Program], patience: Patience, budget: &Budget) -> Self {
        const STEPS_TO_COUNT: u64 = 1 << 18;
        const STEPS_TO_COUNT_PER_PLACE: u64 = 2048;
        let places: u64 = programs.iter().map(|program| program.places.len() as u64).sum();
        let most = Self::allowed_by(budget);
        let short = Self::new(most.min(STEPS_TO_COUNT + STEPS_TO_COUNT_PER_PLACE * places), most, most);
        Self { to_count: most.min(short.to_count * patience as u64), ..short }
    }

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
