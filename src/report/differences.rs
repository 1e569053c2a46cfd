//! The list of differences for a terminal, and as entries of a map file.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::alignment::blank_map;
use super::style::Style;
use super::wording::{Worded, remedy, title};
use crate::analysis::differences::{Acceptance, Difference, DifferenceKind, Differences};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::model::align::{Addition, Map, Table};

const MOST_ENTRIES: usize = 20;
/// Of a run, so many of the last steps are shown on one line.
const MOST_STEPS: usize = 3;
const UNREASONED: &str = "accepted as found; say why here";
const FROM_EARLIER: &str = "An earlier version of this file also had:";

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
/// again, and any other line as a comment.
pub fn accepting<'a>(
    earlier: &Map,
    map: &Map,
    differences: impl IntoIterator<Item = &'a Difference>,
) -> Result<String> {
    let mut additions = additions(differences);
    for addition in &mut additions {
        let entries = match addition.table {
            Table::AcceptedInChoreography => &earlier.accepted.choreography,
            Table::AcceptedInCollaboration => &earlier.accepted.collaboration,
            _ => &earlier.accepted.messages,
        };
        if let Some(entry) = entries.iter().find(|entry| entry.key == addition.key) {
            addition.values = vec![entry.value.clone()];
        }
    }

    let text = map.extended(&blank_map(), &additions)?;
    let ending = lines_from_earlier(&earlier.text, &text);
    if ending.is_empty() { Ok(text) } else { map.extended_with_ending(&blank_map(), &additions, &ending) }
}

/// The comment lines that keep what an author wrote in an `earlier` map and `text` lacks. None if that is nothing.
pub fn lines_from_earlier(earlier: &str, text: &str) -> Vec<String> {
    let kept: FxHashSet<&str> = text.lines().map(without_comment_mark).collect();
    let lost = authors_lines(earlier).filter(|line| !kept.contains(line) && *line != FROM_EARLIER).collect_vec();
    lost.first().map(|_| FROM_EARLIER).into_iter().chain(lost).map(str::to_owned).collect()
}

/// Without the entries that were saved and never touched, their descriptions, and the headings.
fn authors_lines(text: &str) -> impl Iterator<Item = &str> {
    let is_untouched = |line: &str| line.trim_end().strip_suffix('"').is_some_and(|line| line.ends_with(UNREASONED));
    let is_heading = |line: &str| line.starts_with('[') && line.ends_with(']');
    let lines = text.lines().chain([""]).tuple_windows();
    lines
        .filter(move |&(line, next)| {
            !(is_untouched(line) || is_heading(line) || is_untouched(next) && is_description(line))
        })
        .map(|(line, _)| without_comment_mark(line))
        .filter(|line| !line.is_empty())
}

/// Whether it looks like the comment that a saved entry gets.
fn is_description(line: &str) -> bool {
    line.starts_with("# ") && line.contains(": ") && line.ends_with('.')
}

fn without_comment_mark(line: &str) -> &str {
    line.trim().trim_start_matches('#').trim_start()
}

fn additions<'a>(differences: impl IntoIterator<Item = &'a Difference>) -> Vec<Addition> {
    let of_difference = |difference: &'a Difference| {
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
            values: vec![UNREASONED.to_owned()],
            comments: (index == 0)
                .then(|| format!("{}: {}", title(&difference.kind), difference.plain()))
                .into_iter()
                .collect(),
        })
    };
    differences.into_iter().flat_map(of_difference).collect()
}
