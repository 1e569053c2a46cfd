//! The verdicts and faults of roles in words.

use itertools::Itertools;

use super::phrase::{Voice, Worded, counted, sentence};
use crate::analysis::conformance::{RoleOutcome, RolesReport, Verdict};
use crate::analysis::roles::{Fault, FaultKind};
use crate::base::names::{list, some_of};
use crate::model::MessageRef;

/// More roles than these are counted, and not named.
const MOST_NAMES: usize = 3;

/// The verdict in one sentence.
pub fn headline(report: &RolesReport) -> String {
    match report.provisional.as_deref().filter(|_| report.overall() == Verdict::Undecided) {
        Some(guessed) => format!("There is no verdict yet. If the guesses are right: {}", verdict(guessed, false)),
        None => verdict(report, true),
    }
}

fn verdict(report: &RolesReport, tells_of_doubts: bool) -> String {
    let overall = report.overall();
    let decisive = report.roles.iter().filter(|outcome| outcome.verdict() == overall).collect_vec();
    let who = match decisive.len() {
        0 => "the processes".to_owned(),
        1..=MOST_NAMES => list(decisive.iter().map(|outcome| outcome.name().to_owned()), "and"),
        all if all == report.roles.len() => format!("all {all} parties"),
        some => format!("{some} of the {} parties", report.roles.len()),
    };
    let [plays, does_not_play] = match decisive.len() {
        1 => ["plays its role", "does not play its role"],
        _ => ["play their roles", "do not play their roles"],
    };

    let mut line = match overall {
        Verdict::Fails if decisive.len() > MOST_NAMES && decisive.len() == report.roles.len() => {
            format!("none of the {} parties plays its role", decisive.len())
        }
        Verdict::Holds => format!("{who} {plays}"),
        Verdict::Fails => format!("{who} {does_not_play}"),
        Verdict::Undecided => format!("It is undecided whether {who} {plays}"),
    };
    let silent = decisive.iter().filter(|outcome| overall == Verdict::Holds && outcome.judgement.is_silent);
    let silent = silent.map(|outcome| outcome.name().to_owned()).collect_vec();
    if !silent.is_empty() {
        line += &format!(", though no run has a message of {}", list(silent, "or"));
    }
    if tells_of_doubts && overall == Verdict::Holds && decisive.iter().any(|outcome| !outcome.doubts.is_empty()) {
        line += ", if the doubtful guesses about names are right";
    }
    if !report.accepted.is_empty() {
        line += &format!(", with {} set aside", counted(report.accepted.len(), "accepted difference"));
    }
    // A role keeps its spelling, even at the start of a sentence.
    if decisive.len() > MOST_NAMES { sentence(&line) } else { line + "." }
}

pub const PREMISE: &str = "Each is checked alone, with partners that follow the choreography.";

/// The role, with its pool where that has another name.
pub fn party(outcome: &RoleOutcome) -> String {
    let roles = list(outcome.roles.iter().cloned(), "and");
    let is_namesake = |pool: &String| crate::base::names::key(pool) == crate::base::names::key(outcome.name());
    if outcome.pools.iter().all(is_namesake) {
        return roles;
    }
    format!("{roles}, played by {}", list(outcome.pools.iter().map(|pool| format!("\"{pool}\"")), "and"))
}

/// What goes with a role's verdict, in a few words.
pub fn gist(outcome: &RoleOutcome) -> String {
    match outcome.verdict() {
        Verdict::Holds if outcome.judgement.is_bystander => "the choreography has no message for it".to_owned(),
        Verdict::Holds => "it sends in turn, reads all that it gets, and owes nothing".to_owned(),
        Verdict::Fails => counted(outcome.judgement.count(), "fault"),
        Verdict::Undecided => "no fault was found, and none is ruled out".to_owned(),
    }
}

/// Why a role is undecided, or why it may have more faults.
pub fn unfinished(outcome: &RoleOutcome, voice: Voice) -> Option<String> {
    let reason = outcome.judgement.unfinished.as_ref()?.words(voice);
    Some(match outcome.verdict() {
        Verdict::Fails => format!("{} may have further faults: {reason}.", outcome.name()),
        _ => format!("{}: {reason}.", outcome.name()),
    })
}

pub fn notes(report: &RolesReport) -> Vec<String> {
    let unused = report.roles.iter().filter(|outcome| !outcome.judgement.never_exchanged.is_empty()).map(|outcome| {
        let messages = outcome.judgement.never_exchanged.iter().map(|message| with_partner(message, outcome.name()));
        format!("{} never exchanges {}.", outcome.name(), some_of(messages))
    });
    let idle = report.idle_pools.iter().map(|pool| format!("The pool \"{pool}\" plays no role, so it is not checked."));
    unused.chain(idle).collect()
}

pub fn title(kind: FaultKind) -> &'static str {
    match kind {
        FaultKind::OutOfTurn => "Out of turn",
        FaultKind::Unread => "Unread",
        FaultKind::Owes => "Owed",
    }
}

pub fn remedy(fault: &Fault) -> &'static str {
    match fault.kind {
        _ if fault.held_up_by.is_some() => "Mend the message that is out of turn first.",
        _ if fault.has_no_element => "Add an element for the message, or say in the map file which one stands for it.",
        FaultKind::OutOfTurn => {
            "Wait for what comes first, or change the choreography so that it allows the message here."
        }
        FaultKind::Unread => {
            "Read the message on this path too. Where the partner decides, wait at an event-based gateway."
        }
        FaultKind::Owes => "Send the message on this path too, or give the choreography a way to end without it.",
    }
}

impl Worded for Fault {
    fn words(&self, voice: Voice) -> String {
        let Some(MessageRef { name, sender, receiver, .. }) = self.messages.first() else { return String::new() };
        match self.kind {
            FaultKind::OutOfTurn => {
                let place =
                    self.run.last().map(|step| format!(" at {}", step.element.words(voice))).unwrap_or_default();
                format!("{sender} can send \"{name}\" to {receiver}{place}, when the choreography does not allow it.")
            }
            FaultKind::Unread => format!("{receiver} can be sent \"{name}\" by {sender}, and never read it."),
            FaultKind::Owes => {
                let owed = list(self.messages.iter().map(|message| with_partner(message, sender)), "or");
                let without = if self.messages.len() == 1 { "it" } else { "one" };
                format!("{sender} can fail to send {owed}, and the choreography cannot end without {without}.")
            }
        }
    }
}

/// How things stand at the end of a fault's run, and what the run rests on.
pub fn details(fault: &Fault, role: &str, voice: Voice) -> Vec<String> {
    let unforeseen = fault.accidents().flat_map(|(_, step)| &step.messages).next_back().map(|passing| {
        let message = with_partner(&passing.message, role);
        format!("The choreography lacks {message}, so that may come at any time.")
    });
    ending(fault, role, voice).into_iter().chain(unforeseen).collect()
}

fn ending(fault: &Fault, role: &str, voice: Voice) -> Vec<String> {
    if fault.kind == FaultKind::OutOfTurn {
        return vec![match &fault.allowed[..] {
            [] => format!("The choreography has nothing more for {role} here."),
            allowed => {
                let allowed = list(allowed.iter().map(|message| with_partner(message, role)), "or");
                format!("For {role}, the choreography goes on with {allowed} here.")
            }
        }];
    }

    let mut details = Vec::new();
    if fault.has_no_element {
        let verb = if fault.kind == FaultKind::Unread { "reads" } else { "sends" };
        details.push(format!("No element of {role} {verb} it."));
    }
    details.extend(
        fault
            .held_up_by
            .iter()
            .map(|message| format!("{role} has got as far as {}, which is out of turn.", with_partner(message, role))),
    );
    details.extend(fault.waiting.iter().map(|waiting| format!("{}.", waiting.words(voice))));
    details.extend(fault.has_ended.then(|| format!("The process of {role} has ended.")));
    details
}

fn with_partner(message: &MessageRef, role: &str) -> String {
    let MessageRef { name, sender, receiver, .. } = message;
    if sender == role { format!("\"{name}\" to {receiver}") } else { format!("\"{name}\" from {sender}") }
}
