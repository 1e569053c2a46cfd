//! Labels that stand outside their shapes, placed so that none covers other text.
//!
//! A label stays where its file puts it, unless there is text there already. Then it takes the nearest free place, and
//! goes a little further for one that covers no shape either. Those that the file places choose first.

use itertools::Itertools;

use super::grid::Grid;
use super::lettering::Paragraph;
use crate::bpmn::layout::{Bounds, Point};

/// The distance between the places that are tried, and how many are tried in each direction.
const STRIDE: f64 = 7.0;
const REACH: i32 = 14;
/// Covering a shape is as bad as moving this far.
const COST_OF_COVERING: f64 = 45.0;

pub struct Caption {
    pub text: Paragraph,
    pub centre: Point,
    /// The file says where it goes.
    pub is_placed: bool,
}

/// What is on the paper so far.
#[derive(Default)]
pub struct Paper {
    texts: Grid,
    shapes: Grid,
}

impl Paper {
    pub fn add_text(&mut self, bounds: Bounds) {
        self.texts.add(bounds);
    }

    pub fn add_shape(&mut self, bounds: Bounds) {
        self.shapes.add(bounds);
    }

    pub fn arrange(mut self, captions: &mut [Caption]) {
        let length = |shift: &Point| shift[0].hypot(shift[1]);
        let strides = || (-REACH..=REACH).map(|count| f64::from(count) * STRIDE);
        let shifts = strides().cartesian_product(strides()).map(Point::from);
        let shifts = shifts.sorted_by(|one, other| length(one).total_cmp(&length(other))).collect_vec();

        for caption in captions.iter_mut().sorted_by_key(|caption| !caption.is_placed) {
            caption.centre = self.best_place(caption, &shifts);
            self.texts.add(caption.text.around(caption.centre).grown(1.0));
        }
    }

    /// `shifts` has the shortest first.
    fn best_place(&self, caption: &Caption, shifts: &[Point]) -> Point {
        let wished = caption.text.around(caption.centre);
        if caption.is_placed && !self.texts.touches(wished) {
            return caption.centre;
        }

        let mut best = (f64::INFINITY, wished);
        for &[right, down] in shifts {
            let (distance, place) = (right.hypot(down), Bounds { x: wished.x + right, y: wished.y + down, ..wished });
            if distance >= best.0 {
                break;
            }
            let cost = distance + if self.shapes.touches(place) { COST_OF_COVERING } else { 0.0 };
            if cost < best.0 && !self.texts.touches(place) {
                best = (cost, place);
            }
        }
        best.1.centre()
    }
}
