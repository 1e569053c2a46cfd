//! The messages that a pool needs, though the choreography does not promise them.
//!
//! The rules take such a message to be always there. Here it never comes. It is needed if a pool then waits for it for
//! ever after it has begun, or if a message of the choreography can then no longer be exchanged.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::examine::Question;
use super::flaw::{Flaw, FlawKind, Judgement};
use super::idle::Beginnings;
use super::inquiry::{Aim, Inquiry};
use super::property::Property;
use super::run;
use crate::analysis::explain::{self, Step};
use crate::base::error::Result;
use crate::bpmn::{MessageFlowId, NodeId, Position};
use crate::lts::Label;
use crate::model::Model;
use crate::net::explore::may_ever_fire;
use crate::net::{Action, Net, Rule, RuleId};

/// An element that reads a message which nobody has promised.
#[derive(Clone, Debug)]
pub struct Unpromised {
    pub node: NodeId,
    /// The rules in which it does.
    pub rules: Vec<RuleId>,
    pub name: String,
    /// None if the element has no flow.
    pub sender: Option<String>,
}

impl Unpromised {
    /// The reads along these flows.
    pub fn along(model: &Model, flows: &[MessageFlowId]) -> Vec<Self> {
        let read = |rule: &Rule| match rule.action {
            Action::Receive(flow) if flows.contains(&flow) => Some((rule.node, flow)),
            _ => None,
        };
        let rules = model.net.rules.iter_enumerated().filter_map(|(id, rule)| Some((read(rule)?, id))).into_group_map();
        let of_flow = |((node, flow), rules): ((NodeId, MessageFlowId), _)| {
            let message = model.message(flow);
            Self { node, rules, name: message.name, sender: Some(message.sender) }
        };
        rules.into_iter().sorted().map(of_flow).collect()
    }
}

/// `is_prescribed` says which labels stand for messages of the choreography.
pub fn unpromised(
    question: Question<'_>,
    reads: &[Unpromised],
    is_prescribed: impl Fn(Label) -> bool,
) -> Result<Judgement> {
    let Question { model, accepted, budget } = question;
    let flaw = |read: &Unpromised, run: Vec<Step>| {
        let (element, name, sender) = (model.node(read.node), read.name.clone(), read.sender.clone());
        let elements = vec![element.id().to_owned()];
        Flaw::new(FlawKind::Unpromised { element, name, sender }, elements, run).weighed_against(accepted)
    };
    let (granted, reads): (Vec<_>, Vec<_>) = reads.iter().partition(|read| !flaw(read, Vec::new()).stands());
    let mut flaws = granted.into_iter().map(|read| flaw(read, Vec::new())).collect_vec();
    if reads.is_empty() {
        return Ok(Judgement { flaws, doubt: None });
    }

    let deprived = model.with_net(without(&model.net, &reads));
    let aim = Aim::Properties { properties: &[Property::Completes], refutes: &|_, _| false, lists_all: true };
    let inquiry = Inquiry::make(&deprived, aim, false, budget)?;
    let needed = waited_for(model, &inquiry, &reads).into_iter().chain(paving_the_way(model, &reads, is_prescribed));
    flaws.extend(needed.unique_by(|(read, _)| read.node).map(|(read, run)| flaw(read, run)));
    Ok(Judgement { flaws, doubt: inquiry.doubt(Property::Completes) })
}

fn without(net: &Net, reads: &[&Unpromised]) -> Net {
    let gone: FxHashSet<RuleId> = reads.iter().flat_map(|read| read.rules.clone()).collect();
    let rules = net.rules.iter_enumerated().filter(|(id, _)| !gone.contains(id)).map(|(_, rule)| rule.clone());
    Net { rules: rules.collect(), ..net.clone() }
}

/// The reads at which a pool that has begun waits for ever, each with a run. `inquiry` is into the net without them.
fn waited_for<'a>(model: &Model, inquiry: &Inquiry<'_>, reads: &[&'a Unpromised]) -> Vec<(&'a Unpromised, Vec<Step>)> {
    let (deprived, beginnings) = (inquiry.model, Beginnings::of(model));
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    for witness in inquiry.sightings.shortest_endings() {
        if witness.leftovers.tokens.iter().filter(|&&place| seen.insert(place)).count() == 0 {
            continue;
        }
        let replay = run::replay(deprived, witness.rules);
        let waiting = match &witness.leftovers.future {
            Some(rules) => explain::waiting_despite(deprived, &replay, rules),
            None => explain::waiting(deprived, &replay),
        };
        for place in waiting.into_iter().flat_map(|one| one.places).filter(|&place| !beginnings.has(place)) {
            // A boundary event only interrupts the wait for something else.
            let would_go_on = |read: &&&Unpromised| {
                let is_awaited = !model.diagram.nodes[read.node].is_event(Position::Boundary);
                is_awaited
                    && read.rules.iter().any(|&rule| {
                        model.net.rules[rule].drains(place) && model.net.rules[rule].consume.contains(&place)
                    })
            };
            found.extend(reads.iter().find(would_go_on).map(|&read| (read, run::told(deprived, &replay))));
        }
    }
    found
}

/// The first reads on the way to a message of the choreography that no run exchanges without them.
fn paving_the_way<'a>(
    model: &Model,
    reads: &[&'a Unpromised],
    is_prescribed: impl Fn(Label) -> bool,
) -> Vec<(&'a Unpromised, Vec<Step>)> {
    let exchanged = |left_out: &[&Unpromised]| {
        let net = without(&model.net, left_out);
        let fired = net.rules.iter().zip(may_ever_fire(&net)).filter(|(_, may_fire)| *may_fire);
        fired.map(|(rule, _)| rule.label).filter(|&label| is_prescribed(label)).unique().count()
    };
    let with_none = exchanged(reads);
    if with_none == exchanged(&[]) {
        return Vec::new();
    }

    let is_markable = without(&model.net, reads).markable();
    let is_first = |read: &&Unpromised| {
        read.rules.iter().any(|&rule| model.net.rules[rule].consume.iter().all(|&place| is_markable[place]))
    };
    let first = reads.iter().copied().filter(is_first).collect_vec();
    let is_needed = |read: &&Unpromised| {
        exchanged(&first.iter().copied().filter(|other| other.node != read.node).collect_vec()) > with_none
    };
    first.iter().copied().filter(is_needed).map(|read| (read, Vec::new())).collect()
}
