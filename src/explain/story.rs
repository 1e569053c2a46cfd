//! A difference in words: who did what, and what the choreography allowed at that point.

use itertools::Itertools;
use serde::Serialize;

use super::replay::Replay;
use super::run::{self, Step, StepKind, Waiting};
use super::words::list;
use super::{Evidence, Model};
use crate::engine::{Counterexample, Side, Witness};
use crate::lts::Label;
use crate::lts::formula::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Trace,
    Deadlock,
    Choice,
}

#[derive(Clone, Debug, Serialize)]
pub struct Story {
    pub summary: String,
    /// The collaboration's steps.
    pub run: Vec<Step>,
    pub choreography_run: Vec<Step>,
    /// What the choreography allowed where the two part.
    pub allowed: Vec<String>,
    /// What happens at the end of the run, a sentence each.
    pub details: Vec<String>,
    pub waiting: Vec<Waiting>,
    /// The ids of the elements at fault, in the choreography and in the collaboration.
    pub at_fault: AtFault,
    #[serde(skip)]
    pub kind: Kind,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct AtFault {
    pub choreography: Vec<String>,
    pub collaboration: Vec<String>,
}

/// `can_go_on` says whether the state that shows the difference has anything visible left to do.
pub fn kind_of(difference: &Counterexample, can_go_on: bool) -> Kind {
    match difference.witness {
        Witness::Trace => Kind::Trace,
        _ if can_go_on => Kind::Choice,
        _ => Kind::Deadlock,
    }
}

pub fn tell(models: &[Model; 2], evidence: &Evidence) -> Story {
    let (difference, side) = (&evidence.difference, evidence.difference.side);
    let replays = Side::BOTH.map(|side| Replay::of(&models[side].net, &evidence.routes[side]));
    let is_stopped = |side: Side| {
        evidence.remaining[side].is_empty()
            && (side != difference.side || !matches!(difference.witness, Witness::Trace))
    };
    let waiting = Side::BOTH.map(|side| {
        if is_stopped(side) {
            run::waiting(&models[side], &replays[side], evidence.routes[side].part.as_deref())
        } else {
            Vec::new()
        }
    });
    // A side that has simply finished early is not stuck. It has chosen to stop.
    let kind = kind_of(difference, waiting[side].is_empty());
    let (collaboration, replay) = (&models[Side::Right], &replays[Side::Right]);
    let is_due = |flow: crate::bpmn::MessageFlowId| {
        evidence.allowed[Side::Left].contains(&collaboration.labelling.of_flow[flow])
    };
    let mut unread = run::unread(collaboration, replay);
    unread.retain(|&(_, flow)| match (kind, side) {
        (Kind::Trace, Side::Left) => Some(&collaboration.labelling.of_flow[flow]) == difference.trace.last(),
        (Kind::Deadlock, Side::Right) => evidence.routes[side].part.is_none(),
        (Kind::Trace, Side::Right) => is_due(flow),
        _ => false,
    });
    let shown = |side: Side| waiting[side].iter().flat_map(|waiting| waiting.places.iter().copied()).collect_vec();
    let choreography_run = run::steps(&models[Side::Left], &replays[Side::Left], shown(Side::Left).into_iter());
    let run =
        run::steps(collaboration, replay, shown(Side::Right).into_iter().chain(unread.iter().map(|&(place, _)| place)));

    let names = |labels: &[Label], conjunction: &str| list(collaboration.labels(labels), conjunction);
    let last = names(difference.trace.last().map(std::slice::from_ref).unwrap_or_default(), "");
    let (own, other) = (models[side].diagram.kind.noun(), models[side.other()].diagram.kind.noun());
    let summary = match (kind, side) {
        (Kind::Trace, Side::Right) => {
            format!("The collaboration can exchange {last} at a point where the choreography does not allow it.")
        }
        (Kind::Trace, Side::Left) => {
            format!("The choreography allows {last} at a point where the collaboration cannot exchange it.")
        }
        (Kind::Deadlock, _) => format!("The {own} can get stuck at a point where the {other} goes on: a deadlock."),
        (Kind::Choice, _) if evidence.remaining[side].is_empty() => {
            format!("The {own} can stop exchanging messages at a point where the {other} goes on.")
        }
        (Kind::Choice, _) => choice(own, other, &difference.witness, collaboration),
    };

    let mut details = Vec::new();
    let culprits = Side::BOTH.map(|own| culprits([&choreography_run, &run][own], kind, own == side));
    if let (Kind::Trace, Side::Right, Some(&(_, flow))) = (kind, side, unread.first()) {
        let early = culprits[Side::Right]
            .first()
            .and_then(|step| step.messages.first())
            .map_or(last.as_str(), |message| &message.name);
        let (late, [_, reader]) = (collaboration.message_name(flow), collaboration.parties(flow));
        details.push(format!(
            "\"{early}\" overtakes \"{late}\", which has been sent but which {reader} has not read yet."
        ));
    } else {
        details.extend(unread.iter().map(|&(_, flow)| {
            format!(
                "{} has been sent, and {} does not read it.",
                collaboration.message_label(flow),
                collaboration.parties(flow)[1]
            )
        }));
    }
    if kind == Kind::Choice && side == Side::Left {
        details.extend(culprits[Side::Left].iter().map(|step| format!("{}.", step.text)));
    }
    let [stuck_in_choreography, stuck] = waiting;
    let waiting = if (kind, side) == (Kind::Deadlock, Side::Left) { stuck_in_choreography } else { stuck };
    details.splice(0..0, waiting.iter().map(|waiting| format!("{}.", waiting.text)));
    let allowed = &evidence.allowed[Side::Left];
    match allowed.len() {
        0 => details.push("The choreography allows nothing more here.".to_owned()),
        // The summary has said that already.
        1 if (kind, side) == (Kind::Trace, Side::Left) => {}
        _ => details.push(format!("The choreography allows {} here.", names(allowed, "or"))),
    }
    if side == Side::Left && !evidence.allowed[Side::Right].is_empty() {
        details.push(format!("The collaboration can exchange {} here.", names(&evidence.allowed[Side::Right], "or")));
    }

    let mut at_fault = culprits.map(|steps| steps.iter().map(|step| step.element.clone()).collect_vec());
    let stuck = waiting.iter().filter(|waiting| !waiting.is_idle).map(|waiting| waiting.element.clone());
    at_fault[usize::from((kind, side) != (Kind::Deadlock, Side::Left))].extend(stuck);
    let [choreography, collaboration_elements] = at_fault;
    let at_fault = AtFault { choreography, collaboration: collaboration_elements };
    Story { summary, run, choreography_run, allowed: collaboration.labels(allowed), details, waiting, at_fault, kind }
}

/// The step that only this side can take, or else the last decision of each party.
fn culprits(run: &[Step], kind: Kind, shows_difference: bool) -> Vec<&Step> {
    if kind == Kind::Trace {
        return run.iter().rfind(|step| step.label.is_some()).filter(|_| shows_difference).into_iter().collect();
    }
    let decisions = run.iter().filter(|step| matches!(step.kind, StepKind::Decision | StepKind::Event));
    decisions.rev().unique_by(|step| &step.actor).collect()
}

/// What a state that shows the difference has ruled out, and what it has kept open.
fn choice(own: &str, other: &str, witness: &Witness, model: &Model) -> String {
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    let mut is_plain = true;
    match witness {
        Witness::Refusal(refused) if refused.is_empty() => {
            return format!("The {own} can come to rest at a point where the {other} is always in a silent loop.");
        }
        Witness::Refusal(refused) => closed = model.labels(refused),
        Witness::Formula(goal) => {
            for part in if let Formula::All(parts) = goal { &parts[..] } else { std::slice::from_ref(goal) } {
                let (list, step) =
                    if let Formula::Not(inner) = part { (&mut closed, &**inner) } else { (&mut open, part) };
                match step {
                    Formula::Can(trace, then) if **then == Formula::TRUE => list.push(if trace.len() == 1 {
                        model.labels(trace).concat()
                    } else {
                        format!("the sequence ({})", model.labels(trace).join(", "))
                    }),
                    _ => is_plain = false,
                }
            }
        }
        Witness::Trace => {}
    }
    let (closed, open) = (list(closed, "and"), list(open, "and"));
    match (closed.is_empty(), open.is_empty()) {
        _ if !is_plain => format!(
            "The {own} and the {other} have the same runs, but from here on they make a choice at different moments."
        ),
        (false, true) => {
            format!("The {own} can have ruled out {closed} at a point where the {other} still has that choice open.")
        }
        (false, false) => format!(
            "The {own} can have ruled out {closed} while it keeps {open} open. The {other} never makes that choice here."
        ),
        (true, _) => format!(
            "The {own} can still have {open} open at a point where the {other} has already chosen between them."
        ),
    }
}
