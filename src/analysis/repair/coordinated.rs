//! Putting the messages of a coordinated script into the author's own pools.
//!
//! Edits that are tried one by one stall where only several together help. But a pool that has the shape of its role
//! can take all the messages that `project --coordinate` would give that role, and then conforms for the reason that
//! the projection does. Most of them are left out again afterwards.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::edit::Edit;
use super::evaluator::{Evaluated, Evaluator};
use super::prune::{LeftOut, prune};
use super::reshape::{EditedPair, reshape};
use super::topology::Topology;
use super::walk::{Leg, Walk, walk};
use crate::base::error::Result;
use crate::bpmn::edit::{Spot, may_race};
use crate::bpmn::{FlowId, GatewayKind, NodeId, ParticipantId};
use crate::model::align::{MessageId, RoleId};
use crate::model::compose::{LocalStep, Purpose, Script};

/// A repair that begins with `edits`, if there is one of this kind. `script` is coordinated.
pub fn coordinated_repair(evaluator: &Evaluator<'_>, script: &Script, edits: &[Edit]) -> Result<Option<Evaluated>> {
    let Some(reading) = evaluator.read(edits)? else { return Ok(None) };
    let Some(cast) = drawn_roles(Topology::of(&reading, script)) else { return Ok(None) };
    let mut draft = EditedPair { edits: edits.to_vec(), reading };
    for &actor in &cast {
        let Some(reshaped) = reshape(evaluator, script, draft, actor)? else { return Ok(None) };
        draft = reshaped;
    }

    let topology = Topology::of(&draft.reading, script);
    let sites = MessageSites::of(topology, &cast.iter().map(|&(role, pool)| walk(topology, role, pool)).collect_vec());
    let all_edits = |left_out: &LeftOut| [draft.edits.clone(), sites.edits(left_out)].concat();
    let unplaced = sites.unplaced();
    let whole = evaluator.attempt(all_edits(&unplaced), None)?;
    let Some(mut best) = whole.filter(|whole| whole.half_drawn_flows == 0) else { return Ok(None) };

    let guessers = sites.guessers(&unplaced);
    let is_plausible = |left_out: &LeftOut, _| sites.guessers(left_out) <= guessers;
    let mut is_finished = true;
    let suffices = |left_out: &LeftOut| {
        is_finished &= !evaluator.trials.is_spent();
        let lighter = is_finished.then(|| evaluator.attempt(all_edits(left_out), Some(&best.score))).transpose()?;
        Ok(lighter.flatten().map(|lighter| best = lighter).is_some())
    };
    prune(script, unplaced, is_plausible, suffices)?;

    // A repair that is full of needless messages is none that an author would want.
    is_finished.then(|| evaluator.minimised(best)).transpose()
}

/// None if one pool plays several roles, since it could then follow no single one of them.
fn drawn_roles(topology: Topology<'_>) -> Option<Vec<(RoleId, ParticipantId)>> {
    let cast = topology.reading.pools.iter_enumerated().filter_map(|(role, pool)| Some((role, (*pool)?)));
    let cast = cast.filter(|&(_, pool)| topology.is_drawn(pool)).collect_vec();
    cast.iter().map(|(_, pool)| pool).all_unique().then_some(cast)
}

/// Where each message of the script would go.
struct MessageSites<'a> {
    topology: Topology<'a>,
    /// For each send and each receive that has a place on all of its legs.
    spots: BTreeMap<LocalStep, Vec<Spot>>,
    choices: Vec<DrawnChoice>,
}

struct DrawnChoice {
    gateway: NodeId,
    /// Whether the gateway's own pool decides.
    is_own: bool,
    /// For each, what would be put on its first flow.
    branches: Vec<(FlowId, Vec<LocalStep>)>,
}

impl<'a> MessageSites<'a> {
    fn of(topology: Topology<'a>, walks: &[Walk]) -> Self {
        let legs = walks.iter().flat_map(|walk| &walk.legs).collect_vec();
        let acts = legs.iter().flat_map(|leg| &leg.acts).copied().unique();
        let spots: BTreeMap<_, _> = acts.filter_map(|act| Some((act, spots(topology, &legs, act)?))).collect();

        let branch = |&flow: &FlowId| {
            let acts = legs.iter().filter(|leg| leg.branch == Some(flow)).flat_map(|leg| &leg.acts).copied();
            let is_on_it = |spot: &Spot| topology.flow_id(flow) == Some(&spot.flow);
            (flow, acts.filter(|act| spots.get(act).is_some_and(|spots| spots.iter().any(is_on_it))).collect())
        };
        let choices = walks.iter().flat_map(|walk| &walk.choices);
        let choices = choices.map(|&(gateway, is_own)| DrawnChoice {
            gateway,
            is_own,
            branches: topology.diagram.nodes[gateway].outgoing.iter().map(branch).collect(),
        });
        Self { topology, choices: choices.collect(), spots }
    }

    /// The added messages that have no place at one of their ends, such as those of a black box.
    fn unplaced(&self) -> LeftOut {
        let script = self.topology.script;
        let is_placed =
            |id| [LocalStep::Send(id), LocalStep::Receive(id)].iter().all(|act| self.spots.contains_key(act));
        script
            .added()
            .filter(|&message| !is_placed(message))
            .flat_map(|message| script.with_confirmation(message))
            .collect()
    }

    /// Whether each branch of a gateway begins with something to wait for.
    fn can_wait(&self, branches: &[(FlowId, Vec<LocalStep>)], left_out: &LeftOut) -> bool {
        let is_kept =
            |act: &&LocalStep| matches!(act, LocalStep::Send(id) | LocalStep::Receive(id) if !left_out.contains(id));
        branches.iter().all(|(flow, acts)| match acts.iter().find(is_kept) {
            Some(first) => matches!(first, LocalStep::Receive(_)),
            None => may_race(self.topology.diagram, self.topology.diagram.flows[*flow].target),
        })
    }

    /// How many gateways would have to guess another pool's decision.
    fn guessers(&self, left_out: &LeftOut) -> usize {
        self.choices.iter().filter(|choice| !choice.is_own && !self.can_wait(&choice.branches, left_out)).count()
    }

    fn edits(&self, left_out: &LeftOut) -> Vec<Edit> {
        let (topology, script) = (self.topology, self.topology.script);
        let gateways = self.choices.iter().filter_map(|DrawnChoice { gateway, is_own, branches }| {
            let waits = !is_own && self.can_wait(branches, left_out);
            let kind = if waits { GatewayKind::EventBased } else { GatewayKind::Exclusive };
            (topology.gateway_kind(*gateway) != Some(kind)).then(|| topology.retyped(*gateway, kind))
        });
        let messages = script.added().filter(|message| !left_out.contains(message)).filter_map(|id| {
            let [sender, receiver] = script.messages[id].ends.map(|role| topology.reading.pools[role]);
            let [from, to] = [LocalStep::Send(id), LocalStep::Receive(id)].map(|act| self.spots.get(&act).cloned());
            let purpose = script.messages[id].purpose.clone()?;
            Some(Edit::Message { purpose, pools: [sender?, receiver?], spots: [from?, to?] })
        });
        gateways.chain(messages).collect()
    }
}

/// The fewest flows such that each leg with the act passes one, and no other leg passes any.
fn spots(topology: Topology<'_>, legs: &[&Leg], act: LocalStep) -> Option<Vec<Spot>> {
    let legs_with = |has: &dyn Fn(&Leg) -> bool| legs.iter().positions(|leg| has(leg)).collect::<BTreeSet<_>>();
    let mut uncovered = legs_with(&|leg| leg.acts.contains(&act));

    let mut spots = Vec::new();
    while let Some(leg) = uncovered.first().map(|&index| legs[index]) {
        let place = leg.acts.iter().position(|&other| other == act)?;
        let usable = leg.flows.iter().filter_map(|&flow| {
            let passing = legs_with(&|leg| leg.flows.contains(&flow));
            Some((topology.flow_id(flow).filter(|_| passing.is_subset(&uncovered))?, passing))
        });

        // A pool may do its own work while it waits for its turn.
        let is_turn = |id: MessageId| matches!(topology.script.messages[id].purpose, Some(Purpose::Turn { .. }));
        let is_late = place + 1 == leg.acts.len() && matches!(act, LocalStep::Receive(id) if is_turn(id));
        let widest = usable.max_set_by_key(|(_, passing)| passing.len());
        let (flow, passing) = if is_late { widest.last() } else { widest.first() }?;

        // Counted from the end, since that is what legs have in common once they have merged.
        let rank = if is_late { 1 } else { place as i32 - leg.acts.len() as i32 };
        spots.push(Spot { flow: (*flow).to_owned(), rank });
        uncovered.retain(|index| !passing.contains(index));
    }
    Some(spots)
}
