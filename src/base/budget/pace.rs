//! For loops whose turns are too short to read the clock in each.

use super::Budget;
use crate::base::error::Result;

/// A few milliseconds, where a unit is one edge or one state.
const WORK_BETWEEN_CHECKS: usize = 1 << 14;

pub struct Pace<'a> {
    budget: &'a Budget,
    work: usize,
}

impl<'a> Pace<'a> {
    pub fn of(budget: &'a Budget) -> Self {
        Self { budget, work: 0 }
    }

    /// Counts `work`, and now and then asks [`Budget::check`].
    #[inline]
    pub fn advance(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work < WORK_BETWEEN_CHECKS {
            return Ok(());
        }
        self.work = 0;
        self.budget.check()
    }
}
