//! A choreography as one role sees it: every message that is not its own is hidden, and the rest is made deterministic.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::alone::Duties;
use crate::analysis::decide::{Reason, Size, StateExplosion};
use crate::base::budget::Budget;
use crate::base::digest::short_digest;
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::Direction;
use crate::lts::{Edge, INITIAL, Label, Labels, Lts, State, TAU};
use crate::model::Model;
use crate::model::passes;
use crate::net::explore::{Cap, Counter, Move, Program, Search};
use crate::net::{Net, PlaceId, RuleId};

pub struct View {
    /// The view itself. It has no silent step, and no state has two edges with one label.
    pub lts: Lts,
    /// For each state: the choreography has a further message from the role, and cannot end without one.
    pub owes: IndexVec<State, bool>,
    /// For each state: the partners may have chosen to send nothing more before the role has sent something.
    pub may_wait_for_role: IndexVec<State, bool>,
    /// The choreography's own states.
    search: Search,
    duties: Duties,
}

/// A view as a deterministic net, which a process can be put beside.
pub struct ViewNet {
    pub places: usize,
    pub initial: Vec<Counter>,
    /// The rule of each is the choreography's, unless the view `is_one_token`.
    pub moves: Vec<Move>,
    /// Each place is a state, so a message is allowed exactly where one of its moves begins.
    pub is_one_token: bool,
    /// The messages that one run may have twice.
    pub repeated: FxHashSet<Label>,
}

/// The choreography with all but the role's messages hidden, and a search of it that has not begun.
pub fn seen_by_role(choreography: &Model, duties: &Duties) -> (Net, Search) {
    let mut net = choreography.net.clone();
    passes::hide(&mut net, |label| !duties.contains_key(&label));
    let search = Search::new(Program::with_ends(&net), Cap::None);
    (net, search)
}

/// Tells a state of a view from others by what can come next, whatever is drawn elsewhere.
pub fn signature(labels: &Labels, offers: &[Label]) -> String {
    short_digest(&offers.iter().map(|&label| names::key(&labels[label])).sorted().join(","))
}

impl View {
    /// `net` and `search` are from [`seen_by_role`]. The inner error says why the choreography's states cannot be listed.
    pub fn of(
        choreography: &Model,
        (net, mut search): (&Net, Search),
        duties: &Duties,
        budget: &Budget,
    ) -> Result<Result<Self, Reason>> {
        if let Some(explosion) = StateExplosion::in_listing(choreography, &mut search, budget)? {
            return Ok(Err(Reason::Vast(explosion, None)));
        }
        let Some((lts, sets)) = search.lts.deterministic(budget)? else {
            let size = Size::of(choreography, &search, budget.max_states);
            return Ok(Err(Reason::Vast(StateExplosion::TooLarge(size), None)));
        };
        let own_ends = ends(net, &search, budget)?;
        let ends = lts.states().filter(|&state| sets[state].iter().any(|own| own_ends.contains(own))).collect_vec();

        let is_sent = |edge: &Edge| duties[&edge.label] == Direction::Send;
        let has_more = lts.can_reach(lts.states().filter(|&state| lts.edges(state).iter().any(is_sent)), |_| true);
        let may_end = lts.can_reach(ends, |edge| !is_sent(&edge));
        let owes = has_more.iter().zip(may_end).map(|(&has_more, may_end)| has_more && !may_end).collect();

        let own = &search.lts;
        let silently_to = |goals: Vec<State>| own.can_reach(goals, |edge| edge.label == TAU);
        let offering = |sent: bool| {
            own.transitions()
                .filter(|(_, edge)| edge.label != TAU && is_sent(edge) == sent)
                .map(|(at, _)| at)
                .collect_vec()
        };
        let (expects, goes_on) =
            (silently_to(offering(true)), silently_to(offering(false).into_iter().chain(own_ends).collect()));
        let may_wait_for_role = sets.iter().map(|set| set.iter().any(|&at| expects[at] && !goes_on[at])).collect();
        Ok(Ok(Self { lts, owes, may_wait_for_role, search, duties: duties.clone() }))
    }

    pub fn as_net(&self) -> ViewNet {
        let place = |state: State| Counter::new(state.index());
        let step = |(source, edge): (State, Edge)| Move {
            rule: RuleId::new(0),
            label: edge.label,
            consume: vec![place(source)],
            absent: Vec::new(),
            clear: Vec::new(),
            produce: vec![(place(edge.target), 1)],
            eager: false,
        };
        let received = self.duties.iter().filter(|(_, direction)| **direction == Direction::Receive);
        ViewNet {
            places: self.lts.state_count(),
            initial: vec![place(INITIAL)],
            moves: self.lts.transitions().map(step).collect(),
            is_one_token: true,
            repeated: received.map(|(&label, _)| label).filter(|&label| self.repeats(label)).collect(),
        }
    }

    pub fn after(&self, state: State, label: Label) -> Option<State> {
        self.lts.targets(state, label).next()
    }

    /// The messages that the role may be the next to send, once its partners have sent theirs.
    pub fn next_from_role(&self, state: State) -> Vec<Label> {
        let (mut pending, mut seen, mut found) = (vec![state], FxHashSet::default(), Vec::new());
        while let Some(state) = pending.pop() {
            for edge in self.lts.edges(state) {
                match self.duties[&edge.label] {
                    Direction::Send => found.push(edge.label),
                    Direction::Receive => pending.extend(seen.insert(edge.target).then_some(edge.target)),
                }
            }
        }
        found.into_iter().sorted().dedup().collect()
    }

    /// Whether one run can have this message twice.
    fn repeats(&self, label: Label) -> bool {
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
        let can_move = marked
            .iter()
            .flat_map(|&place| &consumers[place])
            .any(|&rule| net.rules[rule].is_enabled(|place| marked.contains(&place)));
        ends.extend((!can_move).then_some(state));
    }
    Ok(ends)
}
