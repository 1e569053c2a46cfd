//! Guessing which pool plays which role, where the names are not the same.
//!
//! A wrong party spoils all of its flows, so a pool is judged by its name and by its flows together. The surest steps
//! come first: names that differ only in spelling; then the other pools and roles, one to one and all at once; and last
//! a role or a pool that is still alone joins a party, if that gives messages a flow which they would otherwise lack.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use pathfinding::prelude::{Matrix, kuhn_munkres};
use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence;
use super::lexicon::{Lexicon, Vocabulary, Wording};
use super::traffic::{Overlap, PartyTraffic};
use super::words;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::ParticipantId;
use crate::model::align::basis::{Basis, Guess, GuessGround};
use crate::model::align::map::MapEntry;
use crate::model::align::pair::Pair;
use crate::model::align::parties::RoleId;

/// Names this alike are one name: a plural, initials, or another spelling.
const SAME: f32 = 0.8;
/// Names this alike are evidence, if a flow bears it out.
const ALIKE: f32 = 0.6;
/// The least score for a pool to be given a role. One that has a flow for every message, and no word in common, has it.
const ENOUGH: f32 = 0.23;
/// Each round of the one-to-one casting knows the partners from the round before.
const ROUNDS: usize = 3;

pub struct PoolGuess {
    pub entry: MapEntry<Vec<String>>,
    pub alternatives: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Joining {
    /// A pool may play several roles, and a role may have several pools.
    Allowed,
    OneToOne,
}

/// `pair` has the parties that the map and the names state.
pub fn guess_pools(pair: &Pair<'_>, joining: Joining, budget: &Budget) -> Result<Vec<PoolGuess>> {
    let mut casting = Casting::of(pair, budget)?;
    casting.by_spelling(budget)?;

    if !casting.idle_pools().is_empty() || !casting.unplayed_roles().is_empty() {
        let traffic = PartyTraffic::of(pair, evidence::lexicon_of(pair, budget)?, budget);
        casting.one_to_one(&traffic, budget)?;
        while joining == Joining::Allowed && casting.join_a_party(&traffic)? {}
    }
    Ok(casting.into_guesses())
}

struct Casting<'a> {
    pair: &'a Pair<'a>,
    /// Pools of one name go by the first of them.
    first_of_name: IndexVec<ParticipantId, ParticipantId>,
    pool_names: IndexVec<ParticipantId, Wording>,
    role_names: IndexVec<RoleId, Wording>,
    /// The roles that exchange messages.
    roles: Vec<RoleId>,
    plays: IndexVec<ParticipantId, Option<RoleId>>,
    /// The role that a role's party goes by.
    party_of: IndexVec<RoleId, RoleId>,
    guesses: FxHashMap<ParticipantId, (Guess, Vec<RoleId>)>,
}

/// A party takes in a role that no pool plays, or a pool that plays none.
#[derive(Clone, Copy)]
enum Newcomer {
    Role(RoleId),
    Pool(ParticipantId),
}

impl<'a> Casting<'a> {
    fn of(pair: &'a Pair<'a>, budget: &Budget) -> Result<Self> {
        let pools = &pair.collaboration.participants;
        let mut firsts = FxHashMap::default();
        let first_of_name =
            pools.iter_enumerated().map(|(id, pool)| *firsts.entry(names::key(&pool.name)).or_insert(id));

        let role_names = pair.parties.roles.iter().map(|name| vec![name.as_str()]).collect_vec();
        let pool_names = pools.iter().map(|pool| vec![pool.name.as_str()]).collect_vec();
        let lexicon = Lexicon::of([&role_names, &pool_names], budget)?;
        // In the name of a party, "post" and "mail" are no fillers.
        let every_word = role_names.iter().chain(&pool_names).flatten().flat_map(|name| words::split(name));
        let context =
            Vocabulary { telling: every_word.filter(|word| word.len() > 3).collect(), ..Vocabulary::default() };

        Ok(Self {
            pair,
            first_of_name: first_of_name.collect(),
            pool_names: pool_names.iter().map(|name| lexicon.wording(name, &context)).collect(),
            role_names: role_names.iter().map(|name| lexicon.wording(name, &context)).collect(),
            roles: pair.catalog.messages.iter().flat_map(|message| message.ends).unique().collect(),
            plays: pools.indices().map(|pool| pair.parties.plays(pool)).collect(),
            party_of: pair.parties.roles.indices().collect(),
            guesses: FxHashMap::default(),
        })
    }

    /// Those that may be given a role.
    fn pools(&self) -> impl Iterator<Item = ParticipantId> + '_ {
        self.plays.indices().filter(|&pool| self.first_of_name[pool] == pool && !self.pair.parties.is_left_out[pool])
    }

    fn party_of_pool(&self, pool: ParticipantId) -> Option<RoleId> {
        self.plays[self.first_of_name[pool]]
    }

    fn idle_pools(&self) -> Vec<ParticipantId> {
        self.pools().filter(|&pool| self.plays[pool].is_none()).collect()
    }

    fn unplayed_roles(&self) -> Vec<RoleId> {
        let played: FxHashSet<RoleId> = self.plays.iter().flatten().copied().collect();
        self.roles.iter().copied().filter(|&role| !played.contains(&self.party_of[role])).collect()
    }

    /// What the author's map says of a pool is all there is to say of it.
    fn may_take_more_roles(&self, pool: ParticipantId) -> bool {
        self.plays[pool].is_some() && !self.pair.parties.basis(pool).is_some_and(Basis::is_in_map)
    }

    fn likeness(&self, pool: ParticipantId, role: RoleId) -> f32 {
        self.role_names[role].likeness(&self.pool_names[pool])
    }

    fn cast(&mut self, pool: ParticipantId, role: RoleId, guess: Guess, alternatives: Vec<RoleId>) {
        match self.plays[pool] {
            Some(party) => self.party_of[role] = party,
            None => self.plays[pool] = Some(self.party_of[role]),
        }
        // The ground that is shown is the one to check.
        if guess.is_doubtful || self.guesses.get(&pool).is_none_or(|(earlier, _)| !earlier.is_doubtful) {
            self.guesses.insert(pool, (guess, alternatives));
        }
    }

    /// Gives each role the one pool that has its name in another spelling, even if that has a role already.
    fn by_spelling(&mut self, budget: &Budget) -> Result<()> {
        for role in self.unplayed_roles() {
            budget.check()?;
            let is_namesake = |pool: &ParticipantId| self.likeness(*pool, role) >= SAME;
            let (idle, cast): (Vec<_>, Vec<_>) =
                self.pools().filter(is_namesake).partition(|&pool| self.plays[pool].is_none());
            let has_rival =
                |pool| self.roles.iter().any(|&other| self.likeness(pool, other) > self.likeness(pool, role));

            let (pool, ground) = match (&idle[..], &cast[..]) {
                (&[pool], _) if !has_rival(pool) => (pool, GuessGround::AlikeParties),
                ([], &[pool]) if self.may_take_more_roles(pool) && !self.talks_to(role, pool) => {
                    (pool, GuessGround::OtherSpelling)
                }
                _ => continue,
            };
            self.cast(pool, role, Guess { ground, is_doubtful: false }, Vec::new());
        }
        Ok(())
    }

    /// Whether the role exchanges a message with the pool's party, and so is somebody else.
    fn talks_to(&self, role: RoleId, pool: ParticipantId) -> bool {
        let mut partners = self.pair.catalog.messages.iter().filter(|message| message.ends.contains(&role));
        partners.any(|message| message.ends.iter().any(|&end| Some(self.party_of[end]) == self.plays[pool]))
    }

    fn one_to_one(&mut self, traffic: &PartyTraffic<'_>, budget: &Budget) -> Result<()> {
        let (pools, roles) = (self.idle_pools(), self.unplayed_roles());
        if pools.is_empty() || roles.is_empty() {
            return Ok(());
        }

        let mut chosen: IndexVec<ParticipantId, Option<RoleId>> = index_vec![None; self.plays.len()];
        let mut scores = Vec::new();
        for round in 0..ROUNDS {
            scores = self.scores(traffic, &pools, &roles, &chosen)?;
            budget.check()?;
            // Partners are only half known at first, so that scores are low.
            let least = if round + 1 < ROUNDS { ENOUGH / 4.0 } else { ENOUGH };
            for (&pool, column) in pools.iter().zip(best_assignment(&scores, least)) {
                chosen[pool] = column.map(|column| roles[column]);
            }
        }

        for (&pool, of_pool) in pools.iter().zip(&scores) {
            let Some(role) = chosen[pool] else { continue };
            let scored = || roles.iter().copied().zip(of_pool.iter().copied());
            let best = scored().find(|&(other, _)| other == role).map_or(0.0, |(_, score)| score);
            let rivals = scored()
                .filter(|&(other, score)| other != role && score >= best / 2.0)
                .map(|(other, _)| other)
                .collect_vec();

            let is_alike = self.likeness(pool, role) >= ALIKE;
            let ground = if is_alike { GuessGround::AlikeParties } else { GuessGround::SameExchanges };
            self.cast(pool, role, Guess { ground, is_doubtful: !is_alike || !rivals.is_empty() }, rivals);
        }
        Ok(())
    }

    /// For each pool and each role. `chosen` is the casting of the round before.
    fn scores(
        &self,
        traffic: &PartyTraffic<'_>,
        pools: &[ParticipantId],
        roles: &[RoleId],
        chosen: &IndexVec<ParticipantId, Option<RoleId>>,
    ) -> Result<Vec<Vec<f32>>> {
        let agreement = |pool: ParticipantId, role: RoleId| match self.party_of_pool(pool) {
            Some(party) => f32::from(party == self.party_of[role]),
            None if chosen[self.first_of_name[pool]] == Some(role) => 1.0,
            None => f32::from(roles.contains(&role)) * 0.4,
        };
        let of_roles = roles.iter().map(|&role| traffic.of_roles(|own| own == role)).collect_vec();

        let of_pool = |&pool: &ParticipantId| {
            let found = traffic.of_pools(|own| self.first_of_name[own] == pool);
            let score = |(&role, wanted): (&RoleId, &Vec<_>)| {
                let Overlap { pairs, likeness, .. } = traffic.overlap(wanted, &found, agreement)?;
                // Either diagram may cover only a part of the other, so the lesser of the two counts most. One flow that
                // fits shows little.
                let [lesser, greater] = [wanted.len().min(found.len().max(2)), wanted.len().max(found.len())];
                let by_flows =
                    (0.4 * pairs + likeness) / lesser.max(1) as f32 * (0.6 + 0.4 * pairs / greater.max(1) as f32);
                let name = self.likeness(pool, role);
                let by_name = if pairs > 0.0 || name >= SAME { 1.5 * name * name } else { 0.0 };
                Ok(by_flows + by_name)
            };
            roles.iter().zip(&of_roles).map(score).collect()
        };
        pools.iter().map(of_pool).collect()
    }

    /// Makes the best such step, if any is good enough, and returns whether there was one.
    fn join_a_party(&mut self, traffic: &PartyTraffic<'_>) -> Result<bool> {
        let roles = self.unplayed_roles().into_iter().map(Newcomer::Role);
        let newcomers = roles.chain(self.idle_pools().into_iter().map(Newcomer::Pool)).collect_vec();

        let mut best = None;
        for host in self.pools().filter(|&pool| self.plays[pool].is_some()) {
            for &newcomer in &newcomers {
                let merit = self.merit(traffic, host, newcomer)?;
                if merit > best.map_or(0.0, |(merit, _, _)| merit) {
                    best = Some((merit, host, newcomer));
                }
            }
        }

        let Some((_, host, newcomer)) = best else { return Ok(false) };
        let (pool, role, ground) = match (newcomer, self.plays[host]) {
            (Newcomer::Role(role), _) => (host, role, GuessGround::SeveralRoles),
            (Newcomer::Pool(pool), Some(party)) => (pool, party, GuessGround::SharedRole),
            (_, None) => return Ok(false),
        };
        self.cast(pool, role, Guess { ground, is_doubtful: true }, Vec::new());
        Ok(true)
    }

    /// What the party of `host` gains by the newcomer, or 0 if that is too little.
    fn merit(&self, traffic: &PartyTraffic<'_>, host: ParticipantId, newcomer: Newcomer) -> Result<f32> {
        let Some(party) = self.plays[host] else { return Ok(0.0) };
        let (new_role, new_pool, name) = match newcomer {
            Newcomer::Role(_) if !self.may_take_more_roles(host) => return Ok(0.0),
            Newcomer::Role(role) => (Some(role), None, self.likeness(host, role)),
            Newcomer::Pool(pool) => (None, Some(pool), self.likeness(pool, party)),
        };
        let worth = |new_role: Option<RoleId>, new_pool: Option<ParticipantId>| {
            let wanted = traffic.of_roles(|role| self.party_of[role] == party || Some(role) == new_role);
            let found = traffic
                .of_pools(|pool| self.party_of_pool(pool) == Some(party) || Some(self.first_of_name[pool]) == new_pool);
            let agreement = |pool, role: RoleId| f32::from(self.party_of_pool(pool) == Some(self.party_of[role]));
            let Overlap { pairs, likeness, routes } = traffic.overlap(&wanted, &found, agreement)?;
            Ok::<_, crate::base::error::Error>(0.15 * pairs + likeness + 0.35 * routes as f32)
        };
        let gain = worth(new_role, new_pool)? - worth(None, None)?;

        let size = match newcomer {
            Newcomer::Role(role) => traffic.of_roles(|own| own == role).len(),
            Newcomer::Pool(pool) => traffic.of_pools(|own| self.first_of_name[own] == pool).len(),
        };
        let is_shown_by_flows = gain >= 0.9 && gain >= 0.35 * size as f32;
        Ok(if is_shown_by_flows || (name >= ALIKE && gain > 0.1) { gain + name } else { 0.0 })
    }

    fn into_guesses(mut self) -> Vec<PoolGuess> {
        let Pair { parties, choreography, collaboration, .. } = self.pair;
        let mut guesses = Vec::new();
        for pool in self.pools().collect_vec() {
            let Some(((guess, alternatives), party)) = self.guesses.remove(&pool).zip(self.plays[pool]) else {
                continue;
            };
            let joined = self.party_of.indices().filter(|&role| role != party && self.party_of[role] == party);
            let roles = std::iter::once(party).chain(joined).flat_map(|role| parties.names_of(role, choreography));

            let entry = MapEntry::guessed(collaboration.participants[pool].name.clone(), roles.collect(), guess);
            guesses.push(PoolGuess {
                entry,
                alternatives: alternatives.iter().map(|&role| parties.roles[role].clone()).collect(),
            });
        }
        guesses
    }
}

/// For each row, its column in the assignment with the greatest sum. A score below `least` is no better than none.
fn best_assignment(scores: &[Vec<f32>], least: f32) -> Vec<Option<usize>> {
    let score = |row: usize, column: usize| scores[row].get(column).copied().filter(|&score| score >= least);
    let columns = scores.len().max(scores[0].len());
    let weights =
        Matrix::from_fn(scores.len(), columns, |(row, column)| (score(row, column).unwrap_or(0.0) * 1e4) as i64);
    let (_, assignment) = kuhn_munkres(&weights);
    assignment.into_iter().enumerate().map(|(row, column)| score(row, column).map(|_| column)).collect()
}
