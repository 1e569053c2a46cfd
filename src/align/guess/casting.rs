//! Guessing which pool plays a role that no pool is named after.

use itertools::Itertools;

use super::lexicon::{Context, Lexicon, Phrase, words};
use crate::align::basis::{self, Ground};
use crate::align::map::{Entry, Map};
use crate::align::parties::{Parties, RoleId};
use crate::bpmn::{Diagram, ParticipantId};
use crate::error::Result;
use crate::names;

/// Names at least this alike are evidence.
const ALIKE: f32 = 0.5;

pub struct PoolGuess {
    pub entry: Entry<Vec<String>>,
    pub alternatives: Vec<String>,
}

pub fn guess_pools(choreography: &Diagram, collaboration: &Diagram, given: &Map) -> Result<Vec<PoolGuess>> {
    let map = &mut given.clone();
    let mut lexicon = Lexicon::new();
    let mut guessed = Vec::new();
    loop {
        let parties = Parties::of(choreography, collaboration, map)?;
        let played = &parties.is_played;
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
        let pools = active(collaboration).into_iter().filter(|&pool| parties.plays(pool).is_none());
        let pools = pools.unique_by(|&pool| names::key(&collaboration.participants[pool].name)).collect_vec();
        let guesser = Guesser { choreography, collaboration, parties: &parties, roles: &roles, pools: &pools };
        let guesses = guesser
            .other_spelling()
            .or_else(|| guesser.by_name(&mut lexicon))
            .or_else(|| guesser.by_exchanges(&mut lexicon));
        let Some(guesses) = guesses else { break };
        for Guess { pool, roles, reason, alternatives } in guesses {
            let key = collaboration.participants[pool].name.clone();
            let entry =
                Entry::guessed(key, roles, basis::Guess { ground: reason, is_doubtful: alternatives.is_some() });
            map.participants.push(entry.clone());
            guessed.push(PoolGuess { entry, alternatives: alternatives.unwrap_or_default() });
        }
    }
    Ok(guessed)
}

struct Guess {
    pool: ParticipantId,
    roles: Vec<String>,
    reason: Ground,
    /// Present if it is doubtful.
    alternatives: Option<Vec<String>>,
}

struct Guesser<'a> {
    choreography: &'a Diagram,
    collaboration: &'a Diagram,
    parties: &'a Parties,
    /// Those that exchange messages, and are not matched yet.
    roles: &'a [RoleId],
    pools: &'a [ParticipantId],
}

impl Guesser<'_> {
    /// A choreography that spells one participant in two ways.
    fn other_spelling(&self) -> Option<Vec<Guess>> {
        let names = &self.parties.roles;
        let played =
            self.collaboration.participants.indices().filter_map(|pool| Some((pool, self.parties.plays(pool)?)));
        let (&role, (pool, known)) = self
            .roles
            .iter()
            .cartesian_product(played)
            .find(|&(&role, (_, known))| words(&names[role]).concat() == words(&names[known]).concat())?;
        let has_own_pool = self
            .pools
            .iter()
            .any(|&pool| words(&self.collaboration.participants[pool].name).concat() == words(&names[role]).concat());
        let reason = Ground::SeveralRoles;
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
        let guess = |&(_, _, pool): &(f32, RoleId, ParticipantId)| {
            let others = self.rivals(&scores, pool, role, ALIKE);
            let alternatives = (best < 0.8 || !others.is_empty()).then_some(others);
            Guess { pool, roles: vec![self.parties.roles[role].clone()], reason: Ground::AlikeParties, alternatives }
        };
        let fits_as_well = |&&(score, other, pool): &&(f32, RoleId, ParticipantId)| {
            other == role && score == best && self.rivals(&scores, pool, role, best).is_empty()
        };
        let together = scores.iter().filter(fits_as_well).map(guess).collect_vec();
        Some(if together.is_empty() { first_best(&scores).iter().map(guess).collect() } else { together })
    }

    /// The role and the pool that exchange the most alike messages with the same partners.
    fn by_exchanges(&self, lexicon: &mut Lexicon) -> Option<Vec<Guess>> {
        let played = &self.parties.is_played;
        let as_role = |role: ParticipantId| Some(self.parties.role_of[role]).filter(|&role| played[role]);
        let mut scores = Vec::new();
        let of_pools = self
            .pools
            .iter()
            .map(|&pool| exchanges(self.collaboration, |own| own == pool, |other| self.parties.plays(other), lexicon))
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
        let reason = Ground::SameExchanges;
        Some(vec![Guess {
            pool,
            roles: vec![self.parties.roles[role].clone()],
            reason,
            alternatives: Some(self.rivals(&scores, pool, role, best / 2.0)),
        }])
    }

    fn rivals(
        &self,
        scores: &[(f32, RoleId, ParticipantId)],
        pool: ParticipantId,
        chosen: RoleId,
        least: f32,
    ) -> Vec<String> {
        let rivals = scores.iter().filter(|&&(score, role, other)| other == pool && role != chosen && score >= least);
        rivals.map(|&(_, role, _)| self.parties.roles[role].clone()).collect()
    }
}

fn first_best<S: Copy, T: Copy>(scores: &[(f32, S, T)]) -> Option<(f32, S, T)> {
    scores.iter().copied().reduce(|best, next| if next.0 > best.0 { next } else { best })
}

/// Whether a party sends it, and the partner's role if that is known.
type Route = (bool, Option<RoleId>);

/// Each message that one party takes part in, with its names.
fn exchanges(
    diagram: &Diagram,
    is_own: impl Fn(ParticipantId) -> bool,
    role: impl Fn(ParticipantId) -> Option<RoleId>,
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
