//! Finding how many slots the runs that overlap need.
//!
//! Most diagrams have no such runs, and are translated once. Otherwise each owner starts with one slot, and gets more
//! for as long as a search that observes nothing but overflows finds one. That is how `lengths` fits the lines of a
//! network, and as there, a net without an overflow is exact. The search is made in a bag, which has the runs of every
//! network.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::lengths::overflows;
use super::traffic::Traffic;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::{Label, LabelTable, TAU};
use crate::model::semantics::{MayOverlap, Owner, Room, SlotPlan, Translation};
use crate::net::explore::{Program, split};
use crate::net::{Net, Place, PlaceId};

/// The most slots for an owner whose runs can be counted without a search.
const MOST_COUNTED: usize = 8;
/// The most for any other, unless a limit asks for more.
const MOST_UNCOUNTED: usize = 3;
/// What each owner gets once one of them has too few. Whatever runs can do to each other, two of them can.
const FEW_SLOTS: usize = 2;
/// For a search that a proof depends on, and for one after an owner has outgrown a few slots, which rarely ends in one.
const MANY_STATES: usize = 500_000;
const FEW_STATES: usize = 30_000;

/// An owner that may have more runs at once than it has slots.
pub struct TooFewSlots {
    pub owner: Owner,
    pub slots: usize,
    /// Some run has more. Otherwise there were too many states to tell.
    pub is_certain: bool,
}

/// `surround` adds to a net whatever else fills its queues. No owner gets more slots than `limit`.
pub fn fit_slots(
    translate: impl Fn(&SlotPlan) -> Result<Translation>,
    surround: impl Fn(Net) -> Result<Net>,
    limit: Option<usize>,
    budget: &Budget,
) -> Result<(Translation, Option<TooFewSlots>)> {
    let mut plan = SlotPlan::default();
    let plain = translate(&plan)?;
    if plain.suspects.is_empty() {
        return Ok((plain, None));
    }
    // No more runs than this ever begin.
    let (traffic, mut enough) = (Traffic::of(&plain.net), BTreeMap::new());
    for MayOverlap { owner, queues } in &plain.suspects {
        let most = limit.unwrap_or(MOST_COUNTED);
        let runs = queues.as_ref().map(|queues| traffic.most_sent(queues, most, budget)).transpose()?.flatten();
        enough.extend(runs.map(|runs| (*owner, runs)));
        plan.overlapping.extend(runs.is_none_or(|runs| runs > 1).then_some((*owner, 1)));
    }
    if plan.overlapping.is_empty() {
        return Ok((plain, None));
    }

    plan.room = Room::Probed;
    let Some((owner, is_certain)) = grow(&mut plan, &enough, limit, |plan, states| {
        let Translation { net, mut marks, .. } = translate(plan)?;
        marks.retain(|(owner, _)| enough.get(owner) != plan.overlapping.get(owner));
        if marks.is_empty() { Ok(SlotUsage::default()) } else { look(surround(net)?, &marks, states, budget) }
    })?
    else {
        return Ok((translate(&SlotPlan { room: Room::Enough, ..plan })?, None));
    };

    let few = limit.unwrap_or(FEW_SLOTS);
    plan.overlapping
        .iter_mut()
        .for_each(|(owner, slots)| *slots = enough.get(owner).map_or(few, |&runs| runs.min(few)));
    let too_few = TooFewSlots { owner, slots: plan.overlapping[&owner], is_certain };
    Ok((translate(&SlotPlan { room: Room::TooLittle, ..plan })?, Some(too_few)))
}

/// What a search for overflows has shown.
#[derive(Default)]
struct SlotUsage {
    overflowing: Vec<Owner>,
    /// Their states were too many to tell.
    unsettled: Vec<Owner>,
}

/// Adds slots until they are enough. Otherwise it returns an owner that may have too few, and whether it is seen to.
fn grow(
    plan: &mut SlotPlan,
    enough: &BTreeMap<Owner, usize>,
    limit: Option<usize>,
    look: impl Fn(&SlotPlan, usize) -> Result<SlotUsage>,
) -> Result<Option<(Owner, bool)>> {
    let most = |owner: &Owner| enough.get(owner).copied().or(limit).unwrap_or(MOST_UNCOUNTED);
    loop {
        let is_doubtful = |&(owner, &slots): &(&Owner, &usize)| slots > FEW_SLOTS && !enough.contains_key(owner);
        let outgrown = plan.overlapping.iter().find(is_doubtful).map(|(&owner, _)| owner);
        let SlotUsage { overflowing, unsettled } =
            look(plan, if outgrown.is_some() { FEW_STATES } else { MANY_STATES })?;

        if let Some(&owner) = overflowing.iter().find(|owner| plan.overlapping[owner] >= most(owner)) {
            return Ok(Some((owner, true)));
        } else if !overflowing.is_empty() {
            plan.overlapping.iter_mut().for_each(|(owner, slots)| *slots += usize::from(overflowing.contains(owner)));
        } else if let Some(&owner) = unsettled.iter().find(|owner| !enough.contains_key(owner)) {
            return Ok(Some(outgrown.map_or((owner, false), |owner| (owner, limit.is_none()))));
        } else {
            plan.overlapping.extend(unsettled.iter().map(|owner| (*owner, enough[owner])));
            return Ok(None);
        }
    }
}

fn look(mut net: Net, marks: &[(Owner, PlaceId)], states: usize, budget: &Budget) -> Result<SlotUsage> {
    let is_mark = |place: &PlaceId| matches!(net.places[*place], Place::Overflow(_));
    let is_watched = |place: &PlaceId| marks.iter().any(|(_, mark)| mark == place);
    net.rules.retain(|rule| rule.produce.iter().all(|place| !is_mark(place) || is_watched(place)));
    net.labels = Arc::new((0..=marks.len()).map(|label| label.to_string()).collect::<LabelTable>());
    for rule in &mut net.rules {
        let probed = marks.iter().position(|(_, mark)| rule.produce.contains(mark));
        rule.label = probed.map_or(TAU, |position| Label::new(position + 1));
        // The label tells of it here, and a mark would only double the states.
        rule.produce.retain(|place| probed.is_none_or(|position| marks[position].1 != *place));
    }

    let program = Program::for_traces(&net, |rule| rule.label);
    let nothing = Program { moves: Default::default(), ..program.clone() };
    let owner = |label: Label| marks[label.index() - 1].0;
    let mut seen = SlotUsage::default();
    for [part, _] in split([&program, &nothing]) {
        let watched = part.moves.iter().map(|step| step.label).filter(|&label| label != TAU).unique().collect_vec();
        if !watched.is_empty() {
            let (labels, is_whole) = overflows(part, states.min(budget.max_states), budget)?;
            seen.overflowing.extend(labels.into_iter().map(owner));
            seen.unsettled.extend(watched.into_iter().filter(|_| !is_whole).map(owner));
        }
    }
    Ok(seen)
}
