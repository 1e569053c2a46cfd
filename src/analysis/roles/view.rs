//! A choreography as one role sees it: every message that is not its own is hidden, and the rest is made deterministic.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::alone::Duties;
use crate::analysis::decide::{Growth, Reason, Size, Vastness};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::Direction;
use crate::lts::{Edge, INITIAL, Label, Lts, State, TAU};
use crate::model::Model;
use crate::model::passes;
use crate::net::explore::{Cap, Preserved, Program, Progress, Search};
use crate::net::{Net, PlaceId, Rule, RuleId};

pub struct View {
    /// It has no silent step, and no state has two edges with one label.
    pub lts: Lts,
    /// For each state: the choreography has a further message from the role, and cannot end without one.
    pub owes: IndexVec<State, bool>,
    /// The choreography's own states.
    search: Search,
}

impl View {
    /// The inner error says why the choreography's states cannot be listed.
    pub fn of(choreography: &Model, duties: &Duties, budget: &Budget) -> Result<Result<Self, Reason>> {
        let mut net = choreography.net.clone();
        passes::hide(&mut net, |label| !duties.contains_key(&label));
        let mut search =
            Search::new(Program::reduced(&net, Preserved { divergence: false, leftovers: true }), Cap::None);
        let too_large =
            |search: &Search| Reason::Vast(Vastness::TooLarge(Size::of(choreography, search, budget.max_states)), None);
        match search.run(budget.max_states, budget)? {
            Progress::Complete => {}
            Progress::Paused => return Ok(Err(too_large(&search))),
            Progress::Infinite(pump) => {
                return Ok(Err(Reason::Vast(Vastness::Infinite(Growth::of(choreography, &pump)), None)));
            }
        }
        let Some((lts, ends)) = deterministic(&search.lts, &ends(&net, &search, budget)?, budget)? else {
            return Ok(Err(too_large(&search)));
        };

        let is_sent = |edge: &Edge| duties[&edge.label] == Direction::Send;
        let has_more = lts.can_reach(lts.states().filter(|&state| lts.edges(state).iter().any(is_sent)), |_| true);
        let may_end = lts.can_reach(ends, |edge| !is_sent(&edge));
        let owes = has_more.iter().zip(may_end).map(|(&has_more, may_end)| has_more && !may_end).collect();
        Ok(Ok(Self { lts, owes, search }))
    }

    pub fn after(&self, state: State, label: Label) -> Option<State> {
        self.lts.targets(state, label).next()
    }

    /// The messages that the role may be the next to send, once its partners have sent theirs.
    pub fn next_from_role(&self, state: State, duties: &Duties) -> Vec<Label> {
        let (mut pending, mut seen, mut found) = (vec![state], FxHashSet::default(), Vec::new());
        while let Some(state) = pending.pop() {
            for edge in self.lts.edges(state) {
                match duties[&edge.label] {
                    Direction::Send => found.push(edge.label),
                    Direction::Receive => pending.extend(seen.insert(edge.target).then_some(edge.target)),
                }
            }
        }
        found.into_iter().sorted().dedup().collect()
    }

    /// Whether one run can have this message twice.
    pub fn repeats(&self, label: Label) -> bool {
        let edges = || self.lts.transitions().filter(|(_, edge)| edge.label == label);
        let is_before_one = self.lts.can_reach(edges().map(|(source, _)| source), |_| true);
        edges().any(|(_, edge)| is_before_one[edge.target])
    }

    /// The choreography's rule for each message of a trace of the view.
    pub fn rules_along(&self, trace: &[Label]) -> Vec<RuleId> {
        let mut path = self.search.lts.path_along(trace, |_| true).unwrap_or_default();
        path.retain(|(_, edge)| edge.label != TAU);
        self.search.rules_along(&path)
    }
}

/// The states in which the net has no step. A silent loop is no end, though the reduction has taken it out: keeping such
/// loops would multiply the states by those of every other party.
fn ends(net: &Net, search: &Search, budget: &Budget) -> Result<FxHashSet<State>> {
    let consumers = net.consumers();
    let mut ends = FxHashSet::default();
    for state in search.lts.states().filter(|&state| search.lts.edges(state).is_empty()) {
        budget.check()?;
        let marked: FxHashSet<PlaceId> = search.marked(state).into_iter().collect();
        let is_enabled = |rule: &Rule| {
            rule.consume.iter().all(|place| marked.contains(place))
                && !rule.absent.iter().any(|place| marked.contains(place))
        };
        let can_move = marked.iter().flat_map(|&place| &consumers[place]).any(|&rule| is_enabled(&net.rules[rule]));
        ends.extend((!can_move).then_some(state));
    }
    Ok(ends)
}

/// The subset construction, and those of its states that hold one of `own_ends`. None if it has too many states.
fn deterministic(lts: &Lts, own_ends: &FxHashSet<State>, budget: &Budget) -> Result<Option<(Lts, Vec<State>)>> {
    let mut sets: IndexVec<State, Vec<State>> = IndexVec::from(vec![lts.closure([INITIAL])]);
    let mut numbers: FxHashMap<Vec<State>, State> = FxHashMap::from_iter([(sets[INITIAL].clone(), INITIAL)]);
    let (mut view, mut ends, mut size) = (Lts::new(lts.labels.clone()), Vec::new(), 0);

    while let Some(set) = sets.get(State::new(view.state_count())).cloned() {
        if sets.len() > budget.max_states {
            return Ok(None);
        }
        if set.iter().any(|state| own_ends.contains(state)) {
            ends.push(State::new(view.state_count()));
        }

        let mut edges = Vec::new();
        for label in lts.offers(&set) {
            budget.check_memory(2 * size * size_of::<State>() + view.bytes())?;
            let target = *numbers.entry(lts.step(&set, label)).or_insert_with_key(|next| {
                size += next.len();
                sets.push(next.clone())
            });
            edges.push(Edge { label, target });
        }
        view.push_state(&mut edges);
    }
    Ok(Some((view, ends)))
}
