//! Choices that the two diagrams make at different moments, which traces do not show.

use itertools::Itertools;

use super::aside::{self, Asides};
use super::entry::{Difference, DifferenceKind, Keys};
use super::trial::Bench;
use super::{deadlocks, grounds, whereabouts};
use crate::analysis::explain::{self, Evidence, Kind, Story};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{NodeId, NodeKind};
use crate::lts::Label;
use crate::lts::equivalence::builtin;
use crate::model::Model;
use crate::net::explore::{self, Cap, Preserved, Program};

/// How many states that choose differently are looked at, in each part.
const MOST_CHOICES: usize = 24;

/// The choices that differ once `asides` have made the traces agree. None if the systems are too large to tell.
pub fn choices(bench: &Bench<'_>, asides: &Asides) -> Result<Option<Vec<Difference>>> {
    let [left, right] = bench.models.each_ref().map(|model| aside::set_aside(model, asides, &bench.budget));
    let models = [left?, right?];
    if models[Side::COLLABORATION].overflow.is_some() {
        return Ok(None);
    }
    let programs = models.each_ref().map(|model| Program::reduced(&model.net, Preserved::default()));
    let mut found: Vec<Difference> = Vec::new();
    for [left, right] in explore::split(programs.each_ref()) {
        let searches = [bench.explore(left, Cap::None)?.0, bench.explore(right, Cap::None)?.0];
        if !searches.iter().all(|search| search.is_complete()) {
            return Ok(None);
        }

        for difference in
            builtin::odd_choices(searches.each_ref().map(|search| &search.lts), MOST_CHOICES, &bench.budget)?
        {
            let evidence = Evidence::gather(searches.each_ref(), difference);
            let story = explain::tell(&models, &evidence);
            // A deadlock is listed from the diagram as drawn, since setting a branch aside can make one.
            if story.kind == Kind::Deadlock && evidence.difference.side == Side::COLLABORATION {
                continue;
            }
            let gateways = gateways(&models, &evidence, &story);
            let entry = of_story(&models, &evidence, &story);
            let is_known = |known: &Difference| {
                Side::BOTH.iter().all(|&side| overlaps(&known.elements[side], &entry.elements[side]))
            };
            let stands_alone = asides.is_empty()
                || (is_between_gateways(&models, &gateways, &story, evidence.difference.side)
                    && !comes_of(bench.models, &gateways, asides));
            if stands_alone && !found.iter().any(is_known) {
                found.push(entry);
            }
        }
    }
    Ok(Some(found))
}

fn overlaps(one: &[String], other: &[String]) -> bool {
    one.is_empty() || other.is_empty() || one.iter().any(|id| other.contains(id))
}

/// Whether each diagram has a gateway for the choice, and the run ends at one. Where something is set aside, any other
/// choice is most likely what is left of that.
fn is_between_gateways(models: &PerSide<Model>, gateways: &PerSide<Vec<NodeId>>, story: &Story, side: Side) -> bool {
    let last_turn = [&story.choreography_run, &story.run][side].iter().rfind(|step| step.is_turning_point());
    let is_gateway = |node: NodeId| matches!(models[side].diagram.nodes[node].kind, NodeKind::Gateway(_));
    !gateways[side.other()].is_empty()
        && last_turn.is_some_and(|step| is_gateway(step.node) && gateways[side].contains(&step.node))
}

/// Whether one of these gateways chooses a message that is set aside, and so is in the list already.
fn comes_of(models: &PerSide<Model>, gateways: &PerSide<Vec<NodeId>>, asides: &Asides) -> bool {
    let hidden = asides.iter().filter_map(|aside| aside.label()).collect_vec();
    let decides = |side: Side| {
        whereabouts::deciders(&models[side], &hidden).iter().any(|gateway| gateways[side].contains(gateway))
    };
    Side::BOTH.into_iter().any(decides)
}

/// The messages that one state has open and another has not.
/// What both have open counts only if the same gateway decides it: the rest merely runs beside the choice.
fn at_stake(models: &PerSide<Model>, evidence: &Evidence) -> Vec<Label> {
    let side = evidence.difference.side;
    let (open, remaining) = (&evidence.allowed[side.other()], &evidence.remaining[side]);
    let all = open.iter().chain(remaining).copied().unique().collect_vec();

    let deciders = |labels: &[Label]| whereabouts::deciders(&models[Side::CHOREOGRAPHY], labels);
    let closed = all.iter().copied().filter(|label| open.contains(label) != remaining.contains(label)).collect_vec();
    let gateways = deciders(&closed);
    let is_rival = |&label: &Label| deciders(&[label]).iter().any(|gateway| gateways.contains(gateway));
    all.into_iter().filter(|label| gateways.is_empty() || closed.contains(label) || is_rival(label)).collect()
}

/// In each diagram, the last decision of the run; or where it has made none, the one that is still to come.
fn gateways(models: &PerSide<Model>, evidence: &Evidence, story: &Story) -> PerSide<Vec<NodeId>> {
    let (side, labels) = (evidence.difference.side, at_stake(models, evidence));
    let run = [&story.choreography_run, &story.run][side];
    let mut gateways = models.each_ref().map(|model| whereabouts::deciders(model, &labels));

    let decided = run.iter().filter(|step| step.is_turning_point()).map(|step| step.node).collect_vec();
    if gateways[side].iter().any(|gateway| decided.contains(gateway)) {
        gateways[side].retain(|gateway| decided.contains(gateway));
    } else if let Some(&last) = decided.last() {
        gateways[side] = vec![last];
    }
    gateways
}

/// The entry for a counterexample that is no trace.
pub fn of_story(models: &PerSide<Model>, evidence: &Evidence, story: &Story) -> Difference {
    let (only_in, gateways) = (evidence.difference.side, gateways(models, evidence, story));
    let gateways = Side::BOTH.map(|side| gateways[side].iter().map(|&node| models[side].node(node)).collect_vec());
    let mut elements = gateways.each_ref().map(|nodes| nodes.iter().map(|node| node.id().to_owned()).collect_vec());
    for side in Side::BOTH.into_iter().filter(|&side| gateways[side].is_empty()) {
        elements[side] = whereabouts::ids(&models[side], &at_stake(models, evidence));
    }

    let kind = if story.kind == Kind::Deadlock && !story.waiting.is_empty() {
        elements[only_in].splice(0..0, story.at_fault[only_in].iter().cloned());
        let run = [&story.choreography_run, &story.run][only_in];
        DifferenceKind::Deadlock(story.waiting.clone(), deadlocks::causes(&story.waiting, run))
    } else {
        DifferenceKind::Choice(
            whereabouts::messages(&models[Side::CHOREOGRAPHY], &at_stake(models, evidence)),
            gateways,
        )
    };
    let runs = [story.choreography_run.clone(), story.run.clone()];
    let rests_on = grounds::of_steps(&models[only_in], &runs[only_in]);
    let trace = models[only_in].labels(&evidence.difference.trace);
    Difference { kind, elements, only_in, runs, trace, parting: None, rests_on, accept: Keys::default() }
}
