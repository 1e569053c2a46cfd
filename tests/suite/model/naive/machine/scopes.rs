//! Sub-processes and processes: how they begin, complete and are cut short.

use std::collections::{BTreeSet, HashSet};

use super::super::state::{Spot, State};
use super::core::{Act, Machine, Move};
use crate::model::graph::{NodeId, Scope};

/// Routing that goes on for longer than this never ends.
const LONGEST_ROUTE: usize = 100;

impl Machine {
    pub fn enter(&self, node: NodeId, state: &State) -> Vec<Move> {
        self.entries(node, &Act::Route, state)
            .into_iter()
            .map(|entry| entry.then(|next| self.begun(node, next)))
            .collect()
    }

    pub fn begun(&self, node: NodeId, state: State) -> State {
        let content = self.graph.content_of(node);
        let state = self.without_earlier_runs(content, state);
        self.armed(content, state).with([Spot::Running(node), Spot::Ready(content)])
    }

    /// Each run of a scope arms its catchers that do not interrupt.
    pub fn armed(&self, scope: Scope, state: State) -> State {
        let times = |catcher: NodeId| self.graph.nodes[catcher].cycle.filter(|&times| times < usize::MAX).unwrap_or(1);
        let catchers = self.catchers_of(scope).into_iter().filter(|&catcher| !self.interrupts(catcher));
        state.with(catchers.flat_map(|catcher| vec![Spot::Armed(catcher); times(catcher)]))
    }

    /// It completes when no token is left inside.
    pub fn leave(&self, node: NodeId, state: &State) -> Vec<Move> {
        let content = self.graph.content_of(node);
        if !state.has(&Spot::Running(node)) || state.has_token_in(content, &self.graph) {
            return Vec::new();
        }
        let next = self.completed(node, self.ended(node, state)).with(self.outs(node));
        vec![Move::new(node, Act::Route, next)]
    }

    /// With one run of the sub-process less.
    fn ended(&self, node: NodeId, state: &State) -> State {
        let catchers = self.catchers_of(self.graph.content_of(node));
        let next = state.without(&Spot::Running(node)).expect("it runs");
        next.without_any(|spot| matches!(spot, Spot::Armed(catcher) if catchers.contains(catcher)))
    }

    /// Without its tokens. What has completed in it can still be compensated, but not in a sub-process that is cut short.
    pub fn emptied(&self, scope: Scope, state: State) -> State {
        let is_cut_short = |inner: Scope| inner.owner.is_some_and(|owner| state.has(&Spot::Running(owner)));
        let is_kept = |spot: &Spot| {
            let mut inner_scopes = self.graph.outwards(spot.scope(&self.graph)).take_while(|&inner| inner != scope);
            matches!(spot, Spot::Used(_) | Spot::Ready(Scope { owner: None, .. }))
                || (matches!(spot, Spot::Completed(_)) && !inner_scopes.any(is_cut_short))
        };
        state.clone().without_any(|spot| spot.lies_in(scope, &self.graph) && !is_kept(spot))
    }

    pub fn interrupted(&self, node: NodeId, state: &State) -> State {
        self.ended(node, state).without_any(|spot| spot.lies_in(self.graph.content_of(node), &self.graph))
    }

    pub fn terminate(&self, node: NodeId, act: &Act, state: &State) -> Vec<Move> {
        let scope = self.graph.nodes[node].scope();
        self.entries(node, act, state).into_iter().map(|entry| entry.then(|next| self.emptied(scope, next))).collect()
    }

    /// A process that has ended remembers nothing.
    pub fn tidied(&self, state: State) -> State {
        let is_stale = |spot: &Spot| {
            let process = Scope { owner: None, ..spot.scope(&self.graph) };
            matches!(spot, Spot::Armed(_) | Spot::Completed(_)) && !state.has_token_in(process, &self.graph)
        };
        let stale: Vec<Spot> = state.spots.keys().filter(|spot| is_stale(spot)).cloned().collect();
        state.without_any(|spot| stale.contains(spot))
    }

    /// False once routing alone must complete the scope.
    pub fn has_work_left(&self, scope: Scope, state: &State) -> bool {
        let inside = self.graph.nodes.indices().filter(|&node| self.graph.lies_in(node, scope)).collect();
        !self.must_complete(scope, &inside, state, &mut Vec::new(), &mut HashSet::new())
    }

    /// Whether every sequence of routing moves from here ends, and leaves no token.
    fn must_complete(
        &self,
        scope: Scope,
        inside: &BTreeSet<NodeId>,
        state: &State,
        path: &mut Vec<State>,
        settled: &mut HashSet<State>,
    ) -> bool {
        if settled.contains(state) || !state.has_token_in(scope, &self.graph) {
            return true;
        }
        if path.contains(state) || path.len() > LONGEST_ROUTE {
            return false;
        }

        let moves: Vec<Move> =
            (&self.awake(state) & inside).into_iter().flat_map(|node| self.routing(node, state)).collect();
        path.push(state.clone());
        let must =
            !moves.is_empty() && moves.iter().all(|own| self.must_complete(scope, inside, &own.next, path, settled));
        settled.extend(path.pop().filter(|_| must));
        must
    }
}
