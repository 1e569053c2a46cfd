//! Two versions of a diagram in words.

use itertools::Itertools;

use super::message::{between, names, quoted};
use super::phrase::{Voice, Worded, counted};
use crate::analysis::conformance::{Verdict, VersionsReport};
use crate::analysis::differences::{BranchRef, Changed, VersionChange, Way};
use crate::analysis::explain::{FailureKind, StepKind};
use crate::analysis::roles::{Fault, FaultKind};
use crate::analysis::soundness::FlawKind;
use crate::base::names::list;
use crate::base::side::Side;
use crate::lts::equivalence::Relation;
use crate::model::MessageRef;

pub const NO_MESSAGE: &str = "There is nothing to compare: the old version exchanges no message.";
/// How many messages say where something happens.
const MOST_EARLIER: usize = 3;

pub fn headline(report: &VersionsReport) -> String {
    let verdict = |relation| report.relations.get(&relation).map(|outcome| outcome.verdict);
    let equivalences = [Relation::Tbc, Relation::Bbc, Relation::Failures].into_iter().filter_map(verdict);
    let equivalence = equivalences.clone().next().map(|_| Verdict::worst(equivalences));
    let answers = [
        verdict(Relation::Replaces).map(|verdict| match verdict {
            Verdict::Holds => "The new version can replace the old one.",
            Verdict::Fails => "The new version cannot replace the old one.",
            Verdict::Undecided => "It is undecided whether the new version can replace the old one.",
        }),
        verdict(Relation::Inclusion).map(|verdict| match verdict {
            Verdict::Holds => "The new version does nothing that the old one could not.",
            Verdict::Fails => "The new version can do what the old one could not.",
            Verdict::Undecided => "It is undecided whether the new version does only what the old one could.",
        }),
        equivalence.map(|verdict| match verdict {
            Verdict::Holds => "The two versions exchange their messages alike.",
            Verdict::Fails => "The two versions differ.",
            Verdict::Undecided => "It is undecided whether the two versions differ.",
        }),
    ];
    let answer = answers.into_iter().flatten().join(" ");

    let count = |side: Side| report.changes.iter().filter(|change| change.side == side).count();
    let more = if report.may_have_more { " so far" } else { "" };
    match [Side::Right, Side::Left].map(count) {
        [0, 0] => answer,
        [new, gone] => format!("{answer} There {}{more}: {new} new, {gone} gone.", are_there(new + gone)),
    }
}

fn are_there(changes: usize) -> String {
    format!("{} {}", if changes == 1 { "is" } else { "are" }, counted(changes, "change"))
}

impl Worded for VersionChange {
    fn words(&self, voice: Voice) -> String {
        let [own, other] = if self.side == Side::Right { ["new", "old"] } else { ["old", "new"] };
        let (earlier, last) = self.trace.split_last().map_or((&[][..], None), |(last, earlier)| (earlier, Some(last)));
        let next = last.map(|last| format!("{} {}", quoted(last), after(earlier)));
        match (&self.changed, next) {
            (Changed::Message(message), None) => format!("Only the {own} version has {}.", between(message)),
            (Changed::Message(message), Some(_)) => {
                format!("Only the {own} version has {}. It can come {}.", between(message), after(earlier))
            }
            (Changed::Place(message), next) => {
                let example = next.map(|next| format!(" Only the {own} version can have {next}."));
                format!("{} comes at another place.{}", between(message), example.unwrap_or_default())
            }
            (Changed::Branch(branch), next) => {
                let example = next
                    .map(|next| format!(" With it, the {own} version can have {next}, and the {other} one cannot."));
                format!("The {own} version can {}.{}", taking(branch, voice), example.unwrap_or_default())
            }
            (Changed::Behaviour(FailureKind::Trace, _), next) => {
                format!("Only the {own} version can have {}.", next.unwrap_or_default())
            }
            (Changed::Behaviour(FailureKind::Deadlock, _), _) => {
                format!("The {own} version can stop {}, where the {other} one cannot.", after(&self.trace))
            }
            (Changed::Behaviour(FailureKind::Choice, next), _) => format!(
                "The versions decide at different moments. Only the {own} one can get to a point {} where just {} can come next.",
                after(&self.trace),
                names(next, "or")
            ),
        }
    }
}

fn after(earlier: &[MessageRef]) -> String {
    match earlier {
        [] => "at the start".to_owned(),
        [.., last] if earlier.len() > MOST_EARLIER => {
            format!("after {} messages that end with {}", earlier.len(), quoted(last))
        }
        _ => format!("after {}", earlier.iter().map(quoted).join(", then ")),
    }
}

fn taking(branch: &BranchRef, voice: Voice) -> String {
    let element = branch.element.words(voice);
    match &branch.way {
        Way::Flow(flow) => format!("take {} at {element}", flow.words(voice)),
        Way::Event => format!("go on from {element}"),
        Way::Repeat => format!("repeat {element}"),
        Way::Skip => format!("skip {element}"),
    }
}

/// A fault of the new version in the role of the old one.
pub fn fault(fault: &Fault) -> String {
    let messages = list(fault.messages.iter().map(quoted), "or");
    let exchanged = fault.run.iter().filter(|step| step.kind() == StepKind::Send && step.label.is_some());
    let mut earlier: Vec<_> = exchanged.flat_map(|step| &step.messages).map(|it| it.message.clone()).collect();
    match fault.kind {
        FaultKind::OutOfTurn => {
            earlier.pop();
            format!("The new version can send {messages} {}, where the old one never did.", after(&earlier))
        }
        FaultKind::Unread => {
            format!("A partner can send {messages}, which the old version could read, and the new one never reads it.")
        }
        FaultKind::Owes => {
            format!(
                "A partner waits for {messages} {}, and the new version can get to where it never sends that.",
                after(&earlier)
            )
        }
    }
}

pub fn need(kind: &FlawKind) -> String {
    match kind {
        FlawKind::Unpromised { element, name, .. } => {
            format!(
                "The new version needs \"{name}\" at {}, and no partner of the old one sends that.",
                element.plain()
            )
        }
        other => other.plain(),
    }
}
