//! What the methods of a plan share: the two programs, and the states that have been listed so far.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;

use super::reason::{Bounded, Growth, Reason, Size, StateExplosion};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::bridge::{EngineRun, Engines};
use crate::lts::equivalence::Relation;
use crate::model::Model;
use crate::net::explore::{Cap, Program, Progress, Search};

/// Systems up to this size are compared whole. Beyond it, splitting and looking ahead pay.
pub const SMALL: usize = 4096;

/// How much of a transition system is generated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Reduction {
    /// Every state, as the paper defines it.
    None,
    /// Without the interleavings of silent steps that conflict with nothing.
    Confluence,
    /// The smallest branching bisimilar system.
    Branching,
}

/// What is to be compared, and with which means.
#[derive(Clone)]
pub struct DecisionInput<'a> {
    pub models: &'a PerSide<Model>,
    pub engines: &'a Engines,
    /// `None` leaves the plan free.
    pub reduce: Option<Reduction>,
    /// The folder in which the checker's files stay.
    pub keep: Option<PathBuf>,
    /// What the files of the two systems are called there.
    pub stems: [&'static str; 2],
    pub budget: &'a Budget,
}

/// How far listing the states has got.
#[derive(Clone, Debug)]
pub enum Listing {
    /// This side has more than so many states.
    Paused {
        side: Side,
        states: usize,
    },
    Complete,
    Infinite(Growth),
    /// Time or memory has run out.
    Stopped(Reason),
}

pub struct Problem<'a> {
    pub setting: DecisionInput<'a>,
    pub searches: PerSide<Search>,
    pub listing: Listing,
    /// One side was foreseen to have more than [`SMALL`] states, and methods that list none may go first.
    pub is_wide: bool,
    /// Queues have been capped once, on suspicion.
    pub was_bracketed: bool,
    /// For an infinite system, what capping its queues has shown of the relations that it left open.
    pub bounded: BTreeMap<Relation, Bounded>,
    pub symbolic: SymbolicTurns,
    pub tally: Tally,
}

/// What has been tried on decision diagrams.
#[derive(Clone, Copy, Debug, Default)]
pub struct SymbolicTurns {
    /// The steps that the last turn had, if it got as far as counting the states.
    pub steps: u64,
    /// More steps would not help.
    pub is_final: bool,
    pub has_tried_bounds: bool,
}

/// What the methods did on their way to the findings.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// What each engine said of two finite systems, with the relations that it was asked about.
    pub runs: Vec<(EngineRun, Vec<Relation>)>,
    pub states: PerSide<usize>,
}

impl<'a> Problem<'a> {
    pub fn new(setting: DecisionInput<'a>, programs: PerSide<Program>) -> Self {
        Self {
            setting,
            searches: programs.map(|program| Search::new(program, Cap::None)),
            listing: Listing::Paused { side: Side::Right, states: 0 },
            is_wide: false,
            was_bracketed: false,
            bounded: BTreeMap::new(),
            symbolic: SymbolicTurns::default(),
            tally: Tally::default(),
        }
    }

    pub fn programs(&self) -> PerSide<&Program> {
        self.searches.each_ref().map(|search| &search.program)
    }

    /// Whether a verdict may come before both systems are whole. Users who want the systems themselves say so.
    pub fn may_cut_short(&self) -> bool {
        self.setting.reduce.is_none() && self.setting.keep.is_none() && !self.setting.engines.insist_on_checker()
    }

    /// Whether no more states will be listed, though there are more.
    pub fn is_at_limit(&self) -> bool {
        matches!(self.listing, Listing::Paused { states, .. } if states >= self.setting.budget.max_states)
    }

    /// Sets [`Problem::is_wide`].
    pub fn look_for_width(&mut self) {
        let budget = self.setting.budget;
        self.is_wide = self.may_cut_short()
            && budget.max_states > SMALL
            && self.searches.iter_mut().any(|search| search.foresees_more_than(SMALL, budget));
    }

    /// Takes both searches on to `states` states.
    pub fn list(&mut self, states: usize) -> Result<()> {
        let (models, budget) = (self.setting.models, self.setting.budget);
        let states = states.min(budget.max_states);
        let [left, right] = &mut self.searches;
        let is_large = models[Side::Right].diagram.is_large();
        let run = |search: &mut Search| search.run(states, budget).or_stopped();
        let (first, second) = parallel::join(states > SMALL || is_large, || run(left), || run(right));

        self.listing = match (first?, second?) {
            (Ok(Progress::Complete), Ok(Progress::Complete)) => Listing::Complete,
            (Ok(Progress::Infinite(pump)), Ok(_)) => Listing::Infinite(Growth::of(&models[Side::Left], &pump)),
            (Ok(_), Ok(Progress::Infinite(pump))) => Listing::Infinite(Growth::of(&models[Side::Right], &pump)),
            (Ok(_), Ok(Progress::Paused)) => Listing::Paused { side: Side::Right, states },
            (Ok(_), Ok(_)) => Listing::Paused { side: Side::Left, states },
            (Err(limit), _) | (_, Err(limit)) => {
                let side = if left.found() > right.found() { Side::Left } else { Side::Right };
                let search = &self.searches[side];
                let size = Size::of(&models[side], search, search.found().saturating_sub(1));
                Listing::Stopped(Reason::Limit(Some(size), limit))
            }
        };
        Ok(())
    }

    /// Why a relation that no method has settled is undecided.
    pub fn why_open(&self, relation: Relation) -> Reason {
        let too_large = |side: Side| {
            let size = Size::of(&self.setting.models[side], &self.searches[side], self.setting.budget.max_states);
            Reason::Vast(StateExplosion::TooLarge(size), None)
        };
        debug_assert!(!matches!(self.listing, Listing::Complete), "two whole systems settle every relation");
        match &self.listing {
            Listing::Stopped(reason) => reason.clone(),
            Listing::Infinite(growth) => {
                Reason::Vast(StateExplosion::Infinite(growth.clone()), self.bounded.get(&relation).copied())
            }
            Listing::Paused { side, .. } => too_large(*side),
            Listing::Complete => too_large(Side::Right),
        }
    }

    /// The tally, with what the searches of this problem have seen.
    pub fn into_tally(self) -> Tally {
        let mut tally = self.tally;
        for side in Side::BOTH {
            let search = &self.searches[side];
            // Where parts were compared, their states count and the first look at the whole does not.
            if tally.states[side] == 0 {
                tally.states[side] = search.found();
            }
        }
        tally
    }
}
