//! A first pairing of flows with exchanges, one to one: by name, and between equals by their place in the whole order.
//!
//! The place of a flow is how many flows of each route come before it and after it. Where two diagrams have the same
//! exchanges, equal places find them with no name at all. Each pair that is made stops being one of a crowd, and becomes
//! a landmark for the rest, so the surest pair is made first. It takes cubic time at worst.

use std::cmp::Reverse;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::evidence::NameEvidence;
use super::order::Order;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, MessageFlowId, NodeId};
use crate::model::align::pair::Pair;

/// Before it, after it, and behind the same split as it; for the sender, and then for the receiver.
///
/// The sender decides what goes out when, so its order says more about which flow is which than the receiver's.
/// This weighting also keeps a receiver that reads in the wrong order from being aligned into conformance.
const WEIGHTS: [i32; BITS] = [12, 12, 1, 4, 4, 0];
const BITS: usize = 6;
/// Likenesses count as equal within one of this many steps.
const GRADES: f32 = 5.0;

/// An exchange and a flow, and how well their names agree.
#[derive(Clone, Copy)]
struct ScoredPair {
    items: [MessageFlowId; 2],
    grade: u8,
}

/// For each flow, its exchange. `orders` are the choreography's and the collaboration's.
pub fn pair_up(
    pair: &Pair<'_>,
    orders: &[Order<'_>; 2],
    evidence: &IndexVec<MessageFlowId, NameEvidence>,
    budget: &Budget,
) -> Result<IndexVec<MessageFlowId, Option<MessageFlowId>>> {
    let mut exchanges: IndexVec<MessageFlowId, _> = index_vec![None; evidence.len()];
    // An element with no flow does one half of an exchange, so senders and receivers are paired apart.
    for (round, halves) in [Direction::Send, Direction::Receive].into_iter().enumerate() {
        if round > 0 && !pair.flows().any(|flow| pair.only_end(flow) == Some(halves)) {
            continue;
        }
        let flows = pair.flows().filter(|&flow| pair.only_end(flow).is_none_or(|own| own == halves));
        for ScoredPair { items: [exchange, flow], .. } in assign(pair, orders, links(flows, evidence), budget)? {
            exchanges[flow].get_or_insert(exchange);
        }
    }
    Ok(exchanges)
}

fn links(
    flows: impl Iterator<Item = MessageFlowId>,
    evidence: &IndexVec<MessageFlowId, NameEvidence>,
) -> Vec<ScoredPair> {
    let of_flow = |flow: MessageFlowId| {
        let NameEvidence { candidates, is_plain, .. } = &evidence[flow];
        candidates.iter().map(move |candidate| {
            let grade = (candidate.likeness * GRADES).round() as u8 + if *is_plain { GRADES as u8 } else { 0 };
            ScoredPair { items: [candidate.exchange, flow], grade }
        })
    };
    flows.flat_map(of_flow).collect()
}

fn assign(
    pair: &Pair<'_>,
    orders: &[Order<'_>; 2],
    links: Vec<ScoredPair>,
    budget: &Budget,
) -> Result<Vec<ScoredPair>> {
    let sizes = orders.each_ref().map(|order| order.diagram.message_flows.len());
    let (mut chosen, open) = by_names_alone(links, sizes);
    if open.is_empty() {
        return Ok(chosen);
    }

    budget.check_memory(sizes[0].max(sizes[1]).pow(2))?;
    let mut positions = Positions::of(pair, orders, &open, &chosen, budget)?;
    let mut open = open.into_iter().map(|link| (positions.distance(link), link)).collect_vec();
    for &link in &chosen {
        budget.check()?;
        positions.anchor(link, &mut open);
    }

    while let Some(next) = surest(&open) {
        budget.check()?;
        open.retain(|(_, other)| other.items[0] != next.items[0] && other.items[1] != next.items[1]);
        positions.anchor(next, &mut open);
        chosen.push(next);
    }
    Ok(chosen)
}

/// The links that are the one best of both their items, and those that are still possible after them.
fn by_names_alone(mut links: Vec<ScoredPair>, sizes: [usize; 2]) -> (Vec<ScoredPair>, Vec<ScoredPair>) {
    // For each item: its best grade, and how many links have that.
    let mut best = sizes.map(|size| vec![(0, 0); size]);
    for link in &links {
        for (best, item) in best.iter_mut().zip(link.items) {
            let (grade, count) = best[item.index()];
            best[item.index()] =
                if link.grade > grade { (link.grade, 1) } else { (grade, count + usize::from(link.grade == grade)) };
        }
    }
    let is_clear =
        |link: &ScoredPair| best.iter().zip(link.items).all(|(best, item)| best[item.index()] == (link.grade, 1));
    let chosen = links.iter().copied().filter(is_clear).collect_vec();

    let mut is_free = sizes.map(|size| vec![true; size]);
    for link in &chosen {
        is_free.iter_mut().zip(link.items).for_each(|(is_free, item)| is_free[item.index()] = false);
    }
    links.retain(|link| is_free.iter().zip(link.items).all(|(is_free, item)| is_free[item.index()]));
    (chosen, links)
}

/// The best grade and then the least distance. A flow that fits two exchanges alike waits, since other matches may
/// break the tie. Each flow's links stand together.
fn surest(open: &[(i32, ScoredPair)]) -> Option<ScoredPair> {
    let rank = |(distance, link): &(i32, ScoredPair)| (Reverse(link.grade), *distance);
    let favourite = |links: &[(i32, ScoredPair)]| {
        let best = links.iter().min_by_key(|entry| rank(entry))?;
        let is_tied = links.iter().filter(|other| rank(other) == rank(best)).nth(1).is_some();
        Some(((rank(best).0, is_tied, best.0), best.1))
    };
    let favourites = open.chunk_by(|left, right| left.1.items[1] == right.1.items[1]).filter_map(favourite);
    favourites.min_by_key(|(rank, _)| *rank).map(|(_, link)| link)
}

/// Where one exchange or flow stands among the others of its diagram.
#[derive(Clone, Default)]
struct OrderPosition {
    /// For each other item, a bit for each entry of `WEIGHTS`.
    relations: IndexVec<MessageFlowId, u8>,
    /// For each route, how many unpaired items have each of those bits.
    counts: Vec<[i32; BITS]>,
    /// A loop closes after it.
    leads_back: bool,
}

struct Positions {
    /// For each side and item, the number of its two parties; none for a flow that can stand for nothing.
    routes: [IndexVec<MessageFlowId, Option<usize>>; 2],
    /// For each side and item that is still open.
    places: [IndexVec<MessageFlowId, OrderPosition>; 2],
    /// For each flow. A black box sees nothing.
    weights: IndexVec<MessageFlowId, [i32; BITS]>,
}

impl Positions {
    fn of(
        pair: &Pair<'_>,
        orders: &[Order<'_>; 2],
        open: &[ScoredPair],
        chosen: &[ScoredPair],
        budget: &Budget,
    ) -> Result<Self> {
        let ends = |exchange: MessageFlowId| pair.catalog.messages[pair.catalog.of_flow[exchange]].ends;
        let mut numbers = FxHashMap::default();
        let mut routes: [IndexVec<MessageFlowId, _>; 2] =
            orders.each_ref().map(|order| index_vec![None; order.diagram.message_flows.len()]);
        for &ScoredPair { items: [exchange, flow], .. } in open.iter().chain(chosen) {
            let next = numbers.len();
            let route = Some(*numbers.entry(ends(exchange)).or_insert(next));
            (routes[0][exchange], routes[1][flow]) = (route, route);
        }

        // The nodes at which the sender or the receiver of `item` takes part in `other`.
        let in_choreography = |item, end: Direction, other: MessageFlowId| {
            let takes_part = ends(other).contains(&ends(item)[end as usize]);
            if takes_part { &pair.choreography.message_flows[other].source.nodes[..] } else { &[] }
        };
        let in_collaboration = |item, end: Direction, other| {
            let (pool, other) = (pair.flow(item).end(end).participant, pair.flow(other));
            let own =
                [&other.source, &other.target].into_iter().find(|end| end.participant == pool && !end.nodes.is_empty());
            own.map_or(&[][..], |end| &end.nodes)
        };

        let mut places: [IndexVec<MessageFlowId, _>; 2] =
            routes.each_ref().map(|routes| index_vec![OrderPosition::default(); routes.len()]);
        for item in open.iter().map(|link| link.items[0]).unique() {
            budget.check()?;
            places[0][item] = OrderPosition::of(item, &orders[0], &routes[0], numbers.len(), in_choreography);
        }
        for item in open.iter().map(|link| link.items[1]).unique() {
            budget.check()?;
            places[1][item] = OrderPosition::of(item, &orders[1], &routes[1], numbers.len(), in_collaboration);
        }

        let weights = pair.collaboration.message_flows.iter().map(|flow| {
            let is_blind = [&flow.source, &flow.target].map(|end| end.nodes.is_empty());
            std::array::from_fn(|bit| if is_blind[bit / (BITS / 2)] { 0 } else { WEIGHTS[bit] })
        });
        Ok(Self { routes, places, weights: weights.collect() })
    }

    fn distance(&self, ScoredPair { items: [exchange, flow], .. }: ScoredPair) -> i32 {
        let (wanted, found) = (&self.places[0][exchange], &self.places[1][flow]);
        let of_route = |(wanted, found): (&[i32; BITS], &[i32; BITS])| {
            (0..BITS).map(|bit| self.weights[flow][bit] * (wanted[bit] - found[bit]).abs()).sum::<i32>()
        };
        let of_routes: i32 = wanted.counts.iter().zip(&found.counts).map(of_route).sum();
        of_routes + i32::from(wanted.leads_back != found.leads_back) * WEIGHTS[0]
    }

    /// Makes a landmark of a pair, and brings the distances of the `open` links up to date.
    fn anchor(&mut self, anchor: ScoredPair, open: &mut [(i32, ScoredPair)]) {
        let Some(route) = self.routes[0][anchor.items[0]] else { return };
        for (distance, ScoredPair { items: [exchange, flow], .. }) in open {
            let (wanted, found) = (&self.places[0][*exchange], &self.places[1][*flow]);
            let (left, right) = (wanted.relations[anchor.items[0]], found.relations[anchor.items[1]]);
            // Where the two agree, both counts fall alike and the landmark adds nothing.
            let mut differing = left ^ right;
            while differing != 0 {
                let bit = differing.trailing_zeros() as usize;
                differing &= differing - 1;
                let gap = wanted.counts[route][bit] - found.counts[route][bit];
                let shift = if left >> bit & 1 == 1 { 1 } else { -1 };
                *distance += self.weights[*flow][bit] * ((gap - shift).abs() - gap.abs() + 1);
            }
        }

        for (places, anchor) in self.places.iter_mut().zip(anchor.items) {
            for OrderPosition { counts, relations, .. } in places.iter_mut().filter(|place| !place.relations.is_empty())
            {
                (0..BITS).for_each(|bit| counts[route][bit] -= i32::from(relations[anchor] >> bit & 1));
            }
        }
    }
}

impl OrderPosition {
    fn of<'a>(
        item: MessageFlowId,
        order: &Order<'_>,
        routes: &IndexVec<MessageFlowId, Option<usize>>,
        route_count: usize,
        nodes: impl Fn(MessageFlowId, Direction, MessageFlowId) -> &'a [NodeId],
    ) -> Self {
        let mut place =
            Self { relations: index_vec![0; routes.len()], counts: vec![[0; BITS]; route_count], leads_back: false };
        for end in [Direction::Send, Direction::Receive] {
            let own = nodes(item, end, item);
            let split = order.split_before(own);
            place.leads_back |= order.leads_back(own);

            for (other, route) in routes.iter_enumerated().filter_map(|(other, route)| Some((other, (*route)?))) {
                let theirs = nodes(item, end, other);
                let is_beside = split.is_some() && split == order.split_before(theirs);
                let holds = [order.precedes(other, theirs, item), order.precedes(item, own, other), is_beside];
                for relation in holds.iter().positions(|&holds| holds && !theirs.is_empty()) {
                    let bit = end as usize * BITS / 2 + relation;
                    place.relations[other] |= 1 << bit;
                    place.counts[route][bit] += 1;
                }
            }
        }
        place
    }
}
