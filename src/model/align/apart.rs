//! Names lined up for looking at each party apart, whose partners need not be drawn at all.
//!
//! An element with no flow is given one to the border of its partner's pool, and a partner with no pool gets an empty one.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::alignment::{Alignment, align};
use super::basis::{Basis, GuessGround};
use super::catalog::MessageId;
use super::guess::Joining;
use super::leftovers::{self, Hint, Unclear};
use super::loose::WithHalves;
use super::map::{Map, MapEntry};
use super::outside::with_flows_to_borders;
use super::pair::Pair;
use super::parties::RoleId;
use super::proposal::propose_with;
use super::rules;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::{Diagram, MessageFlow, MessageFlowId, Node, ParticipantId};
use crate::lts::{Label, TAU};

pub struct Apart {
    /// With the flows and pools that were added.
    pub collaboration: Diagram,
    /// The flows from here on were added. Their ends at a border stand for nothing that was drawn.
    pub first_added: MessageFlowId,
    pub alignment: Alignment,
    pub parties: IndexVec<RoleId, Party>,
    /// The sender and the receiver of each message that is observed.
    pub ends: FxHashMap<Label, [RoleId; 2]>,
}

/// A role, or several that one pool plays.
#[derive(Clone, Debug)]
pub struct Party {
    /// The first is the one that it goes by.
    pub roles: Vec<String>,
    pub pools: Vec<ParticipantId>,
    pub is_drawn: bool,
    /// Its own flows and messages that are left over, where nobody has said whether they are the same.
    pub unclear: Option<Unclear>,
    pub hints: Vec<Hint>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guessing {
    /// One role for each pool, and a message for each element that has no flow. A partner without a pool is the rule
    /// here, so a pool that took in its role would only hide what the two exchange.
    Sparing,
    /// All that `align` guesses.
    All,
}

/// `lone_role` is played by the only drawn pool, if there is just one and nothing gives it another.
pub fn apart(
    choreography: &Diagram,
    collaboration: &Diagram,
    given: &Map,
    lone_role: Option<&str>,
    guessing: Guessing,
    budget: &Budget,
) -> Result<Apart> {
    let mut given = given.clone();
    if let Some(role) = lone_role {
        given.participants.extend(lone_entry(choreography, collaboration, &given, role)?);
    }
    let joining = if guessing == Guessing::All { Joining::Allowed } else { Joining::OneToOne };
    let mut map = propose_with(choreography, collaboration, &given, joining, budget)?.map;
    if guessing == Guessing::Sparing {
        keep_sparing_guesses(collaboration, &mut map);
        drop_needless_guesses(choreography, collaboration, &mut map)?;
    }

    let first_added = collaboration.message_flows.next_idx();
    let collaboration = with_flows_to_borders(choreography, collaboration, &mut map, |_| true)?;
    let alignment = align(choreography, &collaboration, &map)?;

    let with_halves = WithHalves::of(&collaboration, &map);
    let pair = Pair::of(choreography, &with_halves, &map)?;
    let labels = alignment.labellings[0].of_flow.iter().zip(&pair.catalog.of_flow).filter(|(label, _)| **label != TAU);
    let ends = labels.map(|(&label, &message)| (label, pair.catalog.messages[message].ends)).collect();
    let parties = parties(&pair, &map, &alignment, budget)?;
    Ok(Apart { collaboration, first_added, alignment, parties, ends })
}

fn lone_entry(
    choreography: &Diagram,
    collaboration: &Diagram,
    map: &Map,
    role: &str,
) -> Result<Option<MapEntry<Vec<String>>>> {
    let with_halves = WithHalves::of(collaboration, map);
    let pair = Pair::of(choreography, &with_halves, map)?;
    let drawn = collaboration.participants.iter_enumerated().filter(|(_, pool)| !pool.roots.is_empty());
    let Ok((id, pool)) = drawn.unique_by(|(_, pool)| names::key(&pool.name)).exactly_one() else { return Ok(None) };

    let is_role = pair.parties.roles.iter().any(|known| names::key(known) == names::key(role));
    let entry = MapEntry { key: pool.name.clone(), value: vec![role.to_owned()], line: 0, basis: Basis::Map };
    Ok((is_role && pair.parties.plays(id).is_none()).then_some(entry))
}

/// An element that refers to a message has said what it means, so only a likeness of names can overrule that.
fn keep_sparing_guesses(collaboration: &Diagram, map: &mut Map) {
    let elements = collaboration.flowless().into_iter().map(|(node, _)| &collaboration.nodes[node]);
    let has_own_name: FxHashMap<&str, bool> =
        elements.map(|node| (node.origin.id.as_str(), node.message.is_some())).collect();
    map.flows.retain(|entry| {
        let Basis::Guess(guess) = &entry.basis else { return true };
        let is_by_name = matches!(
            guess.ground,
            GuessGround::AlikeNames(_) | GuessGround::AlikeNamesAndPlace(_) | GuessGround::AlsoAlike(_)
        );
        has_own_name.get(collaboration.id_for(&entry.key)).is_some_and(|&has_own_name| is_by_name || !has_own_name)
    });
}

/// An element that has just the name of its message is matched by rule 4, and so rests on no guess.
fn drop_needless_guesses(choreography: &Diagram, collaboration: &Diagram, map: &mut Map) -> Result<()> {
    let is_guess = |entry: &MapEntry<Option<String>>| matches!(entry.basis, Basis::Guess(_));
    let mut given = map.clone();
    given.flows.retain(|entry| !is_guess(entry));
    let with_halves = WithHalves::of(collaboration, &given);
    let pair = Pair::of(choreography, &with_halves, &given)?;
    let mut meanings = rules::stated(&pair, &given)?;
    rules::infer(&pair, &mut meanings);

    let by_name = pair
        .flows()
        .filter(|&flow| meanings[flow].as_ref().is_some_and(|it| matches!(it.basis, Basis::ElementName(_))));
    let by_name: FxHashSet<&str> = by_name.map(|flow| pair.flow(flow).origin.id.as_str()).collect();
    map.flows.retain(|entry| !is_guess(entry) || !by_name.contains(collaboration.id_for(&entry.key)));
    Ok(())
}

fn parties(pair: &Pair<'_>, map: &Map, alignment: &Alignment, budget: &Budget) -> Result<IndexVec<RoleId, Party>> {
    let mut meanings = rules::stated(pair, map)?;
    rules::infer(pair, &mut meanings);
    let is_accepted = |message: MessageId| {
        let label = alignment.labellings[0].of_flow[pair.catalog.messages[message].flows[0]];
        alignment.accepted.contains(&Some(label))
    };
    let left_over = leftovers::without_flow(pair, &meanings).into_iter().filter(|&message| !is_accepted(message));
    let left_over =
        left_over.flat_map(|message| pair.catalog.messages[message].ends.map(|end| (end, message))).into_group_map();

    let pools = pair.collaboration.participants.indices().filter_map(|pool| Some((pair.parties.plays(pool)?, pool)));
    let mut pools = pools.into_group_map();

    let party = |role: RoleId| {
        budget.check()?;
        let (unclear, mut hints) =
            left_over.get(&role).map(|messages| leftovers::review(pair, &meanings, messages)).unwrap_or_default();
        // A partner needs no pool.
        hints.retain(|hint| !matches!(hint, Hint::NoPool { pool: None, .. }));
        Ok(Party {
            roles: pair.parties.names_of(role, pair.choreography),
            pools: pools.remove(&role).unwrap_or_default(),
            is_drawn: pair.parties.is_played[role] && !pair.parties.is_black_box[role],
            unclear,
            hints,
        })
    };
    pair.parties.roles.indices().map(party).collect()
}

impl Apart {
    /// The ids of the collaboration's elements, flows and pools that have nothing to do with any of these parties.
    pub fn foreign_to(&self, parties: &[RoleId]) -> FxHashSet<&str> {
        let Diagram { participants, nodes, flows, message_flows, .. } = &self.collaboration;
        let own: FxHashSet<ParticipantId> =
            parties.iter().flat_map(|&party| &self.parties[party].pools).copied().collect();
        let ends = |flow: &MessageFlow| [flow.source.participant, flow.target.participant];
        let (near, far): (Vec<_>, Vec<_>) =
            message_flows.iter().partition(|flow| ends(flow).iter().any(|end| own.contains(end)));
        let partners: FxHashSet<ParticipantId> = near.iter().flat_map(|flow| ends(flow)).collect();

        let is_foreign = |node: &Node| node.pool.is_some_and(|pool| !own.contains(&pool));
        let pools = participants.iter_enumerated().filter(|(id, _)| !own.contains(id) && !partners.contains(id));
        let origins = (pools.map(|(_, pool)| &pool.origin))
            .chain(nodes.iter().filter(|node| is_foreign(node)).map(|node| &node.origin))
            .chain(flows.iter().filter(|flow| is_foreign(&nodes[flow.source])).map(|flow| &flow.origin))
            .chain(far.into_iter().map(|flow| &flow.origin));

        // A flow that was added has the id of its element.
        let mut foreign: FxHashSet<&str> = origins.map(|origin| origin.id.as_str()).collect();
        for id in near.iter().map(|flow| flow.origin.id.as_str()).chain([""]) {
            foreign.remove(id);
        }
        foreign
    }

    /// The drawn pools that play no role, by name.
    pub fn idle_pools(&self) -> Vec<String> {
        let cast: FxHashSet<ParticipantId> = self.parties.iter().flat_map(|party| &party.pools).copied().collect();
        let pools = self.collaboration.participants.iter_enumerated();
        let idle = pools.filter(|(id, pool)| !cast.contains(id) && !pool.roots.is_empty());
        idle.map(|(_, pool)| pool.name.clone()).unique().collect()
    }
}
