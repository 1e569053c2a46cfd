//! The partners that are not drawn, and that are taken to cooperate only where somebody says so.
//!
//! A pool that is drawn empty is a black box. Three more things act like one, and a verdict that rested on them without
//! being asked to would be about another system: the border of a drawn pool, a pool whose process is missing, and a role
//! that no pool plays.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::alignment::{Alignment, Doubt, DoubtKind};
use super::basis::Basis;
use super::loose::WithHalves;
use super::map::{Map, MapEntry};
use super::pair::Pair;
use super::parties::RoleId;
use super::rules::{self, Meaning};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::bpmn::{Diagram, Direction, FlowEnd, MessageFlow, Origin, Participant, ParticipantId, Skip, WarningKind};
use crate::lts::TAU;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Undrawn {
    pub kind: UndrawnKind,
    /// The pool or the role.
    pub party: String,
    /// The flows at the border, the pool, or the elements that talk to the role.
    pub elements: Vec<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UndrawnKind {
    /// Messages of the choreography go to or from the border of a pool, and not to an element of its process.
    Border,
    /// The pool refers to a process that is in none of the files.
    MissingProcess,
    /// The pool is empty, and its process may be one that was left out, or that a file has lost.
    ProcessLeftOut,
    /// Elements with no flow stand for the messages of a role that no pool plays.
    AbsentRole,
}

impl Map {
    /// Whether `outside` names this pool or role.
    pub fn puts_outside(&self, party: &str) -> bool {
        self.outside.iter().any(|entry| names::key(&entry.key) == names::key(party))
    }

    /// Whether `outside` names the element of `diagram` with this id.
    pub fn puts_element_outside(&self, diagram: &Diagram, id: &str) -> bool {
        self.outside.iter().any(|entry| diagram.id_for(&entry.key) == id)
    }

    /// The entries of `outside` that still have their mark.
    pub fn doubts_about_outside(&self, diagram: &Diagram) -> Vec<Doubt> {
        let doubt = |entry: &MapEntry<()>| Doubt {
            element: diagram.id_for(&entry.key).to_owned(),
            kind: DoubtKind::Outside(entry.key.clone()),
        };
        self.outside.iter().filter(|entry| entry.basis == Basis::MarkedInMap).map(doubt).collect()
    }

    /// Fails if an entry of `outside` names no party, flow or element of these diagrams.
    pub fn check_outside(&self, diagrams: &[&Diagram]) -> Result<()> {
        let parties = || diagrams.iter().flat_map(|diagram| &diagram.participants).map(|party| party.name.as_str());
        let is_known = |entry: &&MapEntry<()>| {
            let is_in = |diagram: &&Diagram| {
                let elements = diagram.nodes.iter().map(|node| &node.origin);
                let flows = diagram.message_flows.iter().map(|flow| &flow.origin);
                let pools = diagram.participants.iter().map(|pool| &pool.origin);
                let left_out = diagram.warnings.iter().filter_map(|warning| warning.element.as_ref());
                elements
                    .chain(flows)
                    .chain(pools)
                    .map(|origin| &origin.id)
                    .chain(left_out)
                    .any(|id| id == diagram.id_for(&entry.key))
            };
            parties().any(|party| names::key(party) == names::key(&entry.key)) || diagrams.iter().any(is_in)
        };
        let unknown = self.outside.iter().filter(|entry| !is_known(entry));
        let faults =
            unknown.map(|entry| self.unknown(entry.line, "pool, role or element called", &entry.key, parties()));
        Some(faults.collect_vec())
            .filter(|faults| !faults.is_empty())
            .map_or(Ok(()), |faults| Err(Error::faults(faults)))
    }
}

/// The borders and the missing processes that a check would rest on, and that the map does not put outside.
/// `collaboration` has all its flows joined.
pub fn undrawn_pools(collaboration: &Diagram, alignment: &Alignment, map: &Map) -> Vec<Undrawn> {
    let is_outside = |id: &str| map.puts_element_outside(collaboration, id);
    let is_black_box =
        |pool: &Participant| alignment.black_boxes.iter().any(|it| names::key(it) == names::key(&pool.name));
    let lacks_process = |pool: &Participant| {
        let is_about = |id: &Option<String>| id.as_ref() == Some(&pool.origin.id);
        collaboration
            .warnings
            .iter()
            .any(|it| matches!(it.code(), Some("missing_process" | "shared_process")) && is_about(&it.element))
    };

    let may_hold_a_party =
        [Skip::HiddenParty.code(), Skip::Empty.code(), Skip::FolderNotRead.code(), WarningKind::ProcessLeftOut.code()];
    let is_party_left_out =
        collaboration.warnings.iter().any(|it| it.code().is_some_and(|code| may_hold_a_party.contains(&code)));

    let mut found = Vec::new();
    for (flow, label) in collaboration.message_flows.iter().zip(&alignment.labellings[1].of_flow) {
        let is_compared = *label != TAU && !alignment.accepted.contains(&Some(*label));
        for end in [&flow.source, &flow.target].into_iter().filter(|end| flow.has_step() && end.nodes.is_empty()) {
            let pool = &collaboration.participants[end.participant];
            match is_black_box(pool) {
                _ if map.puts_outside(&pool.name) || is_outside(&pool.origin.id) || is_outside(&flow.origin.id) => {}
                true if lacks_process(pool) => found.push((UndrawnKind::MissingProcess, &pool.name, &pool.origin)),
                true if is_party_left_out => found.push((UndrawnKind::ProcessLeftOut, &pool.name, &pool.origin)),
                false if is_compared => found.push((UndrawnKind::Border, &pool.name, &flow.origin)),
                _ => {}
            }
        }
    }
    grouped(found)
}

/// The parts of a diagram that were left out though they could change which messages come, and that the map does not put
/// outside.
pub fn omissions(diagram: &Diagram, map: &Map) -> Vec<Diagnostic> {
    let codes = [
        WarningKind::NoSource,
        WarningKind::NoTarget,
        WarningKind::NobodyToSendTo,
        WarningKind::AttachedToNothing,
        WarningKind::SendsInListener,
    ]
    .map(|it| it.code());
    let broken = diagram.warnings.iter().filter(|warning| warning.code().is_some_and(|code| codes.contains(&code)));

    let calls = diagram
        .nodes
        .iter()
        .filter(|node| node.origin.tag == "callChoreography" && node.children.is_empty() && !node.stray);
    let unresolved = calls.map(|call| {
        let fault =
            diagram.about(&call.origin, "calls a choreography that is not in the file, so its messages are not known");
        fault.remedy("put that choreography into the file")
    });
    let is_outside = |part: &Diagnostic| part.element.as_ref().is_some_and(|id| map.puts_element_outside(diagram, id));
    broken.cloned().chain(unresolved).filter(|part| !is_outside(part)).collect()
}

/// The roles that no pool plays, each with the elements that have no flow and stand for its messages.
pub fn absent_roles(choreography: &Diagram, collaboration: &Diagram, map: &Map) -> Result<Vec<Undrawn>> {
    let with_halves = WithHalves::of(collaboration, map);
    let pair = Pair::of(choreography, &with_halves, map)?;
    let halves = halves(&pair, map)?.into_iter().filter(|half| !pair.parties.is_played[half.partner]).collect_vec();
    Ok(grouped(
        halves.iter().map(|half| (UndrawnKind::AbsentRole, &pair.parties.roles[half.partner], &half.flow.origin)),
    ))
}

fn grouped<'a>(found: impl IntoIterator<Item = (UndrawnKind, &'a String, &'a Origin)>) -> Vec<Undrawn> {
    let mut groups: Vec<Undrawn> = Vec::new();
    for (kind, party, element) in found.into_iter().unique() {
        match groups.iter_mut().find(|group| group.kind == kind && group.party == *party) {
            Some(group) => group.elements.push(element.clone()),
            None => groups.push(Undrawn { kind, party: party.clone(), elements: vec![element.clone()] }),
        }
    }
    groups
}

/// An element with no flow that stands for a message.
struct Half<'a> {
    flow: &'a MessageFlow,
    direction: Direction,
    partner: RoleId,
    /// What a map would say of it.
    entry: MapEntry<Option<String>>,
}

fn halves<'a>(pair: &Pair<'a>, map: &Map) -> Result<Vec<Half<'a>>> {
    if !pair.flows().any(|flow| pair.half(flow).is_some()) {
        return Ok(Vec::new());
    }
    let mut meanings = rules::stated(pair, map)?;
    rules::infer(pair, &mut meanings);
    let half = |id| {
        let (flow, direction, meaning @ Meaning { basis, .. }) =
            (pair.flow(id), pair.half(id)?, meanings[id].as_ref()?);
        let message = &pair.catalog.messages[meaning.message()?];
        let entry =
            MapEntry { key: flow.origin.id.clone(), value: Some(message.label.clone()), line: 0, basis: basis.clone() };
        Some(Half { flow, direction, partner: message.ends[direction.opposite() as usize], entry })
    };
    Ok(pair.flows().filter_map(half).collect())
}

/// The collaboration with a flow to the border of its partner's pool for each element that has none and stands for a
/// message. A partner with no pool gets an empty one. It is done for the roles whose name `is_wanted`, and
/// `map` is told what each new flow means.
pub fn with_flows_to_borders(
    choreography: &Diagram,
    collaboration: &Diagram,
    map: &mut Map,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Diagram> {
    let with_halves = WithHalves::of(collaboration, map);
    let pair = Pair::of(choreography, &with_halves, map)?;
    let (mut completed, parties) = (collaboration.clone(), &pair.parties);
    let mut keys: FxHashSet<String> =
        map.flows.iter().map(|entry| collaboration.id_for(&entry.key).to_owned()).collect();
    let mut pool_of: FxHashMap<RoleId, ParticipantId> =
        collaboration.participants.indices().rev().filter_map(|pool| Some((parties.plays(pool)?, pool))).collect();
    let mut pool_for = |role: RoleId| {
        *pool_of.entry(role).or_insert_with(|| {
            let like = parties.members(role).next().map(|member| choreography.participants[member].clone());
            completed.participants.extend(like.map(|it| Participant { process: None, roots: Vec::new(), ..it }));
            completed.participants.last_idx()
        })
    };

    parties.roles.indices().filter(|&role| map.puts_outside(&parties.roles[role])).for_each(|role| _ = pool_for(role));
    let halves = halves(&pair, map)?.into_iter();
    for half in halves.filter(|half| is_wanted(&parties.roles[half.partner])) {
        let (flow, border) = (half.flow.clone(), FlowEnd { participant: pool_for(half.partner), nodes: Vec::new() });
        completed.message_flows.push(match half.direction {
            Direction::Send => MessageFlow { target: border, ..flow },
            Direction::Receive => MessageFlow { source: border, ..flow },
        });
        if !half.entry.key.is_empty() && keys.insert(half.entry.key.clone()) {
            map.flows.push(half.entry);
        }
    }
    Ok(completed)
}
