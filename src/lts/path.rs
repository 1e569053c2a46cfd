//! Paths through a transition system.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Edge, INITIAL, Label, Lts, State, TAU};

/// Each edge with the state that it leaves.
pub type Path = Vec<(State, Edge)>;
/// For each state, the edge that leads into it.
pub type Ways = IndexVec<State, Option<(State, Edge)>>;

/// The last `most` steps of the path that `ways`, from [`Lts::ways_in`], give to `state`.
pub fn last_steps(ways: &Ways, state: State, most: usize) -> Path {
    let mut path: Path = std::iter::successors(ways[state], |(source, _)| ways[*source]).take(most).collect();
    path.reverse();
    path
}

impl Lts {
    /// For each of `states` states, the edge by which a breadth-first search first reaches it.
    /// The system must be numbered in that order, as generated ones are.
    pub fn ways_in(&self, states: usize) -> Ways {
        let mut ways: Ways = index_vec![None; states];
        for (source, edge) in self.transitions().filter(|(_, edge)| edge.target != INITIAL) {
            ways[edge.target].get_or_insert((source, edge));
        }
        ways
    }

    /// A shortest path to `state`, in a generated system.
    pub fn path_to(&self, state: State, states: usize) -> Path {
        last_steps(&self.ways_in(states), state, usize::MAX)
    }

    /// A shortest path whose visible labels are `trace`, and that ends in a goal.
    pub fn path_along(&self, trace: &[Label], is_goal: impl Fn(State) -> bool) -> Option<Path> {
        let mut ways: FxHashMap<(State, usize), (State, Edge)> = FxHashMap::default();
        let mut queue = std::collections::VecDeque::from([(INITIAL, 0)]);
        while let Some((mut state, mut done)) = queue.pop_front() {
            if done == trace.len() && is_goal(state) {
                let mut path = Path::new();
                while (state, done) != (INITIAL, 0) {
                    let (source, edge) = ways[&(state, done)];
                    path.push((source, edge));
                    (state, done) = (source, done - usize::from(edge.label != TAU));
                }
                path.reverse();
                return Some(path);
            }
            for &edge in
                self.edges(state).iter().filter(|edge| edge.label == TAU || trace.get(done) == Some(&edge.label))
            {
                let next = (edge.target, done + usize::from(edge.label != TAU));
                ways.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    (state, edge)
                });
            }
        }
        None
    }

    /// For each state, whether it can reach one of `goals` by edges that are `usable`.
    pub fn can_reach(
        &self,
        goals: impl IntoIterator<Item = State>,
        usable: impl Fn(Edge) -> bool,
    ) -> IndexVec<State, bool> {
        // The sources of the edges into each state, as a linked list.
        let mut latest: IndexVec<State, Option<u32>> = index_vec![None; self.state_count()];
        let mut sources = Vec::new();
        for (source, edge) in self.transitions().filter(|&(_, edge)| usable(edge) && self.is_expanded(edge.target)) {
            sources.push((source, latest[edge.target].replace(sources.len() as u32)));
        }

        let mut reaches: IndexVec<State, _> = index_vec![false; self.state_count()];
        let mut pending: Vec<State> = goals.into_iter().collect();
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reaches[state], true) {
                let entry = |index: Option<u32>| Some(sources[index? as usize]);
                let before = std::iter::successors(entry(latest[state]), |&(_, earlier)| entry(earlier));
                pending.extend(before.map(|(source, _)| source).filter(|&source| !reaches[source]));
            }
        }
        reaches
    }
}
