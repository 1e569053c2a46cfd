//! The list of differences for a terminal, and as entries of a map file.

use itertools::Itertools;

use super::alignment::blank_map;
use super::style::Style;
use super::wording::{Worded, remedy, title};
use crate::align::{Addition, Map, Table};
use crate::differences::{Acceptance, Difference, DifferenceKind, Differences};
use crate::error::Result;
use crate::side::Side;

const MOST_ENTRIES: usize = 20;
/// Of a run, so many of the last steps are shown on one line.
const MOST_STEPS: usize = 3;
const UNREASONED: &str = "accepted as found; say why here";

/// `way_on` says how to accept them.
pub fn listing(differences: &Differences, way_on: &str, style: Style) -> String {
    let shown = if style.verbose { usize::MAX } else { MOST_ENTRIES };
    let entries = differences.entries.iter().take(shown).zip(1..);
    let mut lines = entries.flat_map(|(difference, number)| entry(difference, number, style)).collect_vec();

    let left_out = differences.entries.len().saturating_sub(shown);
    lines.extend((left_out > 0).then(|| format!("and {left_out} more (see --verbose)")));
    lines.extend(differences.entries.iter().any(|entry| !entry.accept.is_empty()).then(|| way_on.to_owned()));
    style.section("Differences", lines)
}

/// The lines of one entry.
pub fn entry(difference: &Difference, number: usize, style: Style) -> Vec<String> {
    let head = format!("{number}. {}: {}", title(&difference.kind), difference.words(style.voice()));
    let steps = difference.runs[difference.only_in].iter().map(|step| step.words(style.voice())).collect_vec();

    let mut details = Vec::new();
    if style.verbose {
        details.extend(steps.iter().zip(1..).map(|(step, number)| format!("{number:>3}. {step}")));
        let sides = Side::BOTH.into_iter().filter(|&side| !difference.elements[side].is_empty());
        details.extend(sides.map(|side| format!("In the {}: {}", side.noun(), difference.elements[side].join(", "))));
        details.push(remedy(&difference.kind).to_owned());
    } else if !steps.is_empty() && !matches!(difference.kind, DifferenceKind::NoFlow { .. }) {
        let earlier = if steps.len() > MOST_STEPS { "... " } else { "" };
        details.push(format!("Run: {earlier}{}.", steps.iter().tail(MOST_STEPS).join("; ")));
    }
    if !difference.rests_on.is_empty() {
        details.push(format!("Rests on: {}.", difference.rests_on.iter().map(Worded::plain).join("; ")));
    }

    std::iter::once(head).chain(details.into_iter().map(|line| format!("   {line}"))).collect()
}

pub fn accepted(accepted: &[Acceptance], style: Style) -> String {
    let line = |entry: &Acceptance| format!("{}: {}", entry.words(style.voice()), entry.reason);
    style.section("Accepted differences", style.shortened(accepted.iter().map(line).collect(), MOST_ENTRIES))
}

/// The text of `map`, with an entry for each of `differences` that can be accepted.
pub fn accepting<'a>(
    map: &Map,
    differences: impl IntoIterator<Item = &'a Difference>,
    reason: Option<&str>,
) -> Result<String> {
    let additions = |difference: &'a Difference| {
        let [in_choreography, in_collaboration] = &difference.accept.branches;
        let tables = [
            (Table::AcceptedMessages, &difference.accept.messages),
            (Table::AcceptedInChoreography, in_choreography),
            (Table::AcceptedInCollaboration, in_collaboration),
        ];
        let keys = tables.into_iter().flat_map(|(table, keys)| keys.iter().map(move |key| (table, key.clone())));
        keys.enumerate().map(move |(index, (table, key))| Addition {
            table,
            key,
            values: vec![reason.unwrap_or(UNREASONED).to_owned()],
            comments: (index == 0)
                .then(|| format!("{}: {}", title(&difference.kind), difference.plain()))
                .into_iter()
                .collect(),
        })
    };
    map.extended(&blank_map(), &differences.into_iter().flat_map(additions).collect_vec())
}
