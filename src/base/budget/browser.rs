//! Watching a run in a browser's worker. No second thread can do that, so the run does it whenever it asks its budget.

use std::cell::Cell;
use std::time::Duration;

use wasm_bindgen::prelude::wasm_bindgen;
use web_time::Instant;

use super::Budget;

const BETWEEN_REPORTS: Duration = Duration::from_millis(200);
const PAGE_BYTES: usize = 64 << 10;

thread_local! {
    /// Set for a second try, after the browser's stack has overflowed. Decision diagrams, which recurse for each bit, then stand back.
    pub static SPARES_STACK: Cell<bool> = const { Cell::new(false) };
}

#[wasm_bindgen]
extern "C" {
    /// To the page, which takes a text for progress.
    #[wasm_bindgen(js_name = postMessage)]
    fn tell_page(progress: &str);
}

/// Tells the monitor how much memory is taken, and now and then tells the page how far the run has come.
pub fn look_at(budget: &Budget) {
    thread_local!(static NEXT_REPORT: Cell<Instant> = Cell::new(Instant::now()));

    // WebAssembly never gives memory back, so this is the most that the worker has held.
    let (monitor, taken) = (&budget.limits.monitor, std::arch::wasm32::memory_size(0).saturating_mul(PAGE_BYTES));
    monitor.report_memory(taken, taken > budget.allowed_memory());

    let now = Instant::now();
    if now >= NEXT_REPORT.get() {
        NEXT_REPORT.set(now + BETWEEN_REPORTS);
        tell_page(&monitor.progress());
    }
}

/// A browser does not tell, so it is all that can be addressed.
pub fn free_memory() -> usize {
    usize::MAX
}
