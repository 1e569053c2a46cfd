//! Rectangles on paper, found by where they are.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::bpmn::layout::Bounds;

/// The side of a square of the grid.
const CELL: f64 = 128.0;
/// Anything larger holds other things, and is no obstacle.
const LARGEST_OBSTACLE: f64 = 1000.0;
/// A heap of labels at one spot cannot be spread, and must not take quadratic time.
const MOST_IN_CELL: usize = 64;

#[derive(Default)]
pub struct Grid(FxHashMap<(i32, i32), Vec<Bounds>>);

impl Grid {
    fn cells(bounds: Bounds) -> impl Iterator<Item = (i32, i32)> {
        let span = |from: f64, length: f64| {
            (from / CELL).floor() as i32..=((from + length.min(LARGEST_OBSTACLE)) / CELL).floor() as i32
        };
        span(bounds.x, bounds.width).cartesian_product(span(bounds.y, bounds.height))
    }

    pub fn add(&mut self, bounds: Bounds) {
        if bounds.width.max(bounds.height) > LARGEST_OBSTACLE {
            return;
        }
        for cell in Self::cells(bounds) {
            let others = self.0.entry(cell).or_default();
            others.extend((others.len() < MOST_IN_CELL).then_some(bounds));
        }
    }

    pub fn touches(&self, one: Bounds) -> bool {
        let meets = |other: &Bounds| {
            one.x < other.right() && other.x < one.right() && one.y < other.bottom() && other.y < one.bottom()
        };
        Self::cells(one).filter_map(|cell| self.0.get(&cell)).flatten().any(meets)
    }
}
