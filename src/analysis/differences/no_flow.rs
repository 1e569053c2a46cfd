//! The messages of the choreography that no flow stands for, as entries. They take no search.

use itertools::Itertools;

use super::aside::Aside;
use super::describe::Describer;
use super::entry::{Clue, Difference, DifferenceKind, Ground, Keys};
use super::whereabouts;
use crate::analysis::explain::{self, Route, Step};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{Direction, Origin};
use crate::lts::Label;
use crate::model::align::WithoutFlow;
use crate::model::{MessageRef, Model};
use crate::net::explore::{Cap, Program, Search};

/// An entry for each message, with a run that leads to it.
pub fn entries(describer: &Describer<'_>, messages: &[&WithoutFlow]) -> Result<Vec<Difference>> {
    let (bench, [choreography, collaboration]) = (describer.bench, describer.bench.models);
    if messages.is_empty() {
        return Ok(Vec::new());
    }
    let (search, _) = bench.explore(Program::for_traces(&choreography.net, |rule| rule.label), Cap::None)?;

    let entry = |&lacking: &&WithoutFlow| {
        let (label, message) = (lacking.label, choreography.message(lacking.exchanges[0]));
        let run = run_to(choreography, &search, label);
        let trace = run.iter().filter_map(|step| step.label.clone()).collect_vec();
        let keys = Keys { messages: vec![message.label.clone()], ..Keys::default() };
        let keys = describer.recorded(keys, "no_flow", &[Aside::Message(label)], &[])?;

        let clue = clue(bench.models, lacking);
        let drawn = match (&clue, lacking.namesake) {
            (Some(Clue::LostArrow(arrow)), _) => vec![arrow.id.clone()],
            (_, Some(flow)) => vec![collaboration.diagram.message_flows[flow].origin.id.clone()],
            _ => place_for(collaboration, &message, &trace),
        };
        let kind = match &lacking.absent_role {
            Some(role) if lacking.namesake.is_none() => DifferenceKind::NoPool(role.clone(), vec![message]),
            _ => DifferenceKind::NoFlow(message, clue),
        };
        Ok(Difference {
            runs: [run, Vec::new()],
            trace,
            rests_on: describer.guessed.contains(&label).then_some(Ground::Guess).into_iter().collect(),
            ..Difference::new(kind, Side::CHOREOGRAPHY, [whereabouts::ids(choreography, &[label]), drawn], keys)
        })
    };
    messages.iter().map(entry).collect()
}

fn clue([choreography, collaboration]: &PerSide<Model>, lacking: &WithoutFlow) -> Option<Clue> {
    let is_unseen = lacking.exchanges.iter().all(|flow| choreography.diagram.unseen_replies.contains(flow));
    let other_parties = lacking.namesake.map(|flow| Clue::OtherParties(collaboration.message(flow)));
    let lost_arrow = || lost_arrow(collaboration, lacking).map(Clue::LostArrow);
    is_unseen.then_some(Clue::Unseen).or(other_parties).or_else(lost_arrow)
}

/// A message flow that leaves the message's sender and leads nowhere, or comes from nowhere to its receiver.
fn lost_arrow(collaboration: &Model, lacking: &WithoutFlow) -> Option<Origin> {
    let diagram = &collaboration.diagram;
    let pool_with = |id: &str| {
        let of_node = diagram.nodes.iter().find(|node| node.origin.id == id).and_then(|node| node.pool);
        of_node.or_else(|| diagram.participants.position(|pool| pool.origin.id == id))
    };
    let mut arrows = diagram.lost_arrows.iter().filter(|arrow| arrow.origin.tag == "messageFlow");
    let arrow = arrows.find(|arrow| {
        let attached: Direction = arrow.lost.opposite();
        pool_with(&arrow.attached_to).is_some_and(|pool| lacking.pools[attached as usize].contains(&pool))
    });
    arrow.map(|arrow| arrow.origin.clone())
}

/// Where the flow would have to be drawn: after the last message of `trace` that has one, or else between the pools.
fn place_for(collaboration: &Model, message: &MessageRef, trace: &[String]) -> Vec<String> {
    let earlier = trace.iter().rev().filter_map(|name| collaboration.net.labels.position(|known| known == name));
    let before = earlier.map(|label| whereabouts::ids(collaboration, &[label])).find(|ids| !ids.is_empty());
    let pools = collaboration.diagram.participants.iter();
    let pools = pools.filter(|pool| [&message.sender, &message.receiver].contains(&&pool.name));
    before.unwrap_or_else(|| pools.map(|pool| pool.origin.id.clone()).collect())
}

/// The steps of a shortest run that ends with a label. None, if no listed run does.
fn run_to(model: &Model, search: &Search, label: Label) -> Vec<Step> {
    let Some(last) = search.lts.transitions().find(|(_, edge)| edge.label == label) else { return Vec::new() };
    let mut path = search.lts.path_to(last.0, search.found());
    path.push(last);
    explain::steps_of_run(model, &Route::along(search, &path))
}
