//! The differences that traces do not show: choices that are made at another moment, and deadlocks.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::aside::{self, Aside, Asides};
use super::entry::{Difference, DifferenceKind, Keys};
use super::trial::Bench;
use super::{grounds, whereabouts};
use crate::bpmn::NodeId;
use crate::engine::builtin;
use crate::error::Result;
use crate::explain::{self, Evidence, Kind, Note, NoteKind, Step, Story, Waiting};
use crate::explore::{self, Cap, Preserved, Program};
use crate::lts::Label;
use crate::model::Model;
use crate::side::{PerSide, Side};

/// How many states that choose differently are looked at, in each part.
const MOST_CHOICES: usize = 24;

/// The choices that differ once `asides` have made the traces agree. None if the systems are too large to tell.
pub fn choices(bench: &Bench<'_>, asides: &Asides) -> Result<Option<Vec<Difference>>> {
    let models = bench.models.each_ref().map(|model| aside::set_aside(model, asides));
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
            if !found.iter().any(is_known) && !comes_of(bench.models, &gateways, asides) {
                found.push(entry);
            }
        }
    }
    Ok(Some(found))
}

fn overlaps(one: &[String], other: &[String]) -> bool {
    one.is_empty() || other.is_empty() || one.iter().any(|id| other.contains(id))
}

/// Whether one of these gateways chooses a message or a branch that is set aside, and so is in the list already.
fn comes_of(models: &PerSide<Model>, gateways: &PerSide<Vec<NodeId>>, asides: &Asides) -> bool {
    asides.iter().any(|&aside| match aside {
        Aside::Message(label) => Side::BOTH.into_iter().any(|side| {
            whereabouts::deciders(&models[side], &[label]).iter().any(|gateway| gateways[side].contains(gateway))
        }),
        Aside::Branch(..) => false,
    })
}

/// The messages that one state has open and another has not.
fn at_stake(evidence: &Evidence) -> Vec<Label> {
    let side = evidence.difference.side;
    let (open, remaining) = (&evidence.allowed[side.other()], &evidence.remaining[side]);
    open.iter().chain(remaining).copied().unique().collect()
}

/// In each diagram, the last decision of the run; or where it has made none, the one that is still to come.
fn gateways(models: &PerSide<Model>, evidence: &Evidence, story: &Story) -> PerSide<Vec<NodeId>> {
    let (side, labels) = (evidence.difference.side, at_stake(evidence));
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
        elements[side] = whereabouts::ids(&models[side], &at_stake(evidence));
    }

    let kind = if story.kind == Kind::Deadlock && !story.waiting.is_empty() {
        elements[only_in].splice(0..0, story.at_fault[only_in].iter().cloned());
        DifferenceKind::Deadlock(story.waiting.clone())
    } else {
        DifferenceKind::Choice(whereabouts::messages(&models[Side::CHOREOGRAPHY], &at_stake(evidence)), gateways)
    };
    let runs = [story.choreography_run.clone(), story.run.clone()];
    let rests_on = grounds::of_steps(&models[only_in], &runs[only_in]);
    let trace = models[only_in].labels(&evidence.difference.trace);
    Difference { kind, elements, only_in, runs, trace, parting: None, rests_on, accept: Keys::default() }
}

/// One entry for each deadlock that has a cause of its own. Those that rest on least, and are shortest, speak for others.
pub fn deadlocks(models: &PerSide<Model>, endings: &[Note]) -> Vec<Difference> {
    let deadlocks = endings.iter().filter(|ending| matches!(ending.kind, NoteKind::Deadlock));
    let entries = deadlocks.map(|ending| (ending, of_ending(models, ending)));

    let (mut known_places, mut known_causes) = (FxHashSet::default(), FxHashSet::default());
    let has_own_cause = |(ending, _): &(&Note, Difference)| {
        let places = stuck(&ending.waiting).map(|waiting| waiting.element.id().to_owned()).collect_vec();
        let cause = last_turns(&ending.run).map(|step| step.node).sorted().collect_vec();
        let is_new = places.iter().all(|place| !known_places.contains(place))
            && (cause.is_empty() || known_causes.insert(cause));
        known_places.extend(places.into_iter().filter(|_| is_new));
        is_new
    };
    entries
        .sorted_by_key(|(ending, entry)| (entry.rests_on.len(), ending.run.len()))
        .filter(has_own_cause)
        .map(|(_, entry)| entry)
        .collect()
}

/// Those that have taken part in the run, or all of them if none has.
fn stuck(waiting: &[Waiting]) -> impl Iterator<Item = &Waiting> {
    let are_all_idle = waiting.iter().all(|one| one.is_idle);
    waiting.iter().filter(move |one| are_all_idle || !one.is_idle)
}

/// The last decision or event of each pool.
fn last_turns(run: &[Step]) -> impl Iterator<Item = &Step> {
    run.iter().rev().filter(|step| step.is_turning_point()).unique_by(|step| &step.element.pool)
}

fn of_ending([choreography, collaboration]: &PerSide<Model>, ending: &Note) -> Difference {
    let waiting = stuck(&ending.waiting).cloned().collect_vec();
    let trace = ending.run.iter().filter_map(|step| step.label.clone()).collect_vec();

    // The choreography shows what is waited for, or else the last message before that.
    let label = |name: &String| choreography.net.labels.position(|known| known == name);
    let mut labels =
        waiting.iter().flat_map(|one| &one.messages).filter_map(|message| label(&message.label)).collect_vec();
    if labels.is_empty() {
        labels.extend(trace.last().and_then(label));
    }
    let at_fault = waiting.iter().map(|one| &one.element).chain(last_turns(&ending.run).map(|step| &step.element));

    Difference {
        elements: [whereabouts::ids(choreography, &labels), at_fault.map(|element| element.id().to_owned()).collect()],
        kind: DifferenceKind::Deadlock(waiting),
        only_in: Side::COLLABORATION,
        runs: [Vec::new(), ending.run.clone()],
        trace,
        parting: None,
        rests_on: grounds::of_steps(collaboration, &ending.run),
        accept: Keys::default(),
    }
}
