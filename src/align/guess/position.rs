//! Pairing flows with a choreography's exchanges: by name first, and by position only between equals.

use itertools::Itertools;

use super::order::Order;
use crate::align::pair::Pair;
use crate::bpmn::MessageFlowId;
use crate::budget::Budget;
use crate::error::Result;

/// The sender decides what goes out when, so its order says more about which flow is which than the receiver's.
/// That also keeps a receiver that reads in the wrong order from being aligned into conformance.
const WEIGHTS: [i32; BITS] = [12, 12, 1, 4, 4, 0];
const BITS: usize = 6;

/// A flow of the collaboration that could be an exchange of the choreography.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub flow: MessageFlowId,
    pub exchange: MessageFlowId,
    /// How well the names agree.
    pub grade: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub candidate: Candidate,
    /// Names alone did not settle it.
    pub by_position: bool,
}

/// At most one exchange for each flow, and one flow for each exchange. It takes cubic time at worst.
pub(super) fn assign(pair: &Pair<'_>, mut open: Vec<Candidate>, budget: &Budget) -> Result<Vec<Choice>> {
    let counts = [pair.choreography, pair.collaboration].map(|diagram| diagram.message_flows.len());
    // For each exchange and each flow: its best grade, and how many candidates have that.
    let mut best = counts.map(|count| vec![(0, 0); count]);
    for candidate in &open {
        for (best, item) in best.iter_mut().zip(candidate.items()) {
            let (grade, count) = best[item];
            best[item] = if candidate.grade > grade {
                (candidate.grade, 1)
            } else {
                (grade, count + usize::from(candidate.grade == grade))
            };
        }
    }
    let is_clear = |candidate: &&Candidate| {
        best.iter().zip(candidate.items()).all(|(best, item)| best[item] == (candidate.grade, 1))
    };
    let mut chosen =
        open.iter().filter(is_clear).map(|&candidate| Choice { candidate, by_position: false }).collect_vec();
    let mut is_free = counts.map(|count| vec![true; count]);
    for choice in &chosen {
        is_free.iter_mut().zip(choice.candidate.items()).for_each(|(is_free, item)| is_free[item] = false);
    }
    open.retain(|candidate| is_free[0][candidate.exchange.index()] && is_free[1][candidate.flow.index()]);
    if open.is_empty() {
        return Ok(chosen);
    }

    budget.check_memory(counts[0].max(counts[1]).pow(2))?;
    let mut positions = Positions::of(pair, &open, &chosen);
    let mut open = open.into_iter().map(|candidate| (positions.distance(candidate), candidate)).collect_vec();
    for choice in &chosen {
        budget.check()?;
        positions.anchor(choice.candidate, &mut open);
    }
    while let Some(next) = most_certain(&open) {
        budget.check()?;
        let mut by_position = false;
        open.retain(|(_, other)| {
            let competes = other.flow == next.flow || other.exchange == next.exchange;
            by_position |= competes && other.grade == next.grade && other.items() != next.items();
            !competes
        });
        positions.anchor(next, &mut open);
        chosen.push(Choice { candidate: next, by_position });
    }
    Ok(chosen)
}

/// The best grade and then the least distance. A flow that fits two exchanges alike waits, since other matches may
/// break the tie. Each flow's candidates stand together.
fn most_certain(open: &[(i32, Candidate)]) -> Option<Candidate> {
    let rank = |(distance, candidate): &(i32, Candidate)| (std::cmp::Reverse(candidate.grade), *distance);
    let favourite = |candidates: &[(i32, Candidate)]| {
        let best = candidates.iter().min_by_key(|entry| rank(entry))?;
        let is_tied = candidates.iter().filter(|other| rank(other) == rank(best)).nth(1).is_some();
        Some(((rank(best).0, is_tied, best.0), best.1))
    };
    open.chunk_by(|left, right| left.1.flow == right.1.flow)
        .filter_map(favourite)
        .min_by_key(|(rank, _)| *rank)
        .map(|(_, candidate)| candidate)
}

impl Candidate {
    fn items(self) -> [usize; 2] {
        [self.exchange.index(), self.flow.index()]
    }
}

/// What comes before and after each exchange and each flow, as its sender and its receiver see it.
/// The distance of a candidate is how much those differ. Unmatched items are told apart only by their two parties.
struct Positions {
    /// For each side and item, the index of its two parties; none for a flow that can stand for nothing.
    routes: [Vec<Option<usize>>; 2],
    /// For each side, open item and other item, a bit for each entry of `WEIGHTS`:
    /// before it, after it, and behind the same split as it; for the sender, and then for the receiver.
    relations: [Vec<Vec<u8>>; 2],
    /// For each side, open item and route: how many unmatched items have each of those bits.
    counts: [Vec<Vec<[i32; BITS]>>; 2],
    /// For each side and open item, whether a loop closes after it.
    leads_back: [Vec<bool>; 2],
    /// For each flow. A black box sees nothing.
    weights: Vec<[i32; BITS]>,
}

impl Positions {
    fn of(pair: &Pair<'_>, open: &[Candidate], chosen: &[Choice]) -> Self {
        let diagrams = [pair.choreography, pair.collaboration];
        let ends = |exchange: usize| pair.catalog.messages[pair.catalog.of_flow[exchange]].ends;
        let mut numbers = rustc_hash::FxHashMap::default();
        let mut routes = diagrams.map(|diagram| vec![None; diagram.message_flows.len()]);
        for candidate in open.iter().chain(chosen.iter().map(|choice| &choice.candidate)) {
            let next = numbers.len();
            let route = Some(*numbers.entry(ends(candidate.exchange.index())).or_insert(next));
            (routes[0][candidate.exchange.index()], routes[1][candidate.flow.index()]) = (route, route);
        }
        let mut relations = diagrams.map(|diagram| vec![Vec::new(); diagram.message_flows.len()]);
        let mut counts = diagrams.map(|diagram| vec![Vec::new(); diagram.message_flows.len()]);
        let mut leads_back = diagrams.map(|diagram| vec![false; diagram.message_flows.len()]);
        for (side, diagram) in diagrams.into_iter().enumerate() {
            let order = Order::of(diagram);
            // The nodes at which the item's sender or receiver takes part in `other`.
            let nodes = |item: usize, end: usize, other: usize| {
                let [own, theirs] = [item, other]
                    .map(|flow| [&diagram.message_flows[flow].source, &diagram.message_flows[flow].target]);
                let nodes = match side {
                    0 => ends(other).contains(&ends(item)[end]).then_some(&theirs[0].nodes),
                    _ => theirs
                        .iter()
                        .find(|theirs| theirs.participant == own[end].participant)
                        .map(|theirs| &theirs.nodes),
                };
                nodes.map_or(&[][..], Vec::as_slice)
            };
            for item in open.iter().map(|candidate| candidate.items()[side]).unique() {
                leads_back[side][item] =
                    order.leads_back(nodes(item, 0, item)) || order.leads_back(nodes(item, 1, item));
                counts[side][item] = vec![[0; BITS]; numbers.len()];
                relations[side][item] = vec![0; routes[side].len()];
                for (other, route) in
                    routes[side].iter().enumerate().filter_map(|(other, route)| Some((other, (*route)?)))
                {
                    for end in [0, 1].into_iter().filter(|&end| !nodes(item, end, other).is_empty()) {
                        let holds = [
                            order.precedes(other, nodes(item, end, other), item),
                            order.precedes(item, nodes(item, end, item), other),
                            order.are_neighbours(nodes(item, end, item), nodes(item, end, other)),
                        ];
                        for bit in holds.iter().positions(|&holds| holds).map(|direction| end * BITS / 2 + direction) {
                            relations[side][item][other] |= 1 << bit;
                            counts[side][item][route][bit] += 1;
                        }
                    }
                }
            }
        }
        let weights = |flow: &crate::bpmn::MessageFlow| {
            std::array::from_fn(|bit| {
                if [&flow.source, &flow.target][bit / (BITS / 2)].nodes.is_empty() { 0 } else { WEIGHTS[bit] }
            })
        };
        Self {
            leads_back,
            routes,
            relations,
            counts,
            weights: pair.collaboration.message_flows.iter().map(weights).collect(),
        }
    }

    fn distance(&self, candidate: Candidate) -> i32 {
        let routes = self.counts[0][candidate.exchange.index()].iter().zip(&self.counts[1][candidate.flow.index()]);
        let loops_differ = self.leads_back[0][candidate.exchange.index()] != self.leads_back[1][candidate.flow.index()];
        routes
            .map(|(left, right)| {
                (0..BITS)
                    .map(|bit| self.weights[candidate.flow.index()][bit] * (left[bit] - right[bit]).abs())
                    .sum::<i32>()
            })
            .sum::<i32>()
            + i32::from(loops_differ) * WEIGHTS[0]
    }

    /// A matched pair stops being one of a crowd, and becomes a landmark of its own.
    fn anchor(&mut self, anchor: Candidate, open: &mut [(i32, Candidate)]) {
        let Some(route) = self.routes[0][anchor.exchange.index()] else { return };
        for (distance, Candidate { flow, exchange, .. }) in open {
            let (left, right) = (
                self.relations[0][exchange.index()][anchor.exchange.index()],
                self.relations[1][flow.index()][anchor.flow.index()],
            );
            // Where the two agree, both counts fall alike and the landmark adds nothing.
            for bit in (0..BITS).filter(|bit| (left ^ right) >> bit & 1 == 1) {
                let gap = self.counts[0][exchange.index()][route][bit] - self.counts[1][flow.index()][route][bit];
                let shift = if left >> bit & 1 == 1 { 1 } else { -1 };
                *distance += self.weights[flow.index()][bit] * ((gap - shift).abs() - gap.abs() + 1);
            }
        }
        for (side, anchor) in anchor.items().into_iter().enumerate() {
            for (counts, relations) in
                self.counts[side].iter_mut().zip(&self.relations[side]).filter(|(_, relations)| !relations.is_empty())
            {
                (0..BITS).for_each(|bit| counts[route][bit] -= i32::from(relations[anchor] >> bit & 1));
            }
        }
    }
}
