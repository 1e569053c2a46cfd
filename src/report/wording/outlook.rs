//! The lines under a verdict, for someone who reads no further: what is wrong, and what to do next.

use itertools::Itertools;

use super::difference::remedy;
use super::phrase::counted;
use crate::analysis::conformance::Report;
use crate::analysis::decide::Reason;
use crate::analysis::differences::{Difference, DifferenceKind};
use crate::base::names::list;

/// Nothing where there is nothing to do.
pub fn outlook(report: &Report) -> Vec<String> {
    let entries = report.differences.as_ref().map_or(&[][..], |list| &list.entries);
    let has_unclear_names = report.relations.values().any(|outcome| matches!(outcome.reason, Some(Reason::Names(_))));

    let (wrong, next) = match entries {
        _ if report.loose_ends.iter().any(|end| end.code() == Some("near_miss")) => {
            ("a name is spelled in two ways".to_owned(), "Spell it alike where it is sent and where it is awaited.")
        }
        _ if !report.loose_ends.is_empty() => (
            format!("{}, where a message has no partner", counted(report.loose_ends.len(), "loose end")),
            "Give each of them a message flow to another pool.",
        ),
        _ if has_unclear_names => (
            "the two diagrams have different names for their messages or parties".to_owned(),
            "Say in a map file which flow stands for which message.",
        ),
        [] => return Vec::new(),
        [first, ..] if entries.iter().map(|entry| entry.kind.code()).all_equal() => {
            (tally(entries), remedy(&first.kind))
        }
        _ => (tally(entries), "Go through the list from the top. Mend each difference, or accept it if it is meant."),
    };
    vec![format!("What is wrong: {wrong}."), format!("What to do: {next}")]
}

/// How many there are of each kind, in the order of the list.
fn tally(entries: &[Difference]) -> String {
    let count = |kind: &DifferenceKind| {
        let alike = entries.iter().filter(|entry| entry.kind.code() == kind.code());
        let count = alike.map(|entry| weight(&entry.kind)).sum::<usize>();
        let (one, several, rest) = nouns(kind);
        format!("{count} {}{rest}", if count == 1 { one } else { several })
    };
    list(entries.iter().map(|entry| &entry.kind).unique_by(|kind| kind.code()).map(count), "and")
}

/// One entry may be about several messages.
fn weight(kind: &DifferenceKind) -> usize {
    match kind {
        DifferenceKind::Never(messages, ..) | DifferenceKind::Order(messages, ..) => messages.len().max(1),
        _ => 1,
    }
}

fn nouns(kind: &DifferenceKind) -> (&'static str, &'static str, &'static str) {
    match kind {
        DifferenceKind::NoFlow { .. } => ("message", "messages", " with no flow"),
        DifferenceKind::Never(..) => ("message", "messages", " that no run exchanges"),
        DifferenceKind::Timeout(..) => ("time-out", "time-outs", " that the choreography lacks"),
        DifferenceKind::ExtraBranch(..) => ("branch", "branches", " that the choreography lacks"),
        DifferenceKind::MissingBranch(..) => ("branch", "branches", " that the collaboration lacks"),
        DifferenceKind::Order(..) => ("message", "messages", " out of order"),
        DifferenceKind::Choice(..) => ("choice", "choices", " made at another moment"),
        DifferenceKind::Deadlock(..) => ("deadlock", "deadlocks", ""),
    }
}
