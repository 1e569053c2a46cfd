//! What each party sends or receives just before and just after a flow or an exchange.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

use super::order::{Order, OrderPoint};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Direction, MessageFlowId};

/// A neighbour has fewer than this many of the party's messages in between.
pub const REACH: usize = 3;
/// These two limits keep the search from each flow local, whatever the size of the diagram.
const MOST_NEIGHBOURS: usize = 16;
const MOST_POINTS: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub struct NeighbourExchange {
    pub flow: MessageFlowId,
    /// How many of the party's messages lie in between, on the shortest way.
    pub gap: usize,
    /// The neighbour goes back between the same two parties, at the same node.
    pub shares_a_node: bool,
}

/// The neighbours of one flow as one of its two parties sees them, the nearest first.
#[derive(Clone, Debug, Default)]
pub struct Neighbourhood {
    pub before: Vec<NeighbourExchange>,
    pub after: Vec<NeighbourExchange>,
}

/// For each flow, what its sender sees, and what its receiver does.
pub type Neighbours = IndexVec<MessageFlowId, [Neighbourhood; 2]>;

/// `party_of` says who is at one end of a flow, and `points_of` where in the diagram they take part in it.
pub fn find<Party: PartialEq>(
    order: &Order<'_>,
    party_of: impl Fn(MessageFlowId, Direction) -> Party,
    points_of: impl Fn(MessageFlowId, Direction) -> Vec<OrderPoint>,
    budget: &Budget,
) -> Result<Neighbours> {
    let flows = &order.diagram.message_flows;
    let ends = || flows.indices().flat_map(|flow| [(flow, Direction::Send), (flow, Direction::Receive)]);
    let mut ends_at: IndexVec<OrderPoint, Vec<_>> = index_vec![Vec::new(); order.point_count()];
    for (flow, end) in ends() {
        points_of(flow, end).into_iter().for_each(|point| ends_at[point].push((flow, end)));
    }

    let mut neighbours: Neighbours = index_vec![Default::default(); flows.len()];
    for (flow, end) in ends() {
        budget.check()?;
        let party = party_of(flow, end);
        let own_ends =
            |point: OrderPoint| ends_at[point].iter().copied().filter(|&(other, end)| party_of(other, end) == party);

        let reached = following(order, &points_of(flow, end), |point| own_ends(point).next().is_some());
        let found = reached.into_iter().flat_map(|(point, gap)| own_ends(point).map(move |other| (other, gap)));
        for ((other, other_end), gap) in found.filter(|((other, _), _)| *other != flow).take(MOST_NEIGHBOURS) {
            let shares_a_node = other_end != end
                && party_of(flow, end.opposite()) == party_of(other, end)
                && flows[flow].end(end).nodes == flows[other].end(other_end).nodes;
            neighbours[flow][end as usize].after.push(NeighbourExchange { flow: other, gap, shares_a_node });
            neighbours[other][other_end as usize].before.push(NeighbourExchange { flow, gap, shares_a_node });
        }
    }

    for surroundings in neighbours.iter_mut().flatten() {
        surroundings.before.sort_by_key(|neighbour| neighbour.gap);
        surroundings.before.truncate(MOST_NEIGHBOURS);
    }
    Ok(neighbours)
}

/// The points with a message that lie within reach, by their gap. The `starts` are among them: an activity that sends
/// and receives may do so in either order.
fn following(
    order: &Order<'_>,
    starts: &[OrderPoint],
    has_message: impl Fn(OrderPoint) -> bool,
) -> Vec<(OrderPoint, usize)> {
    let mut seen: FxHashSet<OrderPoint> = starts.iter().copied().collect();
    let mut pending: VecDeque<_> = starts.iter().map(|&start| (start, 0)).collect();
    let mut found: Vec<_> = pending.iter().copied().collect();

    while let Some((point, gap)) = pending.pop_front().filter(|_| seen.len() < MOST_POINTS) {
        for next in order.next(point).into_iter().filter(|&next| seen.insert(next)) {
            if !has_message(next) {
                pending.push_front((next, gap));
                continue;
            }
            found.push((next, gap));
            pending.extend((gap + 1 < REACH).then_some((next, gap + 1)));
        }
    }
    found
}
