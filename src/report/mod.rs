//! A result to text, JUnit, HTML and SVG. Nothing here knows how it was reached.

pub mod alignment;
pub mod draw;
pub mod export;
pub mod html;
pub mod junit;
pub mod table;
pub mod text;

use itertools::Itertools;
use serde::Serialize;

use crate::conformance::{Assumption, Failure, Report, Verdict};
use crate::engine::Relation;
use crate::explain::{Kind, words};

pub fn json(result: &impl Serialize) -> String {
    // Every key of a result is a string, so this cannot fail.
    serde_json::to_string_pretty(result).unwrap_or_default() + "\n"
}

/// The verdict in one sentence.
pub fn headline(report: &Report) -> &'static str {
    match (report.overall(), report.is_comparison) {
        _ if !report.well_composed => "The collaboration is not well-composed, so it gets no verdict.",
        (Verdict::Holds, false) if !report.doubts.is_empty() => {
            "The collaboration conforms to the choreography, if the doubtful guesses about names are right."
        }
        (Verdict::Holds, false) => "The collaboration conforms to the choreography.",
        (Verdict::Fails, false) => "The collaboration does not conform to the choreography.",
        (Verdict::Undecided, false) => "It is undecided whether the collaboration conforms to the choreography.",
        (Verdict::Holds, true) => "The two systems are equivalent.",
        (Verdict::Fails, true) => "The two systems differ.",
        (Verdict::Undecided, true) => "It is undecided whether the two systems are equivalent.",
    }
}

/// What a relation asks, for someone who has not heard of it.
fn question(relation: Relation) -> &'static str {
    match relation {
        Relation::Tbc => "the same messages in the same orders",
        Relation::Bbc => "the same choices open at every point",
        Relation::Failures => "the same messages refused when at rest",
    }
}

/// Each text once, with the elements that it is about.
pub fn grouped(assumptions: &[Assumption]) -> Vec<(&str, Vec<&Assumption>)> {
    let mut groups = assumptions.iter().into_group_map_by(|assumption| assumption.text.as_str());
    assumptions.iter().filter_map(|assumption| groups.remove_entry(assumption.text.as_str())).collect()
}

fn summary(counterexample: &Failure) -> String {
    let side = counterexample.only_in;
    match (&counterexample.story, counterexample.kind) {
        (Some(story), _) => story.summary.clone(),
        (None, Kind::Trace) => format!("Only the {side} system has this trace."),
        (None, Kind::Deadlock) => {
            format!("After this trace the {side} system can be in a deadlock, and the other cannot.")
        }
        (None, Kind::Choice) => {
            format!("After this trace the {side} system can have made a choice that the other has not.")
        }
    }
}

fn failure_title(relations: &[Relation]) -> String {
    format!(
        "Why {} {}",
        words::list(relations.iter().map(|relation| relation.title().to_owned()), "and"),
        if relations.len() == 1 { "fails" } else { "fail" }
    )
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
