//! A process beside its role's view, as one net.
//!
//! A partner's step is a move of the view that fills a queue, and a send of the process moves the view too. A send that
//! the view does not allow is a step of its own that changes nothing, so that it can be seen and nothing follows from it.
//! Where the view is more than one token, no arcs can say that, and every send has such a step.
//!
//! Where the choreography lets a timer race a message, and the process does too, they are one race. The timer does not
//! fire once the message is there, and once it has fired the message does not come until the process has moved on.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::alone::Duties;
use super::view::ViewNet;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, Node, NodeId, Trigger};
use crate::lts::{Label, LabelTable, TAU};
use crate::model::Model;
use crate::net::explore::{Counter, Move};
use crate::net::{Action, Place, PlaceId, Rule, RuleId};

/// What a step does with a message of the role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Act {
    Send(Label),
    Read(Label),
    /// A partner puts it in the queue.
    Arrive(Label),
    OutOfTurn(Label),
}

pub struct Beside {
    /// Its labels stand for `acts`, and are spelled as the messages are.
    pub model: Model,
    /// None for a silent step.
    pub acts: IndexVec<Label, Option<Act>>,
    /// The queue of each message to the role, in the order of their labels.
    pub queues: Vec<(Label, PlaceId)>,
    pub view_places: IndexVec<Counter, PlaceId>,
    /// For each rule that exchanges a message in the view, the choreography's, unless the view is one token.
    pub tasks: FxHashMap<RuleId, RuleId>,
}

impl Act {
    /// The label, if it is a step of the view.
    pub fn in_view(self) -> Option<Label> {
        if let Self::Send(label) | Self::Arrive(label) = self { Some(label) } else { None }
    }
}

impl Beside {
    pub fn of(
        mut model: Model,
        choreography: &Model,
        view: &ViewNet,
        duties: &Duties,
        budget: &Budget,
    ) -> Result<Self> {
        let outside = add_outside(&mut model);
        let view_places: IndexVec<Counter, PlaceId> =
            (0..view.places).map(|_| model.net.places.push(Place::Armed(outside))).collect();
        model.net.initial.extend(view.initial.iter().map(|&place| view_places[place]));
        let moves = view.moves.iter().into_group_map_by(|step| step.label);
        let moves_with = |label: Label| moves.get(&label).into_iter().flatten().copied();

        let (acts, second_labels) = add_labels(&mut model, duties);
        let queues = queues(&mut model, duties, outside);
        let timed_out = share_time_outs(&mut model, choreography, duties, &queues, outside);

        let (mut rules, mut tasks) = (IndexVec::new(), FxHashMap::default());
        let mut add = |rules: &mut IndexVec<RuleId, Rule>, mut rule: Rule, step: &Move| {
            rule.consume.extend(step.consume.iter().map(|&place| view_places[place]));
            rule.absent.extend(step.absent.iter().map(|&place| view_places[place]));
            rule.clear.extend(step.clear.iter().map(|&place| view_places[place]));
            rule.produce.extend(step.produce.iter().map(|&(place, _)| view_places[place]));
            let id = rules.push(rule);
            tasks.extend((!view.is_one_token && step.label != TAU).then_some((id, step.rule)));
        };
        for rule in std::mem::take(&mut model.net.rules) {
            budget.check_memory(rules.len() * 2 * size_of::<Rule>())?;
            if duties.get(&rule.label) != Some(&Direction::Send) {
                rules.push(rule);
                continue;
            }
            moves_with(rule.label).for_each(|step| add(&mut rules, rule.clone(), step));
            let allowing =
                moves_with(rule.label).filter(|_| view.is_one_token).map(|step| view_places[step.consume[0]]);
            let absent = rule.absent.iter().copied().chain(allowing).collect();
            let (label, produce) = (second_labels[&rule.label], rule.consume.clone());
            rules.push(Rule { label, absent, produce, clear: Vec::new(), ..rule });
        }
        for &(label, queue) in &queues {
            let arrival = Rule {
                label: second_labels[&label],
                absent: timed_out.get(&label).copied().into_iter().collect(),
                ..Rule::new(outside, Action::Work, &[], &[queue])
            };
            moves_with(label).for_each(|step| add(&mut rules, arrival.clone(), step));
        }
        let unseen = Rule { label: second_labels[&TAU], ..Rule::new(outside, Action::Work, &[], &[]) };
        moves_with(TAU).for_each(|step| add(&mut rules, unseen.clone(), step));

        model.net.rules = rules;
        Ok(Self { model, acts, queues, view_places, tasks })
    }
}

/// For each message whose time-out both diagrams draw, the place that is marked while the process has timed out.
fn share_time_outs(
    model: &mut Model,
    choreography: &Model,
    duties: &Duties,
    queues: &[(Label, PlaceId)],
    outside: NodeId,
) -> FxHashMap<Label, PlaceId> {
    let prescribed = races(choreography).into_iter().map(|(_, _, label)| label).collect_vec();
    let mut marks = FxHashMap::default();
    for (timer, wait, label) in races(model).into_iter().filter(|(_, _, label)| prescribed.contains(label)) {
        let Some(&(_, queue)) = queues.iter().find(|(own, _)| *own == label) else { continue };
        let mark = *marks.entry(label).or_insert_with(|| model.net.places.push(Place::Armed(outside)));
        for (id, rule) in model.net.rules.iter_mut_enumerated() {
            let moves_on = rule.produce.contains(&wait) || duties.get(&rule.label) == Some(&Direction::Send);
            if (id == timer || moves_on) && !rule.clear.contains(&mark) {
                rule.clear.push(mark);
            }
            if id == timer {
                rule.absent.push(queue);
                rule.produce.push(mark);
            }
        }
    }
    marks
}

/// Each step of a timer that takes the token with which a message could be exchanged, with that token and that message.
fn races(model: &Model) -> Vec<(RuleId, PlaceId, Label)> {
    let (net, consumers) = (&model.net, model.net.consumers());
    let is_timer = |rule: &Rule| model.diagram.nodes[rule.node].event().is_some_and(|event| event.has(&Trigger::Timer));
    let mut found = Vec::new();
    for (timer, rule) in net.rules.iter_enumerated().filter(|(_, rule)| is_timer(rule) && rule.label == TAU) {
        for wait in rule.consume.iter().copied().filter(|&place| net.places[place].is_token() && rule.drains(place)) {
            let labels = consumers[wait].iter().map(|&rival| net.rules[rival].label).filter(|&label| label != TAU);
            found.extend(labels.unique().map(|label| (timer, wait, label)));
        }
    }
    found
}

/// A node in no pool, for the rules and places that belong to the partners.
fn add_outside(model: &mut Model) -> NodeId {
    let any = model.diagram.nodes[0].clone();
    Arc::make_mut(&mut model.diagram).nodes.push(Node { pool: None, stray: true, ..any })
}

/// A message keeps its label where the process sends or reads it, and gets a second for its arrival or its being out of turn.
fn add_labels(model: &mut Model, duties: &Duties) -> (IndexVec<Label, Option<Act>>, FxHashMap<Label, Label>) {
    let mut table: LabelTable = (*model.net.labels).clone();
    let mut acts: IndexVec<Label, _> = table.iter().map(|_| None).collect();
    let mut second_labels = FxHashMap::default();
    for (&label, direction) in duties.iter().sorted() {
        let (first, second) = match direction {
            Direction::Send => (Act::Send(label), Act::OutOfTurn(label)),
            Direction::Receive => (Act::Read(label), Act::Arrive(label)),
        };
        acts[label] = Some(first);
        acts.push(Some(second));
        second_labels.insert(label, table.push(table[label].clone()));
    }
    // The view's own silent steps get one too, so that no reduction takes its places away.
    acts.push(None);
    second_labels.insert(TAU, table.push(table[TAU].clone()));
    model.net.labels = Arc::new(table);
    (acts, second_labels)
}

/// A message that no element reads has no queue yet.
fn queues(model: &mut Model, duties: &Duties, outside: NodeId) -> Vec<(Label, PlaceId)> {
    let label_of = |(id, place): (PlaceId, &Place)| match *place {
        Place::Queue(flow) => Some((model.labelling.of_flow[flow], id)).filter(|(label, _)| *label != TAU),
        _ => None,
    };
    let known: FxHashMap<Label, PlaceId> = model.net.places.iter_enumerated().filter_map(label_of).collect();

    let received =
        duties.iter().filter(|(_, direction)| **direction == Direction::Receive).map(|(&label, _)| label).sorted();
    received
        .map(|label| {
            (label, known.get(&label).copied().unwrap_or_else(|| model.net.places.push(Place::Armed(outside))))
        })
        .collect()
}
