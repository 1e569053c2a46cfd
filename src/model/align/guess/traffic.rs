//! How well what some pools send and receive answers to what some roles do.

use std::cell::OnceCell;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::evidence::names_of;
use super::lexicon::{Lexicon, Vocabulary, Wording};
use super::words;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, Direction, MessageFlowId, ParticipantId};
use crate::model::align::pair::Pair;
use crate::model::align::parties::RoleId;

/// One party's part in a flow or an exchange.
#[derive(Clone, Copy)]
pub struct PartyEnd<Partner> {
    flow: MessageFlowId,
    direction: Direction,
    partner: Partner,
}

/// The partner is none for an element with no flow.
pub type PoolPart = PartyEnd<Option<ParticipantId>>;
pub type RolePart = PartyEnd<RoleId>;

/// The best one-to-one pairing of flows with exchanges, as far as a greedy choice finds it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overlap {
    /// Each pair counts as much as its two partners agree.
    pub pairs: f32,
    pub likeness: f32,
    /// In how many directions to how many partners there is a pair.
    pub routes: usize,
}

pub struct PartyTraffic<'a> {
    pair: &'a Pair<'a>,
    lexicon: Lexicon,
    context: Vocabulary,
    /// Of the exchanges, and of the flows.
    wordings: [IndexVec<MessageFlowId, OnceCell<Wording>>; 2],
    budget: &'a Budget,
}

impl<'a> PartyTraffic<'a> {
    pub fn of(pair: &'a Pair<'a>, lexicon: Lexicon, budget: &'a Budget) -> Self {
        let diagrams = [pair.choreography, pair.collaboration];
        let parties = diagrams.iter().flat_map(|diagram| &diagram.participants);
        let context = Vocabulary {
            parties: parties.flat_map(|party| words::split(&party.name)).collect(),
            ..Vocabulary::default()
        };
        let wordings = diagrams.map(|diagram| diagram.message_flows.iter().map(|_| OnceCell::new()).collect());
        Self { pair, lexicon, context, wordings, budget }
    }

    /// Flows among the pools themselves are left out.
    pub fn of_pools(&self, is_own: impl Fn(ParticipantId) -> bool) -> Vec<PoolPart> {
        let part = |(flow, direction): (MessageFlowId, Direction)| {
            let [own, other] = [direction, direction.opposite()].map(|end| self.pair.flow(flow).end(end).participant);
            let partner = match self.pair.half(flow) {
                Some(half) => (half == direction).then_some(None)?,
                None => (!is_own(other)).then_some(Some(other))?,
            };
            is_own(own).then_some(PartyEnd { flow, direction, partner })
        };
        self.pair.flows().cartesian_product([Direction::Send, Direction::Receive]).filter_map(part).collect()
    }

    pub fn of_roles(&self, is_own: impl Fn(RoleId) -> bool) -> Vec<RolePart> {
        let catalog = &self.pair.catalog;
        let part = |(flow, direction): (MessageFlowId, Direction)| {
            let [own, partner] =
                [direction, direction.opposite()].map(|end| catalog.messages[catalog.of_flow[flow]].ends[end as usize]);
            (is_own(own) && !is_own(partner)).then_some(PartyEnd { flow, direction, partner })
        };
        catalog.of_flow.indices().cartesian_product([Direction::Send, Direction::Receive]).filter_map(part).collect()
    }

    /// `agreement` says, from 0 to 1, how far a pool can be taken to play a role.
    pub fn overlap(
        &self,
        wanted: &[RolePart],
        found: &[PoolPart],
        agreement: impl Fn(ParticipantId, RoleId) -> f32,
    ) -> Result<Overlap> {
        let mut links = Vec::new();
        for exchange in wanted {
            self.budget.check_memory(links.len() * size_of::<(f32, f32, RolePart, MessageFlowId)>())?;
            let names = self.wording(0, self.pair.choreography, exchange.flow);
            for flow in found.iter().filter(|flow| flow.direction == exchange.direction) {
                let agreement = flow.partner.map_or(0.7, |partner| agreement(partner, exchange.partner));
                if agreement > 0.0 {
                    let likeness = names.likeness(self.wording(1, self.pair.collaboration, flow.flow));
                    links.push((agreement, likeness, *exchange, flow.flow));
                }
            }
        }
        links.sort_by(|left, right| (right.0 * (0.4 + right.1)).total_cmp(&(left.0 * (0.4 + left.1))));

        let mut overlap = Overlap::default();
        let (mut exchanges, mut flows, mut routes) = (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        for (agreement, likeness, exchange, flow) in links {
            if !exchanges.contains(&exchange.flow) && flows.insert(flow) {
                exchanges.insert(exchange.flow);
                routes.insert((exchange.direction, exchange.partner));
                overlap.pairs += agreement;
                overlap.likeness += agreement * likeness;
            }
        }
        Ok(Overlap { routes: routes.len(), ..overlap })
    }

    fn wording(&self, side: usize, diagram: &Diagram, flow: MessageFlowId) -> &Wording {
        self.wordings[side][flow].get_or_init(|| self.lexicon.wording(&names_of(diagram, flow), &self.context))
    }
}
