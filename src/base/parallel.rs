//! Work on several cores. The threads start when they are first needed, and without them the work is done in turn.

use std::panic::resume_unwind;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::base::budget::STACK_BYTES;
use crate::base::error::Result;

/// WebAssembly in a browser has none.
pub const HAS_THREADS: bool = !cfg!(target_family = "wasm");

static POOL: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().stack_size(STACK_BYTES / 4).build().ok());

/// A job of the workbench has a pool of its own, and stays in it.
fn is_in_pool() -> bool {
    rayon::current_thread_index().is_some()
}

/// The first runs on this thread. The second runs beside it if it `is_worth_a_thread`, and else after it.
pub fn join<A, B: Send>(
    is_worth_a_thread: bool,
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second, mut results) = (Some(first), Some(second), (None, None));
    run_both(is_worth_a_thread, &mut || results.0 = first.take().map(|work| work()), &mut || {
        results.1 = second.take().map(|work| work())
    });
    results.0.zip(results.1).expect("both have run")
}

fn run_both(is_worth_a_thread: bool, first: &mut dyn FnMut(), second: &mut (dyn FnMut() + Send)) {
    if !(HAS_THREADS && is_worth_a_thread) {
        first();
        second();
    } else if is_in_pool() {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| second());
            first();
        });
    } else {
        // One thread starts sooner than the pool, which most checks never need.
        let has_run = thread::scope(|scope| {
            let beside = thread::Builder::new().stack_size(STACK_BYTES / 4).spawn_scoped(scope, &mut *second);
            first();
            beside.map(|beside| beside.join().unwrap_or_else(|panic| resume_unwind(panic))).is_ok()
        });
        if !has_run {
            second();
        }
    }
}

/// The results in the order of the items. After an error no further item is begun.
pub fn try_map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> Result<R> + Sync) -> Result<Vec<R>> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run_each(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        item.take().map(&work).transpose().map(|done| *result = done)
    })?;
    Ok(slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect())
}

/// The results in the order of the items.
pub fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    try_map(items, |item| Ok(work(item))).unwrap_or_default()
}

fn run_each(count: usize, work: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let spread = || (0..count).into_par_iter().try_for_each(work);
    let is_worth_threads = HAS_THREADS && count > 1;
    if is_worth_threads && is_in_pool() {
        return spread();
    }
    match is_worth_threads.then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.install(spread),
        None => (0..count).try_for_each(work),
    }
}
