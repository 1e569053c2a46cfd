//! A counterexample in terms of the diagrams: who did what, and what the choreography allowed at that point.

use itertools::Itertools;
use serde::Serialize;

use super::evidence::Evidence;
use super::replay::Replay;
use super::step::{self, Step};
use super::waiting::{self, Waiting};
use crate::base::side::{PerSide, Side};
use crate::bpmn::MessageFlowId;
use crate::lts::equivalence::{Counterexample, Witness};
use crate::lts::formula::Formula;
use crate::model::passes::Observe;
use crate::model::{MessageRef, Model};
use crate::net::PlaceId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FailureKind {
    Trace,
    Deadlock,
    Choice,
}

#[derive(Clone, Debug)]
pub struct Story {
    pub kind: FailureKind,
    pub summary: Summary,
    /// The collaboration's steps.
    pub run: Vec<Step>,
    pub choreography_run: Vec<Step>,
    /// The labels that the choreography allowed where the two part.
    pub allowed: Vec<String>,
    pub details: Vec<Detail>,
    /// The pools that can never move again.
    pub waiting: Vec<Waiting>,
    /// The ids of the elements at fault.
    pub at_fault: PerSide<Vec<String>>,
}

/// What one side can do, and the other cannot.
#[derive(Clone, Debug)]
pub enum Summary {
    /// The side can exchange the message with this label.
    Exchanges(Side, String),
    GetsStuck(Side),
    /// The side can finish early.
    Stops(Side),
    /// The side can come to rest, while the other side is always in a silent loop.
    Rests(Side),
    /// The side can have ruled out some sequences of labels, while it keeps others open.
    Chooses {
        side: Side,
        closed: Vec<Vec<String>>,
        open: Vec<Vec<String>>,
    },
    /// The choice that differs lies further on.
    ChoosesLater(Side),
}

/// Something that is the case at the end of the run.
#[derive(Clone, Debug)]
pub enum Detail {
    Waits(Waiting),
    /// The message with this name comes before one that was sent first.
    Overtakes(String, MessageRef),
    Unread(MessageRef),
    /// The first has been sent, and stands in line behind the second.
    Behind(MessageRef, MessageRef),
    /// A decision of the choreography.
    Decided(Step),
    /// The labels that a side can go on with.
    Offers(Side, Vec<String>),
}

/// `can_go_on` says whether the state that shows the difference has anything visible left to do.
pub fn kind_of(difference: &Counterexample, can_go_on: bool) -> FailureKind {
    match difference.witness {
        Witness::Trace => FailureKind::Trace,
        _ if can_go_on => FailureKind::Choice,
        _ => FailureKind::Deadlock,
    }
}

pub fn tell(models: &PerSide<Model>, evidence: &Evidence) -> Story {
    let side = evidence.difference.side;
    let replays = Side::BOTH.map(|side| Replay::of(&models[side].net, &evidence.routes[side]));
    let waiting = Side::BOTH.map(|side| stuck_at_end(&models[side], &replays[side], evidence, side));
    // A side that has simply finished early is not stuck. It has chosen to stop.
    let kind = kind_of(&evidence.difference, waiting[side].is_empty());
    let teller = StoryBuilder { collaboration: &models[Side::COLLABORATION], evidence, kind, side };

    let unread = teller.telling_queues(&replays[Side::COLLABORATION]);
    let runs = Side::BOTH.map(|side| {
        let tokens = waiting[side].iter().flat_map(|waiting| waiting.places.iter().copied());
        let queues = unread.iter().map(|&(place, _)| place).filter(|_| side == Side::COLLABORATION);
        step::steps(&models[side], &replays[side], tokens.chain(queues))
    });
    let culprits = Side::BOTH.map(|own| culprits(&runs[own], kind, own == side));

    let stuck_side = if kind == FailureKind::Deadlock { side } else { Side::COLLABORATION };
    let waiting = &waiting[stuck_side];
    let mut at_fault =
        culprits.each_ref().map(|steps| steps.iter().map(|step| step.element.id().to_owned()).collect_vec());
    at_fault[stuck_side].extend(waiting.iter().filter(|one| !one.is_idle).map(|one| one.element.id().to_owned()));

    let losses = runs[Side::COLLABORATION].iter().filter(|step| step.loses_message());
    at_fault[Side::COLLABORATION].extend(losses.flat_map(|step| step.flows.iter().cloned()));

    let mut details = waiting.iter().cloned().map(Detail::Waits).collect_vec();
    details.extend(teller.left_unread(&replays[Side::COLLABORATION], &unread, &culprits[Side::COLLABORATION]));
    if (kind, side) == (FailureKind::Choice, Side::CHOREOGRAPHY) {
        details.extend(culprits[side].iter().map(|&step| Detail::Decided(step.clone())));
    }
    details.extend(teller.offers());

    let [choreography_run, run] = runs;
    Story {
        kind,
        summary: teller.summary(),
        run,
        choreography_run,
        allowed: teller.collaboration.labels(&evidence.allowed[Side::CHOREOGRAPHY]),
        details,
        waiting: waiting.iter().filter(|waiting| !waiting.is_branch).cloned().collect(),
        at_fault,
    }
}

/// Who waits in one side, where that side has nothing more to exchange.
fn stuck_at_end(model: &Model, replay: &Replay<'_>, evidence: &Evidence, side: Side) -> Vec<Waiting> {
    let has_just_exchanged = side == evidence.difference.side && matches!(evidence.difference.witness, Witness::Trace);
    if has_just_exchanged || !evidence.remaining[side].is_empty() {
        return Vec::new();
    }
    waiting::waiting(model, replay)
}

/// The step that only this side can take, or else the last decision of each party.
fn culprits(run: &[Step], kind: FailureKind, shows_difference: bool) -> Vec<&Step> {
    if kind == FailureKind::Trace {
        return run.iter().rfind(|step| step.label.is_some()).filter(|_| shows_difference).into_iter().collect();
    }
    run.iter().filter(|step| step.is_turning_point()).rev().unique_by(|step| &step.element.pool).collect()
}

struct StoryBuilder<'a> {
    collaboration: &'a Model,
    evidence: &'a Evidence,
    kind: FailureKind,
    /// The side that shows the difference.
    side: Side,
}

impl StoryBuilder<'_> {
    fn last_label(&self) -> String {
        let last = self.evidence.difference.trace.last();
        last.map(|&label| self.collaboration.net.labels[label].clone()).unwrap_or_default()
    }

    /// The unread messages that bear on the difference.
    fn telling_queues(&self, replay: &Replay<'_>) -> Vec<(PlaceId, MessageFlowId)> {
        let mut unread = waiting::unread(self.collaboration, replay);
        unread.retain(|&(_, flow)| {
            let label = &self.collaboration.labelling.of_flow[flow];
            match (self.kind, self.side) {
                // What is under way has been observed already.
                (FailureKind::Trace, _) if self.collaboration.communication.observe == Observe::Sends => false,
                (FailureKind::Trace, Side::CHOREOGRAPHY) => Some(label) == self.evidence.difference.trace.last(),
                (FailureKind::Trace, Side::COLLABORATION) => self.evidence.allowed[Side::CHOREOGRAPHY].contains(label),
                (FailureKind::Deadlock, Side::COLLABORATION) => self.evidence.routes[self.side].part.is_none(),
                _ => false,
            }
        });
        unread
    }

    fn left_unread(&self, replay: &Replay<'_>, unread: &[(PlaceId, MessageFlowId)], culprits: &[&Step]) -> Vec<Detail> {
        let messages = unread.iter().map(|&(_, flow)| self.collaboration.message(flow));
        if (self.kind, self.side) != (FailureKind::Trace, Side::COLLABORATION) {
            let detail = |(message, &(_, flow))| match waiting::ahead_of(self.collaboration, replay, flow) {
                Some(first) => Detail::Behind(message, first),
                None => Detail::Unread(message),
            };
            return messages.zip(unread).map(detail).collect();
        }
        let early = culprits.first().and_then(|step| step.messages.first());
        let early = early.map_or_else(|| self.last_label(), |passing| passing.message.name.clone());
        messages.take(1).map(|late| Detail::Overtakes(early.clone(), late)).collect()
    }

    fn offers(&self) -> Vec<Detail> {
        let is_worth_telling = |&side: &Side| match (side, self.evidence.allowed[side].len()) {
            // The summary has said that already.
            (Side::CHOREOGRAPHY, 1) => (self.kind, self.side) != (FailureKind::Trace, Side::CHOREOGRAPHY),
            (Side::CHOREOGRAPHY, _) => true,
            (Side::COLLABORATION, offers) => self.side == Side::CHOREOGRAPHY && offers > 0,
        };
        let offers = |side: Side| Detail::Offers(side, self.collaboration.labels(&self.evidence.allowed[side]));
        Side::BOTH.into_iter().filter(is_worth_telling).map(offers).collect()
    }

    fn summary(&self) -> Summary {
        let side = self.side;
        match &self.evidence.difference.witness {
            Witness::Trace => Summary::Exchanges(side, self.last_label()),
            _ if self.kind == FailureKind::Deadlock => Summary::GetsStuck(side),
            _ if self.evidence.remaining[side].is_empty() => Summary::Stops(side),
            Witness::Refusal(refused) if refused.is_empty() => Summary::Rests(side),
            Witness::Refusal(refused) => {
                let closed = self.collaboration.labels(refused).into_iter().map(|label| vec![label]).collect();
                Summary::Chooses { side, closed, open: Vec::new() }
            }
            Witness::Formula(goal) => self.choice(goal).unwrap_or(Summary::ChoosesLater(side)),
        }
    }

    /// What a state in which `goal` is true has ruled out and kept open, if the formula says no more than that.
    fn choice(&self, goal: &Formula) -> Option<Summary> {
        let (mut closed, mut open) = (Vec::new(), Vec::new());
        for part in if let Formula::All(parts) = goal { &parts[..] } else { std::slice::from_ref(goal) } {
            let (list, step) = if let Formula::Not(inner) = part { (&mut closed, &**inner) } else { (&mut open, part) };
            match step {
                Formula::Can(trace, then) if **then == Formula::TRUE => list.push(self.collaboration.labels(trace)),
                _ => return None,
            }
        }
        Some(Summary::Chooses { side: self.side, closed, open })
    }
}
