//! Two versions of one diagram over one table of labels.
//!
//! The new version's names are lined up with the old one's as a collaboration's are with a choreography's. Nothing is
//! hidden for lack of a match: a message that only the new version has gets a label of its own.

use std::borrow::Cow;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::alignment::{Alignment, NameAssumption, own_labels};
use super::apart::{Apart, Party};
use super::basis::{Basis, Certainty};
use super::catalog::MessageId;
use super::loose::{WithHalves, half_flow};
use super::map::Map;
use super::pair::Pair;
use super::parties::RoleId;
use super::rules::{self, Meaning, Meanings, Target};
use crate::base::error::Result;
use crate::base::names;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{Diagram, Direction, MessageFlow, MessageFlowId, Origin, Participant};
use crate::lts::{Label, TAU};
use crate::model::semantics::Labelling;

/// The partner of every element that has no flow.
const OUTSIDE: &str = "outside";

/// The old version on the left, and the new one on the right.
pub struct AlignedVersions {
    /// With a flow for each element that had none, and with the old version's names for the parties.
    pub diagrams: PerSide<Arc<Diagram>>,
    pub labellings: PerSide<Labelling>,
    /// Each is about a flow of the new version.
    pub assumptions: Vec<(Origin, NameAssumption)>,
}

impl AlignedVersions {
    pub fn of(mut diagrams: PerSide<Diagram>, map: &Map) -> Result<Self> {
        diagrams.iter_mut().for_each(open_to_outside);
        let [old, mut new] = diagrams;
        if let Some((former, latter)) =
            lone_party(&old).zip(lone_party(&new)).map(|(a, b)| (a.to_owned(), names::key(b)))
        {
            let own = new.participants.iter_mut().filter(|pool| names::key(&pool.name) == latter);
            own.for_each(|pool| pool.name.clone_from(&former));
        }

        let whole = WithHalves { first_half: new.message_flows.next_idx(), diagram: Cow::Borrowed(&new) };
        let pair = Pair::of(&old, &whole, map)?;
        let meanings = meanings(&pair, map)?;

        let mut renamed = new.clone();
        for (id, pool) in renamed.participants.iter_mut_enumerated() {
            pair.parties.plays(id).inspect(|&role| pool.name.clone_from(&pair.parties.roles[role]));
        }
        let mut former = own_labels(&old);
        let label = |meaning: &Option<Meaning>| {
            meaning.as_ref()?.message().map(|message| former.of_flow[pair.catalog.messages[message].flows[0]])
        };
        let matched = meanings.iter().map(|meaning| label(meaning).unwrap_or(TAU)).collect();
        let mut latter = Labelling { of_flow: matched, ..former.clone() }.revealing(&renamed);
        (former.table, former.names) = (latter.table.clone(), latter.names.clone());

        let mut assumptions = Vec::new();
        for (flow, meaning) in meanings.iter_enumerated().filter_map(|(flow, it)| Some((flow, it.as_ref()?))) {
            let (own, message) = (pair.flow_label(flow), latter.table[latter.of_flow[flow]].clone());
            if meaning.target == Target::Nothing {
                hide(&message, [&mut former, &mut latter]);
            } else if meaning.basis.certainty() != Certainty::Stated && names::key(&own) != names::key(&message) {
                let assumed = NameAssumption::Message { flow: own, message, basis: meaning.basis.clone() };
                assumptions.push((pair.flow(flow).origin.clone(), assumed));
            }
        }
        Ok(Self { diagrams: [old, renamed].map(Arc::new), labellings: [former, latter], assumptions })
    }

    pub fn are_lone_processes(&self) -> bool {
        self.diagrams.iter().all(|diagram| lone_party(diagram).is_some())
    }

    /// One version as a party whose partners keep to what the old one did, and its role. `labellings` are these, with
    /// some counts. None unless the old one is a lone process.
    pub fn in_role_of_old(&self, side: Side, labellings: &PerSide<Labelling>) -> Option<(Apart, RoleId)> {
        let (process, own) = (&self.diagrams[side], names::key(lone_party(&self.diagrams[Side::Left])?));
        let all = self.diagrams.iter().flat_map(|diagram| &diagram.participants);
        let named: IndexVec<RoleId, &str> = all.map(|pool| pool.name.as_str()).unique_by(|it| names::key(it)).collect();
        let role_of: FxHashMap<String, RoleId> = named.iter_enumerated().map(|(id, it)| (names::key(it), id)).collect();

        let mut ends = FxHashMap::default();
        for (diagram, labelling) in self.diagrams.iter().zip(labellings) {
            for (flow, &label) in diagram.message_flows.iter().zip(&labelling.of_flow).filter(|(_, it)| **it != TAU) {
                let parties = [&flow.source, &flow.target].map(|end| &diagram.participants[end.participant].name);
                ends.entry(label).or_insert(parties.map(|name| role_of[&names::key(name)]));
            }
        }
        let party = |name: &&str| {
            let pools = process
                .participants
                .indices()
                .filter(|&it| names::key(&process.participants[it].name) == names::key(name));
            let (roles, is_drawn) = (vec![(*name).to_owned()], names::key(name) == own);
            Party { roles, pools: pools.collect(), is_drawn, unclear: None, hints: Vec::new() }
        };

        let is_new = |label: Label| !labellings[Side::Left].of_flow.contains(&label);
        let is_new_read = |&flow: &MessageFlowId| {
            is_new(labellings[side].of_flow[flow]) && process.message_flows[flow].source.nodes.is_empty()
        };
        let alignment = Alignment {
            labellings: [Side::Left, side].map(|side| labellings[side].clone()),
            unpromised: process.message_flows.indices().filter(is_new_read).collect(),
            ..Alignment::default()
        };
        let (collaboration, parties) = ((**process).clone(), named.iter().map(party).collect());
        Some((Apart { collaboration, first_added: MessageFlowId::new(0), alignment, parties, ends }, role_of[&own]))
    }
}

/// What is shown by one name in both versions is one message. Two names of their own that differ are two.
fn meanings(pair: &Pair<'_>, map: &Map) -> Result<Meanings> {
    let mut meanings = rules::stated(pair, map)?;
    for flow in pair.flows().filter(|&flow| meanings[flow].is_none()).collect_vec() {
        let namesake = pair.route(flow).and_then(|it| pair.named(it, pair.collaboration.shown_name(pair.flow(flow))));
        meanings[flow] = namesake.map(|message| Meaning::of(message, Basis::OwnName));
    }

    let mut inferred = meanings.clone();
    rules::infer(pair, &mut inferred);
    for (flow, meaning) in inferred.into_iter_enumerated() {
        let has_own_name = |message: MessageId| pair.catalog.messages[message].has_own_name;
        if pair.own_name(flow).is_none() || !meaning.as_ref().and_then(Meaning::message).is_some_and(has_own_name) {
            meanings[flow] = meaning;
        }
    }
    Ok(meanings)
}

/// The name of the only party that has a process, unless that exchanges messages with itself.
pub fn lone_party(diagram: &Diagram) -> Option<&str> {
    let is_queued = |flow: &MessageFlow| !flow.source.nodes.is_empty() && !flow.target.nodes.is_empty();
    if diagram.message_flows.iter().any(is_queued) {
        return None;
    }
    let drawn = diagram.participants.iter().filter(|pool| !pool.roots.is_empty());
    drawn.map(|pool| pool.name.as_str()).unique_by(|name| names::key(name)).exactly_one().ok()
}

/// Gives each element that has no flow one to an empty pool, so that its sends and its reads are observed.
fn open_to_outside(diagram: &mut Diagram) {
    let flowless = diagram.flowless().into_iter().filter_map(|(node, way)| Some((half_flow(diagram, node, way)?, way)));
    let flowless = flowless.collect_vec();
    if flowless.is_empty() {
        return;
    }
    let outside = diagram.participants.push(Participant {
        origin: Origin::default(),
        name: OUTSIDE.to_owned(),
        process: None,
        roots: Vec::new(),
        multi_instance: false,
        platform: None,
        is_executable: false,
    });
    for (mut flow, direction) in flowless {
        if direction == Direction::Send { &mut flow.target } else { &mut flow.source }.participant = outside;
        diagram.message_flows.push(flow);
    }
}

/// What the map hides in the new version is hidden in the old one too.
fn hide(message: &str, labellings: PerSide<&mut Labelling>) {
    for Labelling { table, of_flow, .. } in labellings {
        of_flow.iter_mut().filter(|label| names::key(&table[**label]) == names::key(message)).for_each(|it| *it = TAU);
    }
}
