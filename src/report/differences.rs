//! The list of differences for a terminal, and as entries of a map file.

use itertools::Itertools;

use super::alignment::blank_map;
use super::style::Style;
use super::wording::{Worded, remedy, title};
use crate::analysis::differences::{Acceptance, Difference, DifferenceKind, Differences};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::model::align::{Addition, Map, MapText, Table};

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
///
/// It takes the place of `earlier`, and what an author wrote there stays: the reason of a difference that is accepted
/// again, every comment, and any other entry as a comment.
pub fn accepting<'a>(
    earlier: &Map,
    map: &Map,
    differences: impl IntoIterator<Item = &'a Difference>,
) -> Result<String> {
    let mut additions = additions(differences);
    for addition in &mut additions {
        let entries = match addition.table {
            Table::ACCEPTED_IN_CHOREOGRAPHY => &earlier.accepted.choreography,
            Table::ACCEPTED_IN_COLLABORATION => &earlier.accepted.collaboration,
            _ => &earlier.accepted.messages,
        };
        if let Some(entry) = entries.iter().find(|entry| entry.key == addition.key) {
            addition.value = Some(entry.value.clone().into());
        }
    }

    let mut text = MapText::of(map, &blank_map());
    text.add(&additions);
    text.keep_from(earlier);
    text.finish()
}

fn additions<'a>(differences: impl IntoIterator<Item = &'a Difference>) -> Vec<Addition> {
    let of_difference = |difference: &'a Difference| {
        let [in_choreography, in_collaboration] = &difference.accept.branches;
        let tables = [
            (Table::ACCEPTED_MESSAGES, &difference.accept.messages),
            (Table::ACCEPTED_IN_CHOREOGRAPHY, in_choreography),
            (Table::ACCEPTED_IN_COLLABORATION, in_collaboration),
        ];
        let keys = tables.into_iter().flat_map(|(table, keys)| keys.iter().map(move |key| (table, key.clone())));
        keys.enumerate().map(move |(index, (table, key))| Addition {
            table,
            key,
            value: Some(UNREASONED.into()),
            comments: (index == 0)
                .then(|| format!("{}: {}", title(&difference.kind), difference.plain()))
                .into_iter()
                .collect(),
        })
    };
    differences.into_iter().flat_map(of_difference).collect()
}
