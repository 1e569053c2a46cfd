//! The faults of a role, read off the states of its process beside its view.
//!
//! Two kinds say that no continuation does something. They are proved in a system that has every real step, at a state
//! that a real run reaches. A state that has not been expanded may lead anywhere.
//!
//! Where counts above a bound are merged into "many", the system still has every real step, and a run through states
//! with no "many" is real. To show that there is no fault, the continuations must be real instead. So "many" is then read
//! as one above the bound, and what arrives beyond that is lost: a longer queue only ever allows more.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::beside::{Act, Beside};
use super::view::View;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::{Edge, INITIAL, Label, Lts, Path, State, TAU, last_steps};
use crate::net::explore::{Counter, Search};

/// Later ones of a kind mostly follow from the first.
const MOST_OF_A_KIND: usize = 5;
/// How many states are searched for the point where the process comes to rest after a fault.
const MOST_AFTERWARDS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// The process can send a message that the view does not allow.
    OutOfTurn,
    /// A message is in the queue, and no continuation reads it.
    Unread,
    /// The choreography cannot end without a further message from the role, and no continuation sends one.
    Owes,
}

impl FaultKind {
    pub fn code(self) -> &'static str {
        match self {
            Self::OutOfTurn => "out_of_turn",
            Self::Unread => "unread",
            Self::Owes => "owes",
        }
    }
}

pub struct Witness {
    pub kind: FaultKind,
    /// What is sent or unread. What is owed follows from `view`.
    pub message: Option<Label>,
    pub path: Path,
    /// The state of the view at the end of the path.
    pub view: State,
    /// What the process would send out of turn there.
    pub held_up_by: Option<Label>,
}

/// The states of a search, with what the faults are defined by.
pub struct Ground<'a> {
    search: &'a Search,
    beside: &'a Beside,
    view: &'a View,
    /// The bound above which counts are merged, if they are.
    bound: Option<u32>,
    queues: FxHashMap<Label, Counter>,
    view_of: IndexVec<State, State>,
    /// The states that real runs reach, breadth first, and the step into each.
    real: Vec<State>,
    ways: IndexVec<State, Option<(State, Edge)>>,
    budget: &'a Budget,
}

/// For each state, the first message that it leaves unread; and whether it owes one.
struct Verdicts {
    unread: IndexVec<State, Option<Label>>,
    owes: IndexVec<State, bool>,
}

impl<'a> Ground<'a> {
    pub fn of(
        search: &'a Search,
        beside: &'a Beside,
        view: &'a View,
        bound: Option<u32>,
        budget: &'a Budget,
    ) -> Result<Self> {
        budget.check_memory(2 * search.lts.bytes() + 32 * search.found())?;
        let counters: FxHashMap<_, _> =
            search.program.places.iter_enumerated().map(|(counter, &place)| (place, counter)).collect();
        let queues = beside.queues.iter().filter_map(|(label, place)| Some((*label, *counters.get(place)?))).collect();

        // States are numbered as they are found, so each has its view before its edges are looked at.
        let mut view_of: IndexVec<State, _> = index_vec![INITIAL; search.found()];
        for (source, edge) in search.lts.transitions() {
            let moved =
                beside.acts[edge.label].and_then(Act::in_view).and_then(|label| view.after(view_of[source], label));
            view_of[edge.target] = moved.unwrap_or(view_of[source]);
        }

        let (real, ways) = (Vec::new(), index_vec![None; search.found()]);
        let mut ground = Self { search, beside, view, bound, queues, view_of, real, ways, budget };
        ground.find_real_runs()?;
        Ok(ground)
    }

    fn find_real_runs(&mut self) -> Result<()> {
        self.real.extend(self.is_exact(INITIAL).then_some(INITIAL));
        let mut next = 0;
        while let Some(&state) = self.real.get(next) {
            if next % 4096 == 0 {
                self.budget.check()?;
            }
            for &edge in self.search.lts.edges(state) {
                if edge.target != INITIAL && self.ways[edge.target].is_none() && self.is_exact(edge.target) {
                    self.ways[edge.target] = Some((state, edge));
                    self.real.push(edge.target);
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn is_exact(&self, state: State) -> bool {
        self.bound.is_none_or(|bound| self.search.counts(state).iter().all(|&count| count <= bound.into()))
    }

    fn act(&self, edge: Edge) -> Option<Act> {
        self.beside.acts[edge.label]
    }

    fn is_out_of_turn(&self, edge: Edge) -> bool {
        matches!(self.act(edge), Some(Act::OutOfTurn(_)))
    }

    /// The faults that are proved, each with a shortest run to where it can no longer be avoided.
    pub fn witnesses(&self) -> Result<Vec<Witness>> {
        let Verdicts { unread, owes } = self.verdicts(|_, _| true)?;

        let sends =
            self.real.iter().flat_map(|&state| self.search.lts.edges(state).iter().map(move |&edge| (state, edge)));
        let out_of_turn = sends.filter_map(|(state, edge)| {
            let Some(Act::OutOfTurn(label)) = self.act(edge) else { return None };
            Some((label, state, edge))
        });
        let out_of_turn = out_of_turn
            .unique_by(|(label, ..)| *label)
            .take(MOST_OF_A_KIND)
            .map(|(label, state, edge)| self.witness(FaultKind::OutOfTurn, Some(label), state, vec![(state, edge)]));

        let is_own = |edge| !matches!(self.act(edge), Some(Act::Arrive(_)));
        let first_unread = self.first_of(|state| unread[state].is_some()).into_iter().unique_by(|&state| unread[state]);
        let first_unread = first_unread
            .take(MOST_OF_A_KIND)
            .map(|state| self.witness(FaultKind::Unread, unread[state], state, self.to_rest(state, is_own)));

        let first_owing = self.first_of(|state| owes[state]).into_iter().unique_by(|&state| self.view_of[state]);
        let first_owing = first_owing
            .take(MOST_OF_A_KIND)
            .map(|state| self.witness(FaultKind::Owes, None, state, self.to_rest(state, |edge| owes[edge.target])));
        Ok(out_of_turn.chain(first_unread).chain(first_owing).collect())
    }

    /// The kinds of fault that a complete system with merged counts does not rule out.
    pub fn suspicions(&self) -> Result<Vec<FaultKind>> {
        let bound = u64::from(self.bound.unwrap_or(u32::MAX));
        let is_queue = |place: &_| self.beside.queues.iter().any(|(_, queue)| queue == place);
        let has_many_tokens = self.search.places_reaching(bound + 1).iter().any(|place| !is_queue(place));

        let leaves_many = |source: State, edge: Edge| match self.act(edge) {
            Some(Act::Read(label)) => self.queues.get(&label).is_some_and(|&queue| {
                [source, edge.target].iter().all(|&state| self.search.count(state, queue) > bound)
            }),
            _ => false,
        };
        let Verdicts { unread, owes } = self.verdicts(|source, edge| !leaves_many(source, edge))?;

        let suspicions = [
            (FaultKind::OutOfTurn, self.search.lts.transitions().any(|(_, edge)| self.is_out_of_turn(edge))),
            // More tokens can keep a join from firing, so no continuation is sure to be real where they are merged.
            (FaultKind::Unread, has_many_tokens || unread.iter().any(Option::is_some)),
            (FaultKind::Owes, has_many_tokens || owes.contains(&true)),
        ];
        Ok(suspicions.into_iter().filter_map(|(kind, is_suspected)| is_suspected.then_some(kind)).collect())
    }

    /// Continuations go along the edges that are `usable`.
    fn verdicts(&self, usable: impl Fn(State, Edge) -> bool) -> Result<Verdicts> {
        let (lts, found) = (&self.search.lts, self.search.found());
        let edges = lts.transitions().filter(|&(source, edge)| usable(source, edge));
        let backwards = edges.map(|(source, edge)| (edge.target, Edge { label: TAU, target: source })).collect();
        let backwards = Lts::from_transitions(lts.labels.clone(), found, backwards);
        let all = || (0..found).map(State::new);
        let can = |state: State, is_wanted: &dyn Fn(Act) -> bool| {
            !lts.is_expanded(state) || lts.edges(state).iter().any(|&edge| self.act(edge).is_some_and(is_wanted))
        };

        let sends =
            self.reaching(&backwards, all().filter(|&state| can(state, &|act| matches!(act, Act::Send(_)))), |_| true)?;
        let owes = all().map(|state| !sends[state] && self.view.owes[self.view_of[state]]).collect();

        // A state that can empty all queues leaves nothing unread. No step leads from the others back to such a state.
        let queues = self.queues.iter().map(|(&label, &queue)| (label, queue)).sorted().collect_vec();
        let is_empty = |&state: &State| queues.iter().all(|&(_, queue)| self.search.count(state, queue) == 0);
        let empties =
            self.reaching(&backwards, all().filter(|state| !lts.is_expanded(*state) || is_empty(state)), |_| true)?;
        let rest = all().filter(|&state| !empties[state]).collect_vec();

        let mut unread: IndexVec<State, _> = index_vec![None; found];
        for &(label, queue) in queues.iter().filter(|_| !rest.is_empty()) {
            let readers = rest.iter().copied().filter(|&state| can(state, &|act| act == Act::Read(label)));
            let reads = self.reaching(&backwards, readers, |state| !empties[state])?;
            for &state in rest.iter().filter(|&&state| !reads[state] && self.search.count(state, queue) > 0) {
                unread[state].get_or_insert(label);
            }
        }
        Ok(Verdicts { unread, owes })
    }

    /// For each state, whether it leads to one of `goals` through states that are `within`.
    fn reaching(
        &self,
        backwards: &Lts,
        goals: impl Iterator<Item = State>,
        within: impl Fn(State) -> bool,
    ) -> Result<IndexVec<State, bool>> {
        self.budget.check()?;
        let mut reaches: IndexVec<State, _> = index_vec![false; backwards.state_count()];
        let mut pending = goals.collect_vec();
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reaches[state], true) {
                pending.extend(backwards.targets(state, TAU).filter(|&earlier| !reaches[earlier] && within(earlier)));
            }
        }
        Ok(reaches)
    }

    /// The real states with a fault that have none on the way to them, the nearest first.
    fn first_of(&self, has_fault: impl Fn(State) -> bool) -> Vec<State> {
        let mut is_spoiled: IndexVec<State, _> = index_vec![false; self.ways.len()];
        let is_first = |state: &State| {
            let was_spoiled = self.ways[*state].is_some_and(|(before, _)| is_spoiled[before]);
            is_spoiled[*state] = was_spoiled || has_fault(*state);
            is_spoiled[*state] && !was_spoiled
        };
        self.real.iter().copied().filter(is_first).collect()
    }

    /// A shortest real path along `usable` edges to a state that has none. It shows where the process ends up.
    fn to_rest(&self, start: State, usable: impl Fn(Edge) -> bool) -> Path {
        let lts = &self.search.lts;
        let mut ways: FxHashMap<State, (State, Edge)> = FxHashMap::default();
        let mut pending = VecDeque::from([start]);
        while let Some(state) = pending.pop_front().filter(|_| ways.len() < MOST_AFTERWARDS) {
            let edges = lts
                .edges(state)
                .iter()
                .copied()
                .filter(|&edge| usable(edge) && !self.is_out_of_turn(edge))
                .collect_vec();
            if edges.is_empty() {
                let mut path: Path =
                    std::iter::successors(ways.get(&state), |(before, _)| ways.get(before)).copied().collect();
                path.reverse();
                return path;
            }
            for edge in edges.into_iter().filter(|edge| edge.target != start && self.is_exact(edge.target)) {
                ways.entry(edge.target).or_insert_with(|| {
                    pending.push_back(edge.target);
                    (state, edge)
                });
            }
        }
        Path::new()
    }

    fn witness(&self, kind: FaultKind, message: Option<Label>, state: State, afterwards: Path) -> Witness {
        let end = afterwards.last().map_or(state, |(_, edge)| edge.target);
        let out_of_turn =
            |&edge: &Edge| if let Some(Act::OutOfTurn(label)) = self.act(edge) { Some(label) } else { None };
        let held_up_by =
            self.search.lts.edges(end).iter().find_map(out_of_turn).filter(|_| kind != FaultKind::OutOfTurn);

        let path = [last_steps(&self.ways, state, usize::MAX), afterwards].concat();
        Witness { kind, message, path, view: self.view_of[end], held_up_by }
    }
}
