//! A fault as a run of the process among its partners, with the elements of both diagrams that it is about.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::alone::{Duties, PartyInRole};
use super::beside::{Act, Beside};
use super::faults::{FaultKind, FaultWitness};
use crate::analysis::acceptance::Identity;
use crate::analysis::decide::{Growth, Size};
use crate::analysis::explain::{self, InstanceRef, Passing, Replay, Step, StepAction, Waiting};
use crate::base::side::{PerSide, Side};
use crate::bpmn::NodeId;
use crate::lts::Label;
use crate::model::{MessageRef, Model, NodeRef, PlaceRef};
use crate::net::explore::{Pump, Search};
use crate::net::{Place, PlaceId, RuleId};

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    /// What is sent out of turn or is unread. Of what is owed, any one would do.
    pub messages: Vec<MessageRef>,
    /// What the choreography allows at the end of the run, from the role or to it.
    pub allowed: Vec<MessageRef>,
    pub run: Vec<Step>,
    /// For each step of the run, the diagram that its element is in. A partner's is a task of the choreography.
    pub sides: Vec<Side>,
    /// Where the process waits for ever at the end of the run.
    pub waiting: Vec<Waiting>,
    /// The process has no token left there.
    pub has_ended: bool,
    /// No element of the process sends or reads one of `messages`.
    pub has_no_element: bool,
    /// The run ends where the process would send this out of turn, so the fault may only follow from that one.
    pub held_up_by: Option<MessageRef>,
    pub at_fault: PerSide<Vec<NodeRef>>,
    pub identity: Identity,
}

impl Fault {
    /// The steps that nobody in the choreography controls: events, and messages that it lacks.
    pub fn accidents(&self) -> impl DoubleEndedIterator<Item = (usize, &Step)> {
        let is_unforeseen = |passing: &Passing| passing.is_hidden && !passing.is_queued;
        self.run.iter().enumerate().filter(move |(_, step)| match step.deed {
            StepAction::Fire => true,
            StepAction::Receive => step.messages.iter().all(is_unforeseen),
            _ => false,
        })
    }
}

pub struct FaultBuilder<'a> {
    pub choreography: &'a Model,
    pub cast: PartyInRole<'a>,
    pub duties: &'a Duties,
    pub beside: &'a Beside,
}

/// A run as it is put together.
#[derive(Default)]
struct PartialRun {
    steps: Vec<Step>,
    sides: Vec<Side>,
    /// For each message, the steps at which those in its queue arrived.
    arrivals: FxHashMap<Label, VecDeque<usize>>,
    /// For each step of the process, its index in `steps`.
    own: Vec<usize>,
}

impl FaultBuilder<'_> {
    pub fn tell(&self, witness: &FaultWitness) -> Fault {
        let model = &self.beside.model;
        let replay = Replay::of(&model.net, &witness.route);
        let mut waiting =
            if witness.kind == FaultKind::OutOfTurn { Vec::new() } else { explain::waiting(model, &replay) };
        waiting.iter_mut().for_each(|waiting| waiting.is_idle = false);
        let own_steps = explain::steps(model, &replay, waiting.iter().flat_map(|waiting| waiting.places.clone()));
        let PartialRun { steps: run, sides, .. } = self.interleave(own_steps, witness);

        let labels = &witness.messages;
        let handlers = self.nodes_with(model, labels);
        let own = match witness.kind {
            FaultKind::OutOfTurn => run.last().map(|step| step.element.clone()).into_iter().collect(),
            _ => waiting.iter().map(|waiting| waiting.element.clone()).chain(handlers.iter().cloned()).collect_vec(),
        };
        let holds_token = |(id, place): (_, &Place)| place.is_token() && replay.is_marked(id);

        Fault {
            kind: witness.kind,
            messages: labels.iter().map(|&label| self.message(label)).collect(),
            allowed: witness.allowed.iter().map(|&label| self.message(label)).collect(),
            has_ended: !model.net.places.iter_enumerated().any(holds_token) && sides.contains(&Side::COLLABORATION),
            has_no_element: handlers.is_empty(),
            held_up_by: witness.held_up_by.map(|label| self.message(label)),
            at_fault: [
                self.nodes_with(self.choreography, labels),
                own.into_iter().unique_by(|node| node.id().to_owned()).collect(),
            ],
            run,
            sides,
            waiting,
            identity: witness.identity.clone(),
        }
    }

    pub fn message(&self, label: Label) -> MessageRef {
        let (apart, labelling) = (self.cast.apart, &self.choreography.labelling);
        let [sender, receiver] = apart.ends[&label].map(|role| apart.parties[role].roles[0].clone());
        MessageRef { name: labelling.names[label].clone(), sender, receiver, label: labelling.table[label].clone() }
    }

    /// Names the queues from the partners, for some of which the net has only stand-ins.
    fn place(&self, place: PlaceId) -> PlaceRef {
        match self.beside.queues.iter().find(|(_, queue)| *queue == place) {
            Some(&(label, _)) => PlaceRef::Queue(self.message(label)),
            None => self.beside.model.place(place),
        }
    }

    pub fn size(&self, search: &Search, states: usize) -> Size {
        let fullest = search.fullest().filter(|&(_, count)| count > 1);
        Size {
            side: Side::COLLABORATION,
            states,
            fullest: fullest.map(|(place, count)| (self.place(place).into(), count)),
        }
    }

    pub fn growth(&self, pump: &Pump) -> Growth {
        let model = &self.beside.model;
        let nodes = |&rule: &RuleId| match self.beside.acts[model.net.rules[rule].label] {
            Some(Act::Arrive(label)) => self.nodes_with(self.choreography, &[label]),
            _ => vec![model.node(model.net.rules[rule].node)],
        };
        let through = pump.rules.iter().flat_map(nodes).unique_by(|node| node.id().to_owned()).collect();
        Growth {
            side: Side::COLLABORATION,
            places: pump.places.iter().map(|&place| self.place(place)).collect(),
            through,
        }
    }

    /// The elements of a diagram that send or receive one of these messages.
    fn nodes_with(&self, model: &Model, labels: &[Label]) -> Vec<NodeRef> {
        let flows = model.diagram.message_flows.iter().zip(&model.labelling.of_flow);
        let nodes = flows.filter(|(_, label)| labels.contains(label)).flat_map(|(flow, _)| flow.nodes());
        nodes.unique().map(|node: NodeId| model.node(node)).collect()
    }

    /// Puts each partner's step just before the next step of the process that is observed. Silent steps do not depend on it.
    fn interleave(&self, own_steps: Vec<Step>, witness: &FaultWitness) -> PartialRun {
        let mut tasks = witness.tasks.iter().map(|&rule| self.choreography.net.rules[rule].node);
        let (mut own_steps, mut run) = (own_steps.into_iter().peekable(), PartialRun::default());

        for &act in &witness.acts {
            while let Some(step) = own_steps.next_if(|step| step.label.is_none()) {
                run.push_own(step, None);
            }
            let task = act.in_view().and_then(|_| tasks.next());
            if let (Act::Arrive(label), Some(task)) = (act, task) {
                run.push_arrival(self.arrival(task, label), label);
                continue;
            }
            if let Some(step) = own_steps.next() {
                run.push_own(step, if let Act::Read(label) = act { Some(label) } else { None });
            }
        }
        own_steps.for_each(|step| run.push_own(step, None));
        run
    }

    fn arrival(&self, task: NodeId, label: Label) -> Step {
        let message = self.message(label);
        Step {
            deed: StepAction::Send,
            node: task,
            element: NodeRef { pool: Some(message.sender.clone()), ..self.choreography.node(task) },
            which: InstanceRef::default(),
            flows: Vec::new(),
            label: Some(message.label.clone()),
            messages: vec![Passing { message, is_queued: true, is_hidden: false, is_lost: false, sent_at: None }],
        }
    }
}

impl PartialRun {
    fn push_arrival(&mut self, step: Step, label: Label) {
        self.arrivals.entry(label).or_default().push_back(self.steps.len());
        self.steps.push(step);
        self.sides.push(Side::CHOREOGRAPHY);
    }

    /// `read` is the partner's message that it takes.
    fn push_own(&mut self, mut step: Step, read: Option<Label>) {
        let arrival = read.and_then(|label| self.arrivals.get_mut(&label)?.pop_front());
        for passing in &mut step.messages {
            passing.is_queued |= arrival.is_some();
            passing.sent_at = arrival.or_else(|| self.own.get(passing.sent_at?).copied());
        }
        self.own.push(self.steps.len());
        self.steps.push(step);
        self.sides.push(Side::COLLABORATION);
    }
}
