//! Systems that are made from a whole one.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::{Edge, INITIAL, Lts, State, TAU};
use crate::base::budget::{Budget, Pace};
use crate::base::error::Result;

/// Each state's class, as a state of the quotient.
pub struct Classes {
    pub of: IndexVec<State, State>,
    pub count: usize,
}

/// For each state of a deterministic system, the states of the original that it stands for.
pub type Subsets = IndexVec<State, Vec<State>>;

impl Lts {
    /// The subset construction: the same traces, with no silent step and no choice between equal labels. None if it
    /// has too many states.
    pub fn deterministic(&self, budget: &Budget) -> Result<Option<(Self, Subsets)>> {
        let mut sets: Subsets = index_vec![self.closure([INITIAL])];
        let mut numbers = FxHashMap::from_iter([(sets[INITIAL].clone(), INITIAL)]);
        let (mut lts, mut size) = (Self::new(self.labels.clone()), 0);

        while let Some(set) = sets.get(State::new(lts.state_count())).cloned() {
            if sets.len() > budget.max_states {
                return Ok(None);
            }
            let mut edges = Vec::new();
            for label in self.offers(&set) {
                budget.check_memory(2 * size * size_of::<State>() + lts.bytes())?;
                let target = *numbers.entry(self.step(&set, label)).or_insert_with_key(|next| {
                    size += next.len();
                    sets.push(next.clone())
                });
                edges.push(Edge { label, target });
            }
            lts.push_state(&mut edges);
        }
        Ok(Some((lts, sets)))
    }

    /// One state for each class, and no silent step within a class.
    pub fn quotient(&self, classes: &Classes, pace: &mut Pace<'_>) -> Result<Self> {
        let mut first: IndexVec<State, Option<State>> = index_vec![None; classes.count];
        let next: IndexVec<State, Option<State>> =
            self.states().map(|state| first[classes.of[state]].replace(state)).collect();

        let (mut quotient, mut edges) = (Self::new(self.labels.clone()), Vec::new());
        for (class, &first) in first.iter_enumerated() {
            for state in std::iter::successors(first, |&state| next[state]) {
                pace.advance(1 + self.edges(state).len())?;
                let mapped = self.edges(state).iter().map(|edge| Edge { target: classes.of[edge.target], ..*edge });
                edges.extend(mapped.filter(|edge| edge.label != TAU || edge.target != class));
            }
            quotient.push_state(&mut edges);
        }
        Ok(quotient)
    }

    /// Every edge turned round.
    pub fn reversed(&self, pace: &mut Pace<'_>) -> Result<Self> {
        let mut starts = vec![0; self.state_count() + 2];
        for edge in &self.edges {
            pace.advance(1)?;
            starts[edge.target.index() + 2] += 1;
        }
        (2..starts.len()).for_each(|state| starts[state] += starts[state - 1]);

        let mut edges = self.edges.clone();
        for source in self.states() {
            pace.advance(1 + self.edges(source).len())?;
            for edge in self.edges(source) {
                let free = &mut starts[edge.target.index() + 1];
                edges[*free] = Edge { target: source, ..*edge };
                *free += 1;
            }
        }
        starts.pop();

        for ends in starts.windows(2) {
            pace.advance(1 + ends[1] - ends[0])?;
            edges[ends[0]..ends[1]].sort_unstable();
        }
        Ok(Self { labels: self.labels.clone(), starts, edges })
    }

    /// An edge for each weak step, the empty one included.
    pub fn saturated(&self, budget: &Budget) -> Result<Self> {
        let (mut weak, mut edges) = (Self::new(self.labels.clone()), Vec::new());
        for state in self.states() {
            budget.check_memory(weak.bytes())?;
            let near = self.closure([state]);
            edges.extend(near.iter().map(|&target| Edge { label: TAU, target }));
            for label in self.offers(&near) {
                edges.extend(self.step(&near, label).into_iter().map(|target| Edge { label, target }));
            }
            weak.push_state(&mut edges);
        }
        Ok(weak)
    }

    /// The states that reach each other silently, by Tarjan's search. No silent step leads to a later class.
    pub fn silent_cycles(&self, pace: &mut Pace<'_>) -> Result<Classes> {
        const UNSEEN: usize = usize::MAX;
        const CLOSED: usize = usize::MAX - 1;
        let mut classes = Classes { of: index_vec![State::new(0); self.state_count()], count: 0 };
        // For a state in `open`, the lowest position there that it is known to reach.
        let mut lowest: IndexVec<State, usize> = index_vec![UNSEEN; self.state_count()];
        let (mut open, mut path) = (Vec::new(), Vec::new());

        for root in self.states() {
            let mut entered = Some(root).filter(|&root| lowest[root] == UNSEEN);
            loop {
                pace.advance(1)?;
                if let Some(state) = entered.take() {
                    lowest[state] = open.len();
                    path.push((state, open.len(), self.edges(state)));
                    open.push(state);
                }
                let Some((state, position, edges)) = path.last_mut() else { break };

                match edges.first().filter(|edge| edge.label == TAU) {
                    Some(edge) if lowest[edge.target] == UNSEEN => entered = Some(edge.target),
                    Some(edge) => (lowest[*state], *edges) = (lowest[*state].min(lowest[edge.target]), &edges[1..]),
                    None => {
                        if lowest[*state] == *position {
                            for member in open.drain(*position..) {
                                (lowest[member], classes.of[member]) = (CLOSED, State::new(classes.count));
                            }
                            classes.count += 1;
                        }
                        path.pop();
                    }
                }
            }
        }
        Ok(classes)
    }
}
