//! Assumptions for a terminal: each sentence once, with the elements that it is about.

use itertools::Itertools;

use super::style::Style;
use super::wording::{Names, grouped};
use crate::analysis::conformance::Assumption;

const MOST_LINES: usize = 14;
const MOST_NAMED: usize = 2;

pub fn assumptions(assumptions: &[Assumption], style: Style) -> Vec<String> {
    assumptions_in(&Names::of([]), assumptions, style)
}

/// With `names`, an element that has no label goes by its neighbours.
pub fn assumptions_in(names: &Names<'_>, assumptions: &[Assumption], style: Style) -> Vec<String> {
    let name = |one: &&Assumption| if style.verbose { one.element.id.clone() } else { names.searchable(&one.element) };
    let line = |(text, about): (String, Vec<&Assumption>)| {
        if about.iter().all(|one| one.names_its_element()) {
            return style.with_id(text, &about.iter().map(|one| &one.element.id).unique().join(", "));
        }
        format!("{text} [{}]", style.shortened(about.iter().map(name).unique().collect(), MOST_NAMED).join(", "))
    };
    style.shortened(grouped(assumptions).into_iter().map(line).collect(), MOST_LINES)
}
