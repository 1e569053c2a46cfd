//! Guessing which pool plays a role that no pool is named after.

use itertools::Itertools;

use super::map::Entry;
use super::propose::Line;
use super::similarity::{Context, Lexicon, Phrase, words};
use super::{Map, Parties};
use crate::bpmn::{Diagram, ParticipantId};
use crate::error::Result;
use crate::names;

/// Names at least this alike are evidence.
const ALIKE: f32 = 0.5;

/// Adds its guesses to `map`, and returns a line for each pool that plays a role.
pub fn guess_parties(choreography: &Diagram, collaboration: &Diagram, map: &mut Map) -> Result<Vec<Line>> {
    let mut lexicon = Lexicon::new();
    let mut doubts = Vec::new();
    let parties = loop {
        let parties = Parties::of(choreography, collaboration, map)?;
        let played = parties.played();
        let active = |diagram: &'_ Diagram| {
            diagram
                .message_flows
                .iter()
                .filter(|flow| flow.has_step())
                .flat_map(|flow| [flow.source.participant, flow.target.participant])
                .unique()
                .collect_vec()
        };
        let roles = active(choreography)
            .into_iter()
            .map(|role| parties.role_of[role])
            .filter(|&role| !played[role])
            .unique()
            .collect_vec();
        let pools = active(collaboration).into_iter().filter(|&pool| parties.plays[pool].is_none());
        let pools = pools.unique_by(|&pool| names::key(&collaboration.participants[pool].name)).collect_vec();
        let guesser = Guesser { choreography, collaboration, parties: &parties, roles: &roles, pools: &pools };
        let guesses = guesser
            .other_spelling()
            .or_else(|| guesser.by_name(&mut lexicon))
            .or_else(|| guesser.by_exchanges(&mut lexicon));
        let Some(guesses) = guesses else { break parties };
        for Guess { pool, roles, reason, alternatives } in guesses {
            let key = collaboration.participants[pool].name.clone();
            map.participants.push(Entry { key: key.clone(), value: roles, line: 0, guess: Some(reason) });
            doubts.extend(alternatives.map(|alternatives| (key, alternatives)));
        }
    };
    let line = |(pool, role): (&crate::bpmn::Participant, &Option<usize>)| {
        let role = (*role)?;
        let spellings = choreography
            .participants
            .iter()
            .zip(&parties.role_of)
            .filter(|(_, other)| **other == role)
            .map(|(role, _)| role.name.clone());
        let targets = std::iter::once(parties.roles[role].clone())
            .chain(spellings)
            .unique_by(|name| names::key(name))
            .collect_vec();
        let entry = map
            .participants
            .iter()
            .rfind(|entry| names::key(&entry.key) == names::key(&pool.name) || entry.key == pool.origin.id);
        let reason = match entry {
            Some(entry) => entry.guess.clone().unwrap_or_else(|| super::Basis::Map.reason()),
            None if names::key(&pool.name) == names::key(&targets[0]) => super::Basis::OwnName.reason(),
            None => super::Basis::Association.reason(),
        };
        let doubt = doubts.iter().find(|(key, _)| *key == pool.name).map(|(_, alternatives)| alternatives.clone());
        Some(Line {
            key: pool.name.clone(),
            shown: pool.name.clone(),
            targets,
            reason,
            doubtful: doubt.is_some(),
            alternatives: doubt.unwrap_or_default(),
            route: None,
        })
    };
    Ok(collaboration
        .participants
        .iter()
        .zip(&parties.plays)
        .filter_map(line)
        .unique_by(|line| names::key(&line.key))
        .collect())
}

struct Guess {
    pool: ParticipantId,
    roles: Vec<String>,
    reason: String,
    /// Present if it is doubtful.
    alternatives: Option<Vec<String>>,
}

struct Guesser<'a> {
    choreography: &'a Diagram,
    collaboration: &'a Diagram,
    parties: &'a Parties,
    /// Those that exchange messages, and are not matched yet.
    roles: &'a [usize],
    pools: &'a [ParticipantId],
}

impl Guesser<'_> {
    /// A choreography that spells one participant in two ways.
    fn other_spelling(&self) -> Option<Vec<Guess>> {
        let names = &self.parties.roles;
        let played = self.parties.plays.iter_enumerated().filter_map(|(pool, role)| Some((pool, (*role)?)));
        let (&role, (pool, known)) = self
            .roles
            .iter()
            .cartesian_product(played)
            .find(|&(&role, (_, known))| words(&names[role]).concat() == words(&names[known]).concat())?;
        let has_own_pool = self
            .pools
            .iter()
            .any(|&pool| words(&self.collaboration.participants[pool].name).concat() == words(&names[role]).concat());
        let reason = "the choreography spells it in two ways".to_owned();
        (!has_own_pool).then(|| {
            vec![Guess { pool, roles: vec![names[known].clone(), names[role].clone()], reason, alternatives: None }]
        })
    }

    /// The role and the pool whose names are most alike. Pools that are as alike play the role together.
    fn by_name(&self, lexicon: &mut Lexicon) -> Option<Vec<Guess>> {
        let mut scores = Vec::new();
        for (&role, &pool) in self.roles.iter().cartesian_product(self.pools) {
            let [left, right] = [&self.parties.roles[role], &self.collaboration.participants[pool].name]
                .map(|name| lexicon.phrase(name, &Context::default(), true));
            scores.push((lexicon.compare(&left, &right), role, pool));
        }
        let (best, role, _) = first_best(&scores).filter(|(score, ..)| *score >= ALIKE)?;
        let guess = |&(_, _, pool): &(f32, usize, ParticipantId)| {
            let others = self.rivals(&scores, pool, role, ALIKE);
            let alternatives = (best < 0.8 || !others.is_empty()).then_some(others);
            Guess {
                pool,
                roles: vec![self.parties.roles[role].clone()],
                reason: "the names are alike".to_owned(),
                alternatives,
            }
        };
        let fits_as_well = |&&(score, other, pool): &&(f32, usize, ParticipantId)| {
            other == role && score == best && self.rivals(&scores, pool, role, best).is_empty()
        };
        let together = scores.iter().filter(fits_as_well).map(guess).collect_vec();
        Some(if together.is_empty() { first_best(&scores).iter().map(guess).collect() } else { together })
    }

    /// The role and the pool that exchange the most alike messages with the same partners.
    fn by_exchanges(&self, lexicon: &mut Lexicon) -> Option<Vec<Guess>> {
        let played = self.parties.played();
        let as_role = |role: ParticipantId| Some(self.parties.role_of[role]).filter(|&role| played[role]);
        let mut scores = Vec::new();
        let of_pools = self
            .pools
            .iter()
            .map(|&pool| exchanges(self.collaboration, |own| own == pool, |other| self.parties.plays[other], lexicon))
            .collect_vec();
        for &role in self.roles {
            let wanted = exchanges(self.choreography, |own| self.parties.role_of[own] == role, as_role, lexicon);
            for (&pool, found) in self.pools.iter().zip(&of_pools) {
                let mut unused = found.iter().collect_vec();
                let mut shared = 0.0;
                for (route, names) in &wanted {
                    let mut likeness = |others: &[Phrase]| {
                        names
                            .iter()
                            .cartesian_product(others)
                            .map(|(left, right)| lexicon.compare(left, right))
                            .fold(0.0, f32::max)
                    };
                    let fitting = unused
                        .iter()
                        .enumerate()
                        .filter(|(_, (other, _))| other == route)
                        .map(|(index, (_, others))| (likeness(others), index, 0))
                        .collect_vec();
                    if let Some((likeness, index, _)) = first_best(&fitting) {
                        shared += 1.0 + 2.0 * likeness;
                        unused.remove(index);
                    }
                }
                scores.push((2.0 * shared / (wanted.len() + found.len()) as f32, role, pool));
            }
        }
        let (best, role, pool) = first_best(&scores).filter(|(score, ..)| *score >= ALIKE)?;
        let reason = "they exchange messages with the same partners".to_owned();
        Some(vec![Guess {
            pool,
            roles: vec![self.parties.roles[role].clone()],
            reason,
            alternatives: Some(self.rivals(&scores, pool, role, best / 2.0)),
        }])
    }

    fn rivals(
        &self,
        scores: &[(f32, usize, ParticipantId)],
        pool: ParticipantId,
        chosen: usize,
        least: f32,
    ) -> Vec<String> {
        let rivals = scores.iter().filter(|&&(score, role, other)| other == pool && role != chosen && score >= least);
        rivals.map(|&(_, role, _)| self.parties.roles[role].clone()).collect()
    }
}

fn first_best<T: Copy>(scores: &[(f32, usize, T)]) -> Option<(f32, usize, T)> {
    scores.iter().copied().reduce(|best, next| if next.0 > best.0 { next } else { best })
}

/// Whether a party sends it, and the partner's role if that is known.
type Route = (bool, Option<usize>);

/// Each message that one party takes part in, with its names.
fn exchanges(
    diagram: &Diagram,
    is_own: impl Fn(ParticipantId) -> bool,
    role: impl Fn(ParticipantId) -> Option<usize>,
    lexicon: &mut Lexicon,
) -> Vec<(Route, Vec<Phrase>)> {
    let exchange = |flow: &crate::bpmn::MessageFlow| {
        let sends = is_own(flow.source.participant);
        let partner = if sends { flow.target.participant } else { flow.source.participant };
        let names = diagram.own_name(flow).into_iter().chain(diagram.element_names(flow));
        (sends || is_own(flow.target.participant)).then(|| {
            ((sends, role(partner)), names.map(|name| lexicon.phrase(name, &Context::default(), false)).collect())
        })
    };
    diagram.message_flows.iter().filter(|flow| flow.has_step()).filter_map(exchange).collect()
}
