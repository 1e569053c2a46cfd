//! A replayed run as the steps that a reader of the diagram would follow.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::evidence::Route;
use super::instances::{InstanceRef, Instances};
use super::replay::{Firing, Replay};
use crate::bpmn::{GatewayKind, MessageFlowId, NodeId, NodeKind, Position};
use crate::lts::TAU;
use crate::model::passes::Observe;
use crate::model::{FlowRef, MessageRef, Model, NodeRef};
use crate::net::{Action, Delivery, Net, Place, PlaceId, RuleId};

#[derive(Clone, Debug)]
pub struct Step {
    pub deed: StepAction,
    pub node: NodeId,
    pub element: NodeRef,
    pub which: InstanceRef,
    /// The ids of the message flows and sequence flows that it takes.
    pub flows: Vec<String>,
    /// The label, if the step is observed.
    pub label: Option<String>,
    pub messages: Vec<Passing>,
}

/// What is done in a step. Those about messages are about the step's `messages`.
#[derive(Clone, Debug)]
pub enum StepAction {
    Send,
    Receive,
    /// A message of a choreography task.
    Exchange,
    Choose(Vec<FlowRef>),
    /// A loop's decision to run again, or not.
    Repeat(bool),
    Fire,
    /// A task without a message. Only a run that is told in full has these last two.
    Work,
    /// One token becomes several.
    Split,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StepKind {
    Send,
    Receive,
    Exchange,
    Decision,
    Event,
    Task,
    Split,
}

/// A message that a step sends or reads.
#[derive(Clone, Debug)]
pub struct Passing {
    pub message: MessageRef,
    pub is_queued: bool,
    pub is_hidden: bool,
    /// For a send: its receiver was not waiting, and there is no queue.
    pub is_lost: bool,
    /// For a receive: the step that sent it.
    pub sent_at: Option<usize>,
}

impl Step {
    pub fn kind(&self) -> StepKind {
        match self.deed {
            StepAction::Send => StepKind::Send,
            StepAction::Receive => StepKind::Receive,
            StepAction::Exchange => StepKind::Exchange,
            StepAction::Choose(_) | StepAction::Repeat(_) => StepKind::Decision,
            StepAction::Fire => StepKind::Event,
            StepAction::Work => StepKind::Task,
            StepAction::Split => StepKind::Split,
        }
    }

    /// Whether the run could have gone another way here.
    pub fn is_turning_point(&self) -> bool {
        matches!(self.kind(), StepKind::Decision | StepKind::Event) || self.loses_message()
    }

    pub fn loses_message(&self) -> bool {
        self.messages.iter().any(|passing| passing.is_lost)
    }

    /// The beginning of an activity or an event that no other kind of step tells.
    fn onset(model: &Model, node: NodeId) -> Self {
        Self {
            deed: if model.diagram.nodes[node].event().is_some() { StepAction::Fire } else { StepAction::Work },
            node,
            element: model.node(node),
            which: InstanceRef::default(),
            flows: Vec::new(),
            label: None,
            messages: Vec::new(),
        }
    }

    /// A send whose message is read in the same step, as two steps. The first will have the number `number`.
    fn with_its_read(mut self, model: &Model, reader: NodeId, flow: MessageFlowId, number: usize) -> [Self; 2] {
        let read = Self {
            deed: StepAction::Receive,
            node: reader,
            element: model.node(reader),
            which: InstanceRef::default(),
            flows: vec![model.diagram.message_flows[flow].origin.id.clone()],
            label: self.label.take_if(|_| model.communication.observe == Observe::Reads),
            messages: self.messages.iter().map(|sent| Passing { sent_at: Some(number), ..sent.clone() }).collect(),
        };
        [self, read]
    }

    /// None for a rule that only works or moves tokens, unless it is a task or a split in a run that is told in full.
    fn of(model: &Model, rule: RuleId, sent_at: Option<usize>, in_full: bool) -> Option<Self> {
        let (rule, diagram) = (&model.net.rules[rule], &model.diagram);
        let (node, is_told) = (&diagram.nodes[rule.node], in_full && !rule.happenings.is_empty());
        let splits = node.kind == NodeKind::Gateway(GatewayKind::Parallel) && node.outgoing.len() > 1;
        let (deed, messages, taken): (_, &[MessageFlowId], &[_]) = match &rule.action {
            Action::Work if is_told && node.event().is_none() => (StepAction::Work, &[], &[]),
            Action::Route if is_told && splits => (StepAction::Split, &[], &node.outgoing),
            Action::Route | Action::Work => return None,
            Action::Send(flows) => (StepAction::Send, flows, &[]),
            Action::Receive(flow) => (StepAction::Receive, std::slice::from_ref(flow), &[]),
            Action::Exchange(flow) => (StepAction::Exchange, std::slice::from_ref(flow), &[]),
            Action::Choose(flows) => {
                (StepAction::Choose(flows.iter().map(|&flow| model.flow(flow)).collect()), &[], flows)
            }
            &Action::Repeat(again) => (StepAction::Repeat(again), &[], &[]),
            Action::Fire => (StepAction::Fire, &[], &[]),
        };

        let passing = |&id: &MessageFlowId| {
            let flow = &diagram.message_flows[id];
            Passing {
                message: model.message(id),
                is_queued: !flow.source.nodes.is_empty() && !flow.target.nodes.is_empty(),
                is_hidden: model.labelling.of_flow[id] == TAU,
                is_lost: rule.delivery == Some(Delivery::Lost),
                sent_at,
            }
        };
        let message_flows = messages.iter().map(|&flow| &diagram.message_flows[flow].origin);
        let flows = message_flows.chain(taken.iter().map(|&flow| &diagram.flows[flow].origin));
        Some(Self {
            deed,
            node: rule.node,
            element: model.node(rule.node),
            which: InstanceRef::default(),
            flows: flows.map(|flow| flow.id.clone()).collect(),
            label: (rule.label != TAU).then(|| model.net.labels[rule.label].clone()),
            messages: messages.iter().map(passing).collect(),
        })
    }
}

/// The rules that a route fires, without those that fire by themselves and lead to none of the others.
pub fn rules_of_run(net: &Net, route: &Route) -> Vec<RuleId> {
    let replay = Replay::of(net, route);
    let matters = replay.leading_to(replay.firings.iter().positions(|firing| !firing.is_automatic));
    replay.firings.iter().zip(matters).filter(|(_, matters)| *matters).map(|(firing, _)| firing.rule).collect()
}

pub fn steps_of_run(model: &Model, route: &Route) -> Vec<Step> {
    steps(model, &Replay::of(&model.net, route), [])
}

/// The steps that were chosen, and those that led to them or to the tokens on `places`.
pub fn steps(model: &Model, replay: &Replay<'_>, places: impl IntoIterator<Item = PlaceId>) -> Vec<Step> {
    let makers = |places: Vec<PlaceId>| places.into_iter().flat_map(|place| replay.makers(place));
    let (queues, tokens) = places.into_iter().partition(|&place| matches!(model.net.places[place], Place::Queue(_)));
    // A pool that waits is told in full. Otherwise it could still take a step that was left out.
    let pool = |firing: &Firing| model.diagram.nodes[model.net.rules[firing.rule].node].pool;
    let waiting: FxHashSet<_> = makers(tokens).map(|maker| pool(&replay.firings[maker])).collect();
    let is_loss = |firing: &Firing| model.net.rules[firing.rule].delivery == Some(Delivery::Lost);
    let is_told = |firing: &Firing| !firing.is_automatic || is_loss(firing) || waiting.contains(&pool(firing));
    let told = replay.firings.iter().positions(is_told);
    steps_that_matter(model, replay, &replay.leading_to(told.chain(makers(queues))), Told::Usual(&[]))
}

/// Every step, with the tasks and the parallel splits. Those show where tokens are when no message does.
pub fn steps_in_full(model: &Model, replay: &Replay<'_>) -> Vec<Step> {
    steps_that_matter(model, replay, &vec![true; replay.firings.len()], Told::InFull)
}

/// Every message, decision and event, and each beginning of one of `elements`.
pub fn steps_showing(model: &Model, replay: &Replay<'_>, elements: &[NodeId]) -> Vec<Step> {
    steps_that_matter(model, replay, &vec![true; replay.firings.len()], Told::Usual(elements))
}

#[derive(Clone, Copy)]
enum Told<'a> {
    /// Messages, decisions, events, and these elements.
    Usual(&'a [NodeId]),
    InFull,
}

fn steps_that_matter(model: &Model, replay: &Replay<'_>, matters: &[bool], told: Told<'_>) -> Vec<Step> {
    let (shown, in_full) = if let Told::Usual(shown) = told { (shown, false) } else { (&[][..], true) };
    let mut numbers = FxHashMap::default();
    let (mut steps, instances) = (Vec::new(), Instances::of(model, replay));
    for (index, firing) in replay.firings.iter().enumerate().filter(|(index, _)| matters[*index]) {
        let queue = firing.causes.iter().find(|(place, _)| matches!(model.net.places[*place], Place::Queue(_)));
        let sent_at = queue.and_then(|(_, sender)| numbers.get(sender).copied());
        // A decision that fires by itself is one whose branches all come to the same. A run shows where it starts, though.
        let is_start = |step: &Step| model.diagram.nodes[step.node].is_event(Position::Start);
        let is_worth_telling =
            |step: &Step| step.kind() != StepKind::Decision || !firing.is_automatic || is_start(step);
        let by_instance = |step: Step| Step { which: instances.acting(model, &[index], step.node), ..step };
        let (rule, step) = (&model.net.rules[firing.rule], Step::of(model, firing.rule, sent_at, in_full));
        // An element whose first step is told anyway gets no second one.
        let is_told = |node: NodeId| step.is_some() && (node == rule.node || rule.reader() == Some(node));
        let (before, rest) = rule.onsets.split_at(rule.onsets.iter().position(|&it| it == rule.node).unwrap_or(0));
        let [before, after] = [before, rest].map(|nodes| {
            let untold = nodes.iter().filter(|&&node| shown.contains(&node) && !is_told(node));
            untold.map(|&node| by_instance(Step::onset(model, node))).collect_vec()
        });

        steps.extend(before);
        if let Some(step) = step.filter(is_worth_telling) {
            numbers.insert(index, steps.len());
            match rule.delivery {
                Some(Delivery::Read(reader, flow)) => {
                    steps.extend(step.with_its_read(model, reader, flow, steps.len()).map(by_instance))
                }
                _ => steps.push(by_instance(step)),
            }
        }
        steps.extend(after);
    }
    steps
}
