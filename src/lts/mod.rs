//! Labelled transition systems. Nothing here knows of BPMN.

use fixedbitset::FixedBitSet;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;

pub mod aut;
mod derived;
pub mod equivalence;
pub mod formula;
mod path;
pub mod spelling;

use std::sync::Arc;

pub use derived::Classes;
pub use path::{Path, last_steps};

index_vec::define_index_type! {
    pub struct Label = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

index_vec::define_index_type! {
    pub struct State = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

pub type LabelTable = IndexVec<Label, String>;
/// Systems that are compared share one table.
pub type Labels = Arc<LabelTable>;

/// The silent label. It is told by its index: a visible label may be spelled `tau` too.
pub const TAU: Label = Label::from_raw_unchecked(0);
pub const INITIAL: State = State::from_raw_unchecked(0);

/// Up to this size, a bit for each state of a system costs less than hashing and sorting the members of a set.
const STATES_FOR_BITS: usize = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub label: Label,
    pub target: State,
}

/// A transition system whose initial state is 0.
#[derive(Clone, Debug)]
pub struct Lts {
    /// Two systems that are compared have the same table.
    pub labels: Labels,
    /// Where each state's edges begin, and where the last state's end.
    starts: Vec<usize>,
    edges: Vec<Edge>,
}

impl Lts {
    /// A system with no state yet.
    pub fn new(labels: Labels) -> Self {
        Self { labels, starts: vec![0], edges: Vec::new() }
    }

    /// Adds the next state with these edges, and leaves `edges` empty for reuse.
    pub fn push_state(&mut self, edges: &mut Vec<Edge>) {
        edges.sort_unstable();
        edges.dedup();
        self.edges.append(edges);
        self.starts.push(self.edges.len());
    }

    pub fn from_transitions(labels: Labels, states: usize, mut transitions: Vec<(State, Edge)>) -> Self {
        transitions.sort_unstable();
        transitions.dedup();
        let mut starts = vec![0; states + 1];
        for (source, _) in &transitions {
            starts[source.index() + 1] += 1;
        }
        for state in 0..states {
            starts[state + 1] += starts[state];
        }
        Self { labels, starts, edges: transitions.into_iter().map(|(_, edge)| edge).collect() }
    }

    /// Both systems as one. The other's states come after ours.
    pub fn beside(&self, other: &Self) -> Self {
        let mut both = self.clone();
        let offset = self.state_count();
        both.starts.extend(other.starts[1..].iter().map(|start| start + self.edges.len()));
        both.edges.extend(other.edges.iter().map(|edge| Edge { target: edge.target + offset, ..*edge }));
        both
    }

    /// The system that begins at `start`, numbered breadth-first.
    pub fn reachable_from(&self, start: State) -> Self {
        let mut numbers: IndexVec<State, Option<State>> = index_vec![None; self.state_count()];
        let (mut found, mut part, mut edges) = (vec![start], Self::new(self.labels.clone()), Vec::new());
        numbers[start] = Some(INITIAL);
        while let Some(&state) = found.get(part.state_count()) {
            for edge in self.edges(state) {
                let target = *numbers[edge.target].get_or_insert_with(|| {
                    found.push(edge.target);
                    State::new(found.len() - 1)
                });
                edges.push(Edge { target, ..*edge });
            }
            part.push_state(&mut edges);
        }
        part
    }

    pub fn state_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.edges[..])
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = State> + use<> {
        (0..self.state_count()).map(State::new)
    }

    /// While a system is being generated, edges lead to states whose own edges are not known yet.
    pub fn is_expanded(&self, state: State) -> bool {
        state.index() < self.state_count()
    }

    /// Sorted by label and then by target, so silent edges come first. None for a state that is not expanded.
    pub fn edges(&self, state: State) -> &[Edge] {
        match self.starts.get(state.index()..state.index() + 2) {
            Some(&[start, end]) => &self.edges[start..end],
            _ => &[],
        }
    }

    /// The visible labels that leave any of `states`, in order.
    pub fn offers(&self, states: &[State]) -> Vec<Label> {
        let mut labels: Vec<Label> = states
            .iter()
            .flat_map(|&state| self.edges(state))
            .map(|edge| edge.label)
            .filter(|&label| label != TAU)
            .collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// A stable state has no silent step.
    pub fn is_stable(&self, state: State) -> bool {
        self.edges(state).first().is_none_or(|edge| edge.label != TAU)
    }

    /// The states that one step with `label` leads to.
    pub fn targets(&self, state: State, label: Label) -> impl Iterator<Item = State> + '_ {
        let edges = self.edges(state);
        let first = edges.partition_point(|edge| edge.label < label);
        edges[first..].iter().take_while(move |edge| edge.label == label).map(|edge| edge.target)
    }

    pub fn transitions(&self) -> impl Iterator<Item = (State, Edge)> + '_ {
        self.states().flat_map(|state| self.edges(state).iter().map(move |&edge| (state, edge)))
    }

    /// All that silent steps lead to from `states`, themselves included, in order.
    pub fn closure(&self, states: impl IntoIterator<Item = State>) -> Vec<State> {
        self.closure_of(states.into_iter().collect())
    }

    fn closure_of(&self, mut found: Vec<State>) -> Vec<State> {
        if found.iter().all(|&state| self.is_stable(state)) {
            found.sort_unstable();
            found.dedup();
        } else if self.state_count() <= STATES_FOR_BITS {
            let mut seen = FixedBitSet::with_capacity(self.state_count());
            self.follow_silently(&mut found, |state| {
                seen.grow(state.index() + 1);
                !seen.put(state.index())
            });
            found.clear();
            found.extend(seen.ones().map(State::new));
        } else {
            let mut seen = FxHashSet::default();
            self.follow_silently(&mut found, |state| seen.insert(state));
            found.sort_unstable();
        }
        found
    }

    fn follow_silently(&self, found: &mut Vec<State>, mut is_new: impl FnMut(State) -> bool) {
        found.retain(|&state| is_new(state));
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            let silent = self.edges(state).iter().take_while(|edge| edge.label == TAU);
            found.extend(silent.map(|edge| edge.target).filter(|&target| is_new(target)));
            next += 1;
        }
    }

    /// Where the system can be after the visible `trace`; empty if it has no such trace.
    pub fn after(&self, trace: &[Label]) -> Vec<State> {
        trace.iter().fold(self.closure([INITIAL]), |states, &label| self.step(&states, label))
    }

    /// Where `label` and then silent steps lead from `states`.
    pub fn step(&self, states: &[State], label: Label) -> Vec<State> {
        self.closure(states.iter().flat_map(|&state| self.targets(state, label)))
    }
}
