//! The two ways in which every analysis raises its effort: more states in stages, and a higher cap on the queues.

use super::machine::Cap;
use super::program::Program;
use super::search::{Progress, Search};
use crate::base::budget::Budget;
use crate::base::error::Result;

/// How much larger each stage is than the one before. All earlier stages together cost a third of the last.
const GROWTH: usize = 4;

impl Search {
    /// Lists `first` states, and then more and more, until the search has ended, has `most` states, or `is_enough`.
    /// `is_enough` is asked after every stage, the last one too.
    pub fn run_in_stages(
        &mut self,
        [first, most]: [usize; 2],
        budget: &Budget,
        mut is_enough: impl FnMut(&Self) -> Result<bool>,
    ) -> Result<Progress> {
        debug_assert!(first > 0);
        let mut states = first;
        loop {
            let progress = self.run(states.min(most), budget)?;
            if is_enough(self)? || !matches!(progress, Progress::Paused) || states >= most {
                return Ok(progress);
            }
            states = states.saturating_mul(GROWTH);
        }
    }
}

/// The caps 1, 2, 4 and so on, up to `last`.
pub fn rising_caps(last: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(1_u32), |cap| cap.checked_mul(2)).take_while(move |&cap| cap <= last)
}

/// Two finite systems around an infinite one.
pub struct Enclosure {
    /// An under-approximation: senders are blocked at the cap, so each of its runs is real.
    pub lower: Search,
    /// An over-approximation: counts above the cap are merged, so it has every real trace.
    pub upper: Search,
}

impl Enclosure {
    /// None if one of the two has more states than the budget allows.
    pub fn of(program: &Program, cap: u32, budget: &Budget) -> Result<Option<Self>> {
        let Some(lower) = Search::whole(program.clone(), Cap::Block(cap), budget)? else { return Ok(None) };
        Ok(Search::whole(program.clone(), Cap::Merge(cap), budget)?.map(|upper| Self { lower, upper }))
    }
}
