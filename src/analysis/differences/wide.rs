//! Trials on decision diagrams, for a pair with too many states to list.
//!
//! A search comes back to the same trial, and most trials leave one side as it was. So each answer is remembered.

use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::net::explore::{Capped, Counter, Move, Program};
use crate::net::symbolic::{self, Followers, Patience, TraceComparison};

/// The states that the steps of one question stand for.
const MOST_STATES: usize = 1_000_000;
/// What a question counts as, in the units of a bench: for each move if it is answered, and in all if it is not.
const WORK_FOR_EACH_MOVE: usize = 100;
const WORK_IN_VAIN: usize = 2_000_000;

type Key = (Vec<Move>, Vec<(Counter, u32)>);

/// Two threads that ask the same get one answer, and it is counted once.
struct Memory<K, V>(Mutex<FxHashMap<K, Arc<OnceLock<Result<V>>>>>);

impl<K: Eq + Hash, V: Clone> Memory<K, V> {
    fn answer(&self, key: K, find: impl FnOnce() -> Result<V>) -> Result<V> {
        let cell = self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone();
        cell.get_or_init(find).clone()
    }
}

pub struct WideTrials {
    pub budget: Budget,
    comparisons: Memory<PerSide<Key>, TraceComparison>,
    footprints: Memory<Key, Option<Arc<[Followers]>>>,
    work: AtomicUsize,
}

fn key(program: &Program) -> Key {
    (program.moves.raw.clone(), program.initial.clone())
}

impl WideTrials {
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.share(MOST_STATES),
            comparisons: Memory(Mutex::default()),
            footprints: Memory(Mutex::default()),
            work: AtomicUsize::new(0),
        }
    }

    pub fn work(&self) -> usize {
        self.work.load(Ordering::Relaxed)
    }

    pub fn count(&self, programs: &[&Program], is_answered: bool) {
        let moves: usize = programs.iter().map(|program| program.moves.len()).sum();
        self.work.fetch_add(if is_answered { moves * WORK_FOR_EACH_MOVE } else { WORK_IN_VAIN }, Ordering::Relaxed);
    }

    /// What the collaboration does wrong comes first, as it says more than what it leaves out.
    pub fn compare(&self, programs: PerSide<&Program>) -> Result<TraceComparison> {
        self.comparisons.answer(programs.map(key), || {
            let found = symbolic::compare_traces(programs, &[Side::COLLABORATION, Side::CHOREOGRAPHY], &self.budget)?;
            self.count(&programs, !matches!(found, TraceComparison::Unknown));
            Ok(found)
        })
    }

    /// Of an infinite system they are those of its upper bound, so that a message which they lack never occurs.
    pub fn followers(&self, program: &Program) -> Result<Option<Arc<[Followers]>>> {
        self.footprints.answer(key(program), || {
            let upper = Capped::of(program).map(|capped| capped.upper);
            if upper.is_none() && Capped::is_needed(program) {
                return Ok(None);
            }
            let (followers, is_whole) =
                symbolic::followers(upper.as_ref().unwrap_or(program), Patience::Long, &self.budget).told()?;
            self.count(&[program], is_whole);
            Ok(is_whole.then(|| followers.into()))
        })
    }
}
