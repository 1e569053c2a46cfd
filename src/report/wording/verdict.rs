//! Verdicts in words.

use super::phrase::{Voice, Worded, are, counted};
use super::{requirement, role};
use crate::analysis::conformance::{Assumed, Failure, Report, Verdict};
use crate::analysis::decide::MethodName;
use crate::analysis::explain::FailureKind;
use crate::base::names::list;
use crate::lts::equivalence::Relation;

/// The answer in one line: the verdict, what it rests on, and how much is wrong.
pub fn headline(report: &Report) -> String {
    let opening = match (&report.provisional, &report.provisional_roles) {
        (Some(guessed), _) => format!("{} {}", stopped_short(report), under_guesses(guessed)),
        (_, Some(roles)) => {
            format!("The process has no partners, so it is held to its role alone. {}", role::headline(roles))
        }
        _ if !report.well_composed => stopped_short(report).to_owned(),
        _ => verdict(report).to_owned(),
    };
    let fullest = report.provisional.as_deref().unwrap_or(report);
    let accepted = (!fullest.relations.is_empty() && !fullest.accepted.is_empty())
        .then(|| format!(", with {} set aside", counted(fullest.accepted.len(), "accepted difference")));
    let tally = tally(fullest).map(|tally| format!(": {tally}"));
    let rules = requirement::tally(&fullest.rules).map(|rules| format!(". {rules}"));
    format!("{}{}.", opening.trim_end_matches('.'), [accepted, tally, rules].into_iter().flatten().collect::<String>())
}

fn stopped_short(report: &Report) -> &'static str {
    match report.conformance() {
        _ if !report.well_composed => "The collaboration is not well-composed, so it gets no verdict.",
        Verdict::Fails => "The collaboration does not conform as it is named.",
        _ => "There is no verdict yet.",
    }
}

/// What a check gives that guesses the names, and takes undrawn partners to cooperate.
fn under_guesses(guessed: &Report) -> String {
    let names =
        guessed.assumptions.iter().filter(|it| matches!(&it.assumed, Assumed::Match(one) if one.is_guess())).count();
    let condition = match names {
        0 => "partners outside the diagram cooperate".to_owned(),
        names => format!("{} right", are(names, "guessed name")),
    };
    match guessed.conformance() {
        Verdict::Holds => format!("If {condition}, it conforms."),
        Verdict::Fails => format!("If {condition}, it does not conform."),
        Verdict::Undecided => format!("Even if {condition}, it is undecided."),
    }
}

/// How many differences there are, and how many messages agree. None where nothing is known of that.
fn tally(report: &Report) -> Option<String> {
    let list = report.differences.as_ref().filter(|list| list.messages > 0)?;
    let flaws = report.own_flaws().into_iter().filter(|(_, flaw, _)| flaw.stands());
    let agreement = match (list.agreeing, list.messages) {
        (1, 1) => "its one message agrees".to_owned(),
        (0, 1) => "its one message does not agree".to_owned(),
        (agreeing, all) if agreeing == all => format!("all {all} messages agree"),
        (agreeing, all) => {
            format!("{agreeing} of {} {}", counted(all, "message"), if agreeing == 1 { "agrees" } else { "agree" })
        }
    };
    match (report.own_differences().count() + flaws.count(), list.is_complete) {
        (0, false) => None,
        (0, true) => Some(agreement),
        (count, _) if report.conformance() == Verdict::Holds => Some(format!(
            "{agreement}, and the relations that were asked for overlook {}",
            counted(count, "difference")
        )),
        (count, true) => Some(format!("{}, and {agreement}", counted(count, "difference"))),
        (count, false) => Some(format!("{} so far, and the list is incomplete", counted(count, "difference"))),
    }
}

fn verdict(report: &Report) -> &'static str {
    match (report.conformance(), report.is_comparison) {
        (Verdict::Holds, false) if !report.doubts.is_empty() => {
            "The collaboration conforms to the choreography, if the doubtful guesses about names are right."
        }
        (Verdict::Holds, false) => "The collaboration conforms to the choreography.",
        (Verdict::Fails, false) => "The collaboration does not conform to the choreography.",
        (Verdict::Undecided, false) => "It is undecided whether the collaboration conforms to the choreography.",
        (verdict, true) if report.relations.keys().eq([&Relation::Inclusion]) => match verdict {
            Verdict::Holds => "Every trace of the right system is one of the left.",
            Verdict::Fails => "The right system has a trace that the left lacks.",
            Verdict::Undecided => "It is undecided whether every trace of the right system is one of the left.",
        },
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
        (Relation::Completion, Verdict::Holds) => "every run can end well",
        (Relation::Completion, Verdict::Fails) => "a run can hang or leave a message unread, or a message is missing",
        (Relation::Completion, Verdict::Undecided) => "whether every run can end well",
        (Relation::Inclusion, Verdict::Holds) => "the second has no sequence of messages that the first lacks",
        (Relation::Inclusion, Verdict::Fails) => "the second has a sequence of messages that the first lacks",
        (Relation::Inclusion, Verdict::Undecided) => {
            "whether the second has a sequence of messages that the first lacks"
        }
        (Relation::Replaces, Verdict::Holds) => "the partners of the old version can go on as they are",
        (Relation::Replaces, Verdict::Fails) => "a partner of the old version can go wrong with the new one",
        (Relation::Replaces, Verdict::Undecided) => "whether the partners of the old version can go on as they are",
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
            Self::OtherSearch => "a run from the search for differences or deadlocks (other_search)",
            Self::Endings => "searching how runs end (endings)",
            Self::Accepted => "comparing all but the accepted choices and deadlocks (accepted)",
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
        (None, FailureKind::Trace) => format!("Only the {side} system has this trace."),
        (None, FailureKind::Deadlock) => {
            format!("After this trace the {side} system can be in a deadlock, and the other cannot.")
        }
        (None, FailureKind::Choice) => {
            format!("After this trace the {side} system can have made a choice that the other has not.")
        }
    }
}

pub fn failure_title(relations: &[Relation]) -> String {
    let titles = list(relations.iter().map(|relation| relation.title().to_owned()), "and");
    format!("Why {titles} {}", if relations.len() == 1 { "fails" } else { "fail" })
}
