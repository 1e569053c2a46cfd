//! Which pool plays which role.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::basis::Basis;
use super::map::{Map, MapEntry};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::bpmn::{Diagram, Participant, ParticipantId};

index_vec::define_index_type! {
    /// The participants of one diagram that have one name.
    pub struct RoleId = u32;
}

/// Roles that one pool plays are one party, which goes by the id of one of them.
#[derive(Clone, Debug)]
pub struct Parties {
    /// In the choreography's spelling.
    pub roles: IndexVec<RoleId, String>,
    /// The party of each participant of the choreography.
    pub role_of: IndexVec<ParticipantId, RoleId>,
    /// The party of each pool, and why.
    casting: IndexVec<ParticipantId, Option<(RoleId, Basis)>>,
    /// The map says that the pool plays no role.
    pub is_left_out: IndexVec<ParticipantId, bool>,
    pub is_played: IndexVec<RoleId, bool>,
    /// For each role: it is played, and only by empty pools.
    pub is_black_box: IndexVec<RoleId, bool>,
}

/// For pools of one name, a participant of the choreography that they play, and who says so.
type Stated = FxHashMap<String, (ParticipantId, Basis)>;

impl Parties {
    pub fn of(choreography: &Diagram, collaboration: &Diagram, map: &Map) -> Result<Self> {
        let (roles, mut role_of) = by_name(choreography);
        let mut stated = mapped(choreography, collaboration, map, &mut role_of)?;
        add_associations(choreography, collaboration, &mut stated);

        let keys = choreography.participants.iter().map(|role| names::key(&role.name));
        let named: FxHashMap<String, RoleId> = keys.zip(role_of.iter().copied()).collect();
        let cast = |pool: &Participant| {
            let key = names::key(&pool.name);
            let stated = stated.get(&key).map(|(role, basis)| (role_of[*role], basis.clone()));
            stated.or_else(|| Some((*named.get(&key)?, Basis::OwnName)))
        };
        let is_left_out = left_out(collaboration, map);
        let pools = collaboration.participants.iter().zip(&is_left_out);
        let casting: IndexVec<ParticipantId, _> = pools.map(|(pool, is_out)| cast(pool).filter(|_| !is_out)).collect();

        let mut is_played = index_vec![false; roles.len()];
        let mut is_drawn: IndexVec<RoleId, _> = index_vec![false; roles.len()];
        for (pool, cast) in collaboration.participants.iter().zip(&casting) {
            if let Some((role, _)) = *cast {
                is_played[role] = true;
                is_drawn[role] |= !is_empty(collaboration, pool);
            }
        }
        let is_black_box =
            is_played.iter().zip(is_drawn).map(|(&is_played, is_drawn)| is_played && !is_drawn).collect();

        Ok(Self { roles, role_of, casting, is_left_out, is_played, is_black_box })
    }

    pub fn plays(&self, pool: ParticipantId) -> Option<RoleId> {
        self.casting[pool].as_ref().map(|(role, _)| *role)
    }

    pub fn basis(&self, pool: ParticipantId) -> Option<&Basis> {
        self.casting[pool].as_ref().map(|(_, basis)| basis)
    }

    /// The participants of the choreography that make up a party.
    pub fn members(&self, party: RoleId) -> impl Iterator<Item = ParticipantId> + '_ {
        self.role_of.indices().filter(move |&participant| self.role_of[participant] == party)
    }

    /// The names of a party's roles, its own first.
    pub fn names_of(&self, party: RoleId, choreography: &Diagram) -> Vec<String> {
        let members = self.members(party).map(|member| &choreography.participants[member].name);
        std::iter::once(&self.roles[party]).chain(members).unique_by(|name| names::key(name)).cloned().collect()
    }
}

/// What the map states. Roles that it gives to one pool become one party in `role_of`.
fn mapped(
    choreography: &Diagram,
    collaboration: &Diagram,
    map: &Map,
    role_of: &mut IndexVec<ParticipantId, RoleId>,
) -> Result<Stated> {
    let mut stated = Stated::default();
    let mut faults = Vec::new();
    for entry in &map.participants {
        let (pool, played) = resolve(choreography, collaboration, map, entry, &mut faults);
        let (Some(pool), Some(&first)) = (pool, played.first()) else { continue };

        let (merged, party) = (played.iter().map(|&role| role_of[role]).collect_vec(), role_of[first]);
        role_of.iter_mut().filter(|role| merged.contains(role)).for_each(|role| *role = party);

        let earlier = stated.insert(names::key(&collaboration.participants[pool].name), (first, entry.basis.clone()));
        if earlier.is_some_and(|(role, _)| role_of[role] != party) {
            let fault = map.fault(entry.line, format!("\"{}\" is given two roles", entry.key));
            faults.push(fault.remedy("keep one entry; a list of roles makes them one party"));
        }
    }
    if faults.is_empty() { Ok(stated) } else { Err(Error::faults(faults)) }
}

fn left_out(collaboration: &Diagram, map: &Map) -> IndexVec<ParticipantId, bool> {
    let entries = map.participants.iter().filter(|entry| entry.value.is_empty());
    let pools = entries.filter_map(|entry| participant_called(collaboration, &entry.key));
    let keys = pools.map(|pool| names::key(&collaboration.participants[pool].name)).collect_vec();
    collaboration.participants.iter().map(|pool| keys.contains(&names::key(&pool.name))).collect()
}

/// The pool and the roles that an entry names.
fn resolve(
    choreography: &Diagram,
    collaboration: &Diagram,
    map: &Map,
    entry: &MapEntry<Vec<String>>,
    faults: &mut Vec<Diagnostic>,
) -> (Option<ParticipantId>, Vec<ParticipantId>) {
    let mut find = |diagram: &Diagram, what: &str, name: &str| {
        let found = participant_called(diagram, name);
        let known = diagram.participants.iter().map(|participant| participant.name.as_str());
        faults.extend(found.is_none().then(|| map.unknown(entry.line, what, name, known)));
        found
    };
    let pool = find(collaboration, "pool in the collaboration called", &entry.key);
    let roles =
        entry.value.iter().filter_map(|role| find(choreography, "participant in the choreography called", role));
    let roles = roles.collect();
    (pool, roles)
}

/// An association may stand in either diagram, and point either way.
fn add_associations(choreography: &Diagram, collaboration: &Diagram, stated: &mut Stated) {
    let joined = |role: &str, pool: &str| with_id(choreography, role).zip(with_id(collaboration, pool));
    for [inner, outer] in choreography.participant_associations.iter().chain(&collaboration.participant_associations) {
        if let Some((role, pool)) = joined(inner, outer).or_else(|| joined(outer, inner)) {
            stated.entry(names::key(&collaboration.participants[pool].name)).or_insert((role, Basis::Association));
        }
    }
}

/// A diagram's distinct participants, and which of them each participant is.
pub fn by_name(diagram: &Diagram) -> (IndexVec<RoleId, String>, IndexVec<ParticipantId, RoleId>) {
    let mut roles = IndexVec::new();
    let mut known = FxHashMap::default();
    let role = |participant: &Participant| {
        *known.entry(names::key(&participant.name)).or_insert_with(|| roles.push(participant.name.clone()))
    };
    let role_of = diagram.participants.iter().map(role).collect();
    (roles, role_of)
}

/// The names under which there are only empty pools.
pub fn black_boxes(collaboration: &Diagram) -> Vec<String> {
    let (names, name_of) = by_name(collaboration);
    let mut is_black_box: IndexVec<RoleId, _> = index_vec![true; names.len()];
    for (pool, name) in collaboration.participants.iter().zip(name_of) {
        is_black_box[name] &= is_empty(collaboration, pool);
    }
    names.into_iter().zip(is_black_box).filter_map(|(name, is_black_box)| is_black_box.then_some(name)).collect()
}

fn is_empty(diagram: &Diagram, pool: &Participant) -> bool {
    pool.roots.iter().all(|&node| diagram.nodes[node].stray)
}

fn with_id(diagram: &Diagram, id: &str) -> Option<ParticipantId> {
    diagram.participants.position(|participant| participant.origin.id == id)
}

fn participant_called(diagram: &Diagram, name_or_id: &str) -> Option<ParticipantId> {
    let key = names::key(name_or_id);
    let named = diagram.participants.position(|participant| names::key(&participant.name) == key);
    // Several files may give one party's pool the same id, and a lone process has no pool but its own id.
    let in_any_file = || {
        let pools = diagram.participants.iter_enumerated().filter(|(_, pool)| pool.origin.id_in_file() == name_or_id);
        pools.unique_by(|(_, pool)| names::key(&pool.name)).exactly_one().ok().map(|(id, _)| id)
    };
    named.or_else(|| with_id(diagram, diagram.id_for(name_or_id))).or_else(in_any_file)
}
