//! Assumptions for a terminal: each sentence once, with the ids that it is about.

use itertools::Itertools;

use super::style::Style;
use super::wording::grouped;
use crate::conformance::Assumption;

const MOST_LINES: usize = 14;
const MOST_IDS: usize = 3;

pub fn assumptions(assumptions: &[Assumption], style: Style) -> Vec<String> {
    let line = |(text, about): (String, Vec<&Assumption>)| {
        let ids = about.iter().map(|assumption| assumption.element.id.clone()).unique().collect();
        format!("{text} [{}]", style.shortened(ids, MOST_IDS).join(", "))
    };
    style.shortened(grouped(assumptions).into_iter().map(line).collect(), MOST_LINES)
}
