//! The faults of a role, read off the states of its process beside its view.
//!
//! Two kinds say that no continuation does something. They are proved in a system that has every real step, at a state
//! that a real run reaches. A state that has not been expanded may lead anywhere.
//!
//! Where counts above a bound are merged into "many", the system still has every real step, and a run through states
//! with no "many" is real. To show that there is no fault, the continuations must be real instead. So "many" is then read
//! as one above the bound, and what arrives beyond that is lost: a longer queue only ever allows more.

use std::collections::{BTreeMap, VecDeque};

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::beside::{Act, Beside};
use super::view::{View, signature};
use crate::analysis::acceptance::{AcceptedFindings, Identity};
use crate::analysis::explain::Route;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::{Edge, INITIAL, Label, Labels, Lts, Path, State, TAU, last_steps};
use crate::net::RuleId;
use crate::net::explore::{Counter, Search};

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
    /// `offers` is what the view allows in each state in which the fault begins.
    pub(super) fn identity(
        self,
        labels: &Labels,
        label: Label,
        role: &str,
        offers: impl Iterator<Item = Vec<Label>>,
    ) -> Identity {
        Identity::new(self.code(), &format!("{} in {role}", labels[label]), offers.map(|it| signature(labels, &it)))
    }

    pub fn code(self) -> &'static str {
        match self {
            Self::OutOfTurn => "out_of_turn",
            Self::Unread => "unread",
            Self::Owes => "owes",
        }
    }
}

pub struct FaultWitness {
    pub kind: FaultKind,
    /// What is sent or unread. Of what is owed, any one would do.
    pub messages: Vec<Label>,
    pub route: Route,
    /// What the run does with the role's messages.
    pub acts: Vec<Act>,
    /// The choreography's rule for each of those that is a step of the view.
    pub tasks: Vec<RuleId>,
    /// What the view allows at the end of the run.
    pub allowed: Vec<Label>,
    /// What the process would send out of turn there.
    pub held_up_by: Option<Label>,
    pub identity: Identity,
    /// The entries of `[accept.findings]` that cover it.
    pub accepted_by: Vec<usize>,
}

/// The states of a search, with what the faults are defined by.
pub struct RoleStates<'a> {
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

/// For each kind of fault and each message, the states that have it. What is owed goes by its first message.
type Faulty = BTreeMap<(FaultKind, Label), IndexVec<State, bool>>;

/// What an author has accepted of one role's faults.
#[derive(Clone, Copy)]
pub struct AcceptedFaults<'a> {
    pub findings: &'a AcceptedFindings,
    pub role: &'a str,
}

impl<'a> RoleStates<'a> {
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
    pub fn witnesses(&self, pardons: AcceptedFaults<'_>) -> Result<Vec<FaultWitness>> {
        let faulty = self.faulty(|_, _| true)?;
        let mut found = Vec::new();
        for (&(kind, label), states) in &faulty {
            let firsts = if kind == FaultKind::OutOfTurn {
                self.real.iter().copied().filter(|&state| states[state]).collect()
            } else {
                self.first_of(|state| states[state])
            };
            let identity_of = |states: &[State]| self.identity(kind, label, states, pardons.role);
            let places = firsts.iter().copied().unique_by(|&state| self.view_of[state]).collect_vec();
            let is_new = |&&state: &&State| pardons.findings.covering(&identity_of(&[state])).is_empty();
            let Some(&state) = places.iter().find(is_new).or(places.first()) else { continue };
            let identity = identity_of(&places);
            found.push((state, kind, label, pardons.findings.covering(&identity), identity));
        }

        // A fault mostly follows from an earlier one of its kind on the same run. It is told once that is out of the way.
        let standing = found.iter().filter(|(.., accepted_by, _)| accepted_by.is_empty());
        let standing = standing.map(|&(state, kind, label, ..)| (state, kind, label)).collect_vec();
        let follows = |state: State, kind: FaultKind, label: Label| {
            let earlier = self.ways[state].map(|(before, _)| before).filter(|_| kind != FaultKind::OutOfTurn);
            let mut others = standing.iter().filter(|other| other.1 == kind && other.2 != label);
            earlier.is_some_and(|before| others.any(|other| faulty[&(kind, other.2)][before]))
        };
        found.retain(|&(state, kind, label, ref accepted_by, _)| {
            !accepted_by.is_empty() || !follows(state, kind, label)
        });
        found.sort_by_key(|&(state, kind, ..)| (kind, state));

        let witness = |(state, kind, label, accepted_by, identity)| {
            let afterwards = self.afterwards(kind, label, state, &faulty[&(kind, label)]);
            self.witness(kind, label, state, afterwards, identity, accepted_by)
        };
        Ok(found.into_iter().map(witness).collect())
    }

    fn identity(&self, kind: FaultKind, label: Label, states: &[State], role: &str) -> Identity {
        let offers = states.iter().map(|&state| self.view.lts.offers(&[self.view_of[state]]));
        kind.identity(&self.beside.model.net.labels, label, role, offers)
    }

    /// The steps that show the fault of `state`.
    fn afterwards(&self, kind: FaultKind, label: Label, state: State, faulty: &IndexVec<State, bool>) -> Path {
        let is_own = |edge| !matches!(self.act(edge), Some(Act::Arrive(_)));
        match kind {
            FaultKind::OutOfTurn => {
                let edges =
                    self.search.lts.edges(state).iter().filter(|&&edge| self.act(edge) == Some(Act::OutOfTurn(label)));
                edges.take(1).map(|&edge| (state, edge)).collect()
            }
            FaultKind::Unread => self.to_rest(state, is_own),
            FaultKind::Owes => self.to_rest(state, |edge| faulty[edge.target]),
        }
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
        let mut kinds =
            self.faulty(|source, edge| !leaves_many(source, edge))?.into_keys().map(|(kind, _)| kind).collect_vec();
        // More tokens can keep a join from firing, so no continuation is sure to be real where they are merged.
        kinds.extend([FaultKind::Unread, FaultKind::Owes].into_iter().filter(|_| has_many_tokens));
        Ok(kinds)
    }

    /// Continuations go along the edges that are `usable`.
    fn faulty(&self, usable: impl Fn(State, Edge) -> bool) -> Result<Faulty> {
        let (lts, found) = (&self.search.lts, self.search.found());
        let backwards = self.backwards(&usable);
        let all = || (0..found).map(State::new);
        let can = |state: State, is_wanted: &dyn Fn(Act) -> bool| {
            !lts.is_expanded(state) || lts.edges(state).iter().any(|&edge| self.act(edge).is_some_and(is_wanted))
        };
        let mut faulty = Faulty::new();
        let mut mark = |kind, label, state: State| {
            faulty.entry((kind, label)).or_insert_with(|| index_vec![false; found])[state] = true;
        };

        for (state, edge) in lts.transitions() {
            if let Some(Act::OutOfTurn(label)) = self.act(edge) {
                mark(FaultKind::OutOfTurn, label, state);
            }
        }

        // Partners do not help: where they may have chosen to wait for the role, it must send without them.
        let senders = || all().filter(|&state| can(state, &|act| matches!(act, Act::Send(_))));
        let unaided =
            self.backwards(&|source, edge| usable(source, edge) && !matches!(self.act(edge), Some(Act::Arrive(_))));
        let (sends, sends_unaided) =
            (self.reaching(&backwards, senders(), |_| true)?, self.reaching(&unaided, senders(), |_| true)?);
        let mut first_owed = FxHashMap::default();
        for (state, &view) in self.view_of.iter_enumerated() {
            let may_wait_in_vain = !sends_unaided[state] && self.view.may_wait_for_role[view];
            if self.view.owes[view] && (!sends[state] || may_wait_in_vain) {
                let owed = first_owed.entry(view).or_insert_with(|| self.view.next_from_role(view).first().copied());
                owed.iter().for_each(|&label| mark(FaultKind::Owes, label, state));
            }
        }

        // A state that can empty all queues leaves nothing unread. No step leads from the others back to such a state.
        let queues = self.queues.iter().map(|(&label, &queue)| (label, queue)).sorted().collect_vec();
        let is_empty = |&state: &State| queues.iter().all(|&(_, queue)| self.search.count(state, queue) == 0);
        let empties =
            self.reaching(&backwards, all().filter(|state| !lts.is_expanded(*state) || is_empty(state)), |_| true)?;
        let rest = all().filter(|&state| !empties[state]).collect_vec();
        for &(label, queue) in queues.iter().filter(|_| !rest.is_empty()) {
            let readers = rest.iter().copied().filter(|&state| can(state, &|act| act == Act::Read(label)));
            let reads = self.reaching(&backwards, readers, |state| !empties[state])?;
            let unread = rest.iter().filter(|&&state| !reads[state] && self.search.count(state, queue) > 0);
            unread.for_each(|&state| mark(FaultKind::Unread, label, state));
        }
        Ok(faulty)
    }

    /// The edges that are `usable`, turned round and silent.
    fn backwards(&self, usable: &dyn Fn(State, Edge) -> bool) -> Lts {
        let edges = self.search.lts.transitions().filter(|&(source, edge)| usable(source, edge));
        let turned = edges.map(|(source, edge)| (edge.target, Edge { label: TAU, target: source })).collect();
        Lts::from_transitions(self.search.lts.labels.clone(), self.search.found(), turned)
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

    fn witness(
        &self,
        kind: FaultKind,
        label: Label,
        state: State,
        afterwards: Path,
        identity: Identity,
        accepted_by: Vec<usize>,
    ) -> FaultWitness {
        let end = afterwards.last().map_or(state, |(_, edge)| edge.target);
        let out_of_turn =
            |&edge: &Edge| if let Some(Act::OutOfTurn(label)) = self.act(edge) { Some(label) } else { None };
        let held_up_by =
            self.search.lts.edges(end).iter().find_map(out_of_turn).filter(|_| kind != FaultKind::OutOfTurn);

        let path = [last_steps(&self.ways, state, usize::MAX), afterwards].concat();
        let acts = path.iter().filter_map(|&(_, edge)| self.act(edge)).collect_vec();
        FaultWitness {
            kind,
            messages: if kind == FaultKind::Owes { self.view.next_from_role(self.view_of[end]) } else { vec![label] },
            route: Route::along(self.search, &path),
            tasks: self.view.rules_along(&acts.iter().filter_map(|act| act.in_view()).collect_vec()),
            acts,
            allowed: self.view.lts.offers(&[self.view_of[end]]),
            held_up_by,
            identity,
            accepted_by,
        }
    }
}
