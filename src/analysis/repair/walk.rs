//! Walking a drawn pool beside its role in a coordinated script, to see which part of one is which of the other.
//!
//! A *milestone* is a message of the choreography, a choice that matters, a fork, a join or the end. Between two milestones lies
//! a *leg*: in the role, messages that coordinate; in the pool, sequence flows and all that the choreography does not
//! see. If the milestones agree all the way, each leg says on which flows its messages belong.

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;
use pathfinding::prelude::{Matrix, kuhn_munkres_min};
use rustc_hash::{FxHashMap, FxHashSet};

use super::drawn_view::DrawnView;
use super::topology::Topology;
use crate::bpmn::{Direction, FlowId, NodeId, ParticipantId};
use crate::lts::Label;
use crate::model::align::RoleId;
use crate::model::compose::{LocalStep, LocalView, VertexId};

/// By how many of their first messages the branches of two gateways are paired.
const LOOK_AHEAD: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Milestone {
    Exchange(Direction, Label),
    /// With the number of its branches.
    Choice(usize),
    Fork(usize),
    Join,
    End,
}

#[derive(Default)]
pub struct Leg {
    /// The sends and receives that coordinate, in order.
    pub acts: Vec<LocalStep>,
    /// The flows that the pool passes exactly once on the leg, in order.
    pub flows: Vec<FlowId>,
    /// The flow out of the choice at which it begins.
    pub branch: Option<FlowId>,
}

/// Where the pool leaves its role.
pub struct Mismatch {
    pub expected: Milestone,
    /// The messages that the role can come to first from there.
    pub due: Vec<(Direction, Label)>,
    pub found: Milestone,
    /// What the pool has there.
    pub node: Option<NodeId>,
    /// The flows of the leg that leads there.
    pub flows: Vec<FlowId>,
}

#[derive(Default)]
pub struct Walk {
    pub legs: Vec<Leg>,
    /// The pool's choices, and whether it is the one to make each.
    pub choices: Vec<(NodeId, bool)>,
    /// The mismatches nearest the start come first.
    pub mismatches: Vec<Mismatch>,
    /// How many of the role's milestones were found in the pool.
    pub agreeing: usize,
}

/// The topology's script must be coordinated.
pub fn walk(topology: Topology<'_>, role: RoleId, pool: ParticipantId) -> Walk {
    let (own, drawn) = (LocalView::of(topology.script, role, &FxHashSet::default()), DrawnView::of(topology, pool));
    let [role, pool] = [&own, &drawn.view].map(|view| ViewWalker { topology, view });
    let mut walk = Walk::default();
    let mut pending = beginnings(&role, &pool, &drawn, &mut walk);
    let mut counterparts: FxHashMap<VertexId, VertexId> = FxHashMap::default();

    while let Some([from, drawn_from]) = pending.pop_front() {
        let ((passed, here, expected), (drawn_passed, there, found)) = (role.advance(from), pool.advance(drawn_from));
        let flows = drawn_passed.into_iter().filter_map(|vertex| drawn.flow(vertex)).collect_vec();
        let known = counterparts.get(&there).copied().filter(|_| found != Milestone::End);
        if expected != found || known.is_some_and(|known| known != here) {
            walk.mismatches.push(Mismatch {
                expected,
                due: role.first_exchanges(here),
                found,
                node: drawn.node(there),
                flows,
            });
            continue;
        }

        let acts = passed.into_iter().map(|vertex| own.acts[vertex]);
        let acts = acts.filter(|act| matches!(act, LocalStep::Send(_) | LocalStep::Receive(_))).collect();
        walk.legs.push(Leg { acts, flows, branch: drawn.flow(drawn_from) });
        if found != Milestone::End && counterparts.insert(there, here).is_none() {
            let gateway = drawn.node(there).filter(|_| matches!(found, Milestone::Choice(_)));
            walk.choices.extend(gateway.map(|gateway| (gateway, own.acts[here] == LocalStep::Decide)));
            pending.extend(paired(&role, &own.next[here], &pool, &drawn.view.next[there]));
        }
    }
    walk.agreeing = counterparts.values().unique().count();
    walk
}

/// A pool that is started by messages takes no part in whatever comes before those.
fn beginnings(
    role: &ViewWalker<'_>,
    pool: &ViewWalker<'_>,
    drawn: &DrawnView,
    walk: &mut Walk,
) -> VecDeque<[VertexId; 2]> {
    let start = role.topology.script.start;
    let message_start =
        |&event: &VertexId| Some(pool.advance(event)).filter(|(_, at, _)| drawn.node(*at) == drawn.node(event));
    let message_starts = drawn.starts.iter().filter_map(message_start).collect_vec();
    if let (&[only], []) = (&drawn.starts[..], &message_starts[..]) {
        return [[start, only]].into();
    }

    let mut pairs = VecDeque::new();
    for (first, expected) in
        role.first_steps(&[start]).into_iter().filter(|(_, milestone)| *milestone != Milestone::End)
    {
        match message_starts.iter().find(|(.., found)| *found == expected) {
            Some(&(_, event, _)) => pairs.push_back([first, event]),
            None => walk.mismatches.push(Mismatch {
                expected,
                due: Vec::new(),
                found: Milestone::End,
                node: None,
                flows: Vec::new(),
            }),
        }
    }
    pairs
}

/// Each of the role's branches, with the pool's that begins most like it. There are as many of both.
fn paired(
    role: &ViewWalker<'_>,
    ways: &[VertexId],
    pool: &ViewWalker<'_>,
    branches: &[VertexId],
) -> Vec<[VertexId; 2]> {
    if let (&[way], &[branch]) = (ways, branches) {
        return vec![[way, branch]];
    }
    let lookaheads = branches.iter().map(|&branch| pool.lookahead(branch)).collect_vec();
    let unlikeness = ways.iter().enumerate().flat_map(|(row, &way)| {
        let own = role.lookahead(way);
        lookaheads.iter().enumerate().map(move |(column, other)| {
            let weights = own.symmetric_difference(other).map(|(depth, _)| 4_i64 << (2 * (LOOK_AHEAD - depth)));
            weights.sum::<i64>() + i64::from(row != column)
        })
    });

    let Ok(costs) = Matrix::from_vec(ways.len(), branches.len(), unlikeness.collect()) else { return Vec::new() };
    ways.iter().zip(kuhn_munkres_min(&costs).1).map(|(&way, branch)| [way, branches[branch]]).collect()
}

/// One of the two views.
struct ViewWalker<'a> {
    topology: Topology<'a>,
    view: &'a LocalView,
}

impl ViewWalker<'_> {
    fn milestone(&self, vertex: VertexId) -> Option<Milestone> {
        let next = &self.view.next[vertex];
        let exchange = |direction, message| {
            let label = self.topology.label(message);
            self.topology.message(label).map(|_| Milestone::Exchange(direction, label))
        };
        match self.view.acts[vertex] {
            LocalStep::Send(message) => exchange(Direction::Send, message),
            LocalStep::Receive(message) => exchange(Direction::Receive, message),
            LocalStep::Fork { .. } => Some(Milestone::Fork(next.len())),
            LocalStep::Join { .. } => Some(Milestone::Join),
            LocalStep::End => Some(Milestone::End),
            _ if next.len() < 2 || next.iter().map(|&head| self.view.firsts([head])).all_equal() => None,
            _ => Some(Milestone::Choice(next.len())),
        }
    }

    /// All that comes from `starts` on, depth first. Where `is_wall` holds, a vertex is listed and not passed.
    fn reach(&self, starts: &[VertexId], is_wall: impl Fn(VertexId) -> bool) -> Vec<VertexId> {
        let (mut pending, mut seen) = (starts.iter().rev().copied().collect_vec(), FxHashSet::default());
        let mut found = Vec::new();
        while let Some(vertex) = pending.pop() {
            if seen.insert(vertex) {
                found.push(vertex);
                pending.extend(self.view.next[vertex].iter().rev().filter(|_| !is_wall(vertex)));
            }
        }
        found
    }

    /// The vertices that are passed exactly once on the way to the next milestone, and that milestone.
    fn advance(&self, from: VertexId) -> (Vec<VertexId>, VertexId, Milestone) {
        let is_milestone = |vertex| self.milestone(vertex).is_some();
        let mut passed = self.reach(&[from], is_milestone);
        let Some((at, milestone)) = passed.iter().find_map(|&vertex| Some((vertex, self.milestone(vertex)?))) else {
            return (Vec::new(), from, Milestone::End);
        };

        passed.retain(|&vertex| !is_milestone(vertex));
        if passed.iter().any(|&vertex| self.view.next[vertex].len() > 1) {
            let is_avoidable =
                |vertex| self.reach(&[from], |other| other == vertex || is_milestone(other)).contains(&at);
            let comes_again = |vertex: VertexId| self.reach(&self.view.next[vertex], is_milestone).contains(&vertex);
            passed.retain(|&vertex| !is_avoidable(vertex) && !comes_again(vertex));
        }
        (passed, at, milestone)
    }

    /// The milestones that can come first, other than choices.
    fn first_steps(&self, starts: &[VertexId]) -> Vec<(VertexId, Milestone)> {
        let step = |vertex| {
            Some((vertex, self.milestone(vertex).filter(|milestone| !matches!(milestone, Milestone::Choice(_)))?))
        };
        self.reach(starts, |vertex| step(vertex).is_some()).into_iter().filter_map(step).collect()
    }

    fn first_exchanges(&self, from: VertexId) -> Vec<(Direction, Label)> {
        let exchange = |vertex| match self.milestone(vertex)? {
            Milestone::Exchange(direction, label) => Some((direction, label)),
            _ => None,
        };
        self.reach(&[from], |vertex| exchange(vertex).is_some()).into_iter().filter_map(exchange).unique().collect()
    }

    /// The milestones that can come next, each after how many others.
    fn lookahead(&self, from: VertexId) -> BTreeSet<(u32, Milestone)> {
        let (mut lookahead, mut starts) = (BTreeSet::from([(LOOK_AHEAD, self.advance(from).2)]), vec![from]);
        for depth in 0..LOOK_AHEAD {
            let steps = self.first_steps(&starts);
            lookahead.extend(steps.iter().map(|&(_, milestone)| (depth, milestone)));
            starts = steps.into_iter().flat_map(|(vertex, _)| self.view.next[vertex].clone()).collect();
        }
        lookahead
    }
}
