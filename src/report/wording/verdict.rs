//! Verdicts in words.

use super::phrase::{Voice, Worded, counted};
use crate::analysis::conformance::{Failure, Report, Verdict};
use crate::analysis::decide::MethodName;
use crate::analysis::explain::Kind;
use crate::base::names::list;
use crate::lts::equivalence::Relation;

/// The verdict in one sentence.
pub fn headline(report: &Report) -> String {
    let verdict = verdict(report);
    let accepted = counted(report.accepted.len(), "accepted difference");
    if report.relations.is_empty() || report.accepted.is_empty() {
        return verdict.to_owned();
    }
    format!("{}, with {accepted} set aside.", verdict.trim_end_matches('.'))
}

/// The line under the verdict. An undecided pair in which nothing was found has none.
pub fn agreement(report: &Report) -> Option<String> {
    let list = report.differences.as_ref()?;
    let is_known = list.is_complete || !list.entries.is_empty();
    is_known.then(|| list.plain())
}

fn verdict(report: &Report) -> &'static str {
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

/// What a relation's verdict means, for someone who has not heard of it.
pub fn answer(relation: Relation, verdict: Verdict) -> &'static str {
    match (relation, verdict) {
        (Relation::Tbc, Verdict::Holds) => "the same messages can come in the same orders",
        (Relation::Tbc, Verdict::Fails) => "one side has a sequence of messages that the other lacks",
        (Relation::Tbc, Verdict::Undecided) => "whether the same messages can come in the same orders",
        (Relation::Bbc, Verdict::Holds) => "the same choices are open at every point",
        (Relation::Bbc, Verdict::Fails) => "at some point, different choices are open",
        (Relation::Bbc, Verdict::Undecided) => "whether the same choices are open at every point",
        (Relation::Failures, Verdict::Holds) => "the same messages are refused when at rest",
        (Relation::Failures, Verdict::Fails) => "at rest, one side can refuse what the other cannot",
        (Relation::Failures, Verdict::Undecided) => "whether the same messages are refused when at rest",
    }
}

impl Worded for MethodName {
    fn words(&self, _: Voice) -> String {
        let words = match self {
            Self::Explicit => "listing both systems (explicit)",
            Self::Split => "comparing independent parts (split)",
            Self::Lookahead => "comparing traces while the systems grew (lookahead)",
            Self::Bracket => "capping the queues (bracket)",
            Self::ShortLines => "comparing traces with lines that are too short (short_lines)",
            Self::MissingLabel => "a message that only one side has (missing_label)",
            Self::Symbolic => "decision diagrams, without listing states (symbolic)",
        };
        words.to_owned()
    }
}

/// The side that shows a failure: a diagram, or one of two `.aut` files.
pub fn side_name(failure: &Failure) -> &'static str {
    if failure.story.is_some() { failure.only_in.noun() } else { ["left", "right"][failure.only_in] }
}

pub fn summary(failure: &Failure) -> String {
    let side = side_name(failure);
    match (&failure.story, failure.kind) {
        (Some(story), _) => story.summary.plain(),
        (None, Kind::Trace) => format!("Only the {side} system has this trace."),
        (None, Kind::Deadlock) => {
            format!("After this trace the {side} system can be in a deadlock, and the other cannot.")
        }
        (None, Kind::Choice) => {
            format!("After this trace the {side} system can have made a choice that the other has not.")
        }
    }
}

pub fn failure_title(relations: &[Relation]) -> String {
    let titles = list(relations.iter().map(|relation| relation.title().to_owned()), "and");
    format!("Why {titles} {}", if relations.len() == 1 { "fails" } else { "fail" })
}
