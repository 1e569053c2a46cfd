//! Which pool plays which role.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Map;
use crate::bpmn::{Diagram, Origin, ParticipantId};
use crate::error::{Error, Result};
use crate::names;

#[derive(Clone, Debug)]
pub struct Parties {
    /// In the choreography's spelling.
    pub roles: Vec<String>,
    /// For each participant of the choreography.
    pub role_of: IndexVec<ParticipantId, usize>,
    /// For each participant of the collaboration.
    pub plays: IndexVec<ParticipantId, Option<usize>>,
    /// For each role: it is played, and only by empty pools.
    pub is_black_box: Vec<bool>,
    pub guesses: Vec<(Origin, String)>,
}

impl Parties {
    pub fn of(choreography: &Diagram, collaboration: &Diagram, map: &Map) -> Result<Self> {
        let (roles, mut role_of) = by_name(choreography);
        let (_, party_of) = by_name(collaboration);
        let mut stated: FxHashMap<usize, ParticipantId> = FxHashMap::default();
        let (mut faults, mut guesses) = (Vec::new(), Vec::new());
        for entry in &map.participants {
            let mut find = |diagram: &Diagram, what: &str, name: &str| {
                let found = participant(diagram, name);
                let known = diagram.participants.iter().map(|participant| participant.name.as_str());
                faults.extend(found.is_none().then(|| map.unknown(entry.line, what, name, known)));
                found
            };
            let pool = find(collaboration, "pool in the collaboration called", &entry.key);
            let played = entry
                .value
                .iter()
                .filter_map(|role| find(choreography, "participant in the choreography called", role))
                .collect_vec();
            if entry.value.is_empty() {
                faults.push(
                    map.fault(entry.line, format!("\"{}\" is given no role", entry.key))
                        .remedy("name a role, or remove the entry"),
                );
            }
            let (Some(pool), Some(&first)) = (pool, played.first()) else { continue };
            // Roles that one pool plays are one party.
            let (merged, into) = (played.iter().map(|&role| role_of[role]).collect_vec(), role_of[first]);
            role_of.iter_mut().filter(|role| merged.contains(role)).for_each(|role| *role = into);
            if stated.insert(party_of[pool], first).is_some_and(|earlier| role_of[earlier] != into) {
                faults.push(
                    map.fault(entry.line, format!("\"{}\" is given two roles", entry.key))
                        .remedy("keep one entry; a list of roles makes them one party"),
                );
            }
            if let Some(reason) = &entry.guess {
                let pool = &collaboration.participants[pool];
                guesses.push((
                    pool.origin.clone(),
                    format!("The pool {} is taken to play {}: {reason}.", pool.name, entry.value.join(" and ")),
                ));
            }
        }
        if !faults.is_empty() {
            return Err(Error::faults(faults));
        }
        let with_id =
            |diagram: &Diagram, id: &str| diagram.participants.position(|participant| participant.origin.id == id);
        for [inner, outer] in
            choreography.participant_associations.iter().chain(&collaboration.participant_associations)
        {
            let joined = |role, pool| with_id(choreography, role).zip(with_id(collaboration, pool));
            if let Some((role, pool)) = joined(inner, outer).or_else(|| joined(outer, inner)) {
                stated.entry(party_of[pool]).or_insert(role);
            }
        }
        let named: FxHashMap<String, usize> =
            choreography.participants.iter().map(|role| names::key(&role.name)).zip(role_of.iter().copied()).collect();
        let play = |(pool, party): (&crate::bpmn::Participant, &usize)| {
            stated.get(party).map(|&role| role_of[role]).or_else(|| named.get(&names::key(&pool.name)).copied())
        };
        let plays: IndexVec<ParticipantId, _> = collaboration.participants.iter().zip(&party_of).map(play).collect();
        let mut all_empty = vec![None; roles.len()];
        for (pool, role) in collaboration.participants.iter().zip(&plays) {
            role.iter().for_each(|&role| *all_empty[role].get_or_insert(true) &= is_empty(collaboration, &pool.roots));
        }
        Ok(Self {
            roles,
            role_of,
            plays,
            is_black_box: all_empty.into_iter().map(|empty| empty == Some(true)).collect(),
            guesses,
        })
    }

    /// For each role, whether any pool plays it.
    pub fn played(&self) -> Vec<bool> {
        let mut played = vec![false; self.roles.len()];
        self.plays.iter().flatten().for_each(|&role| played[role] = true);
        played
    }
}

/// A diagram's parties, and the party of each participant.
pub fn by_name(diagram: &Diagram) -> (Vec<String>, IndexVec<ParticipantId, usize>) {
    let mut parties = Vec::new();
    let mut known = FxHashMap::default();
    let party = |participant: &crate::bpmn::Participant| {
        *known.entry(names::key(&participant.name)).or_insert_with(|| {
            parties.push(participant.name.clone());
            parties.len() - 1
        })
    };
    let party_of = diagram.participants.iter().map(party).collect();
    (parties, party_of)
}

pub fn black_boxes(collaboration: &Diagram) -> Vec<String> {
    let (parties, party_of) = by_name(collaboration);
    let mut is_black_box = vec![true; parties.len()];
    collaboration
        .participants
        .iter()
        .zip(party_of)
        .for_each(|(pool, party)| is_black_box[party] &= is_empty(collaboration, &pool.roots));
    parties.into_iter().zip(is_black_box).filter_map(|(party, is_black_box)| is_black_box.then_some(party)).collect()
}

fn is_empty(diagram: &Diagram, roots: &[crate::bpmn::NodeId]) -> bool {
    roots.iter().all(|&node| diagram.nodes[node].stray)
}

fn participant(diagram: &Diagram, name_or_id: &str) -> Option<ParticipantId> {
    let key = names::key(name_or_id);
    let all = &diagram.participants;
    all.position(|participant| names::key(&participant.name) == key)
        .or_else(|| all.position(|participant| participant.origin.id == name_or_id))
}
