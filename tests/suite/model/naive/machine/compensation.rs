//! Compensation: a throw runs the handlers of what has completed, later activities first, and waits for them.

use itertools::Itertools;

use super::super::state::{Spot, State};
use super::core::{Act, Machine, Move};
use crate::model::graph::{Fault, FaultKind, Kind, NodeId, Platform, Scope, Trigger};

impl Machine {
    fn handler_of(&self, activity: NodeId) -> Option<NodeId> {
        self.graph.nodes.position(|node| node.handles.is_some_and(|event| self.kind(event).host() == Some(activity)))
    }

    /// It is compensated once, however often it ran. A handler of its own answers for all that is inside it.
    pub fn completed(&self, activity: NodeId, state: State) -> State {
        if self.handler_of(activity).is_none() {
            return state;
        }
        let content = self.graph.content_of(activity);
        let is_covered = |spot: &Spot| *spot == Spot::Completed(activity) || spot.lies_in(content, &self.graph);
        state.without_any(is_covered).with([Spot::Completed(activity)])
    }

    /// A scope's own throws undo the work of its present run.
    pub fn without_earlier_runs(&self, scope: Scope, state: State) -> State {
        let is_call = |trigger: &Trigger| {
            matches!(trigger, Trigger::Compensation(_) | Trigger::Fault(Fault { kind: FaultKind::Cancel, .. }))
        };
        let undoes = |node: NodeId| {
            self.graph.nodes[node].scope() == scope
                && matches!(self.kind(node), Kind::End(trigger) | Kind::Throw(trigger) if is_call(trigger))
        };
        if !self.graph.nodes.indices().any(undoes) {
            return state;
        }
        state.without_any(|spot| matches!(*spot, Spot::Completed(activity) if self.graph.lies_in(activity, scope)))
    }

    /// A throw in an event sub-process speaks for the scope around that too.
    fn compensated_by(&self, throw: NodeId) -> Scope {
        let scope = self.graph.nodes[throw].scope();
        match scope.owner.map(|owner| &self.graph.nodes[owner]) {
            Some(owner) if matches!(owner.kind, Kind::EventSubProcess { .. }) => owner.scope(),
            _ => scope,
        }
    }

    /// The activity, and each sub-process around it inside `scope`. The outermost comes first.
    fn lineage(&self, activity: NodeId, scope: Scope) -> Vec<NodeId> {
        let around = self.graph.outwards(self.graph.content_of(activity)).take_while(|&around| around != scope);
        around.filter_map(|around| around.owner).collect_vec().into_iter().rev().collect()
    }

    /// What has completed in the throw's scope, or in a sub-process of it that has completed.
    fn to_compensate(&self, throw: NodeId, state: &State) -> Vec<NodeId> {
        let scope = self.compensated_by(throw);
        let is_meant = |activity: NodeId| {
            let lineage = self.lineage(activity, scope);
            let is_named = match self.kind(throw).trigger() {
                Some(Trigger::Compensation(Some(id))) => lineage.iter().any(|&node| self.graph.nodes[node].id == *id),
                _ => true,
            };
            let is_own = |node: NodeId| node == activity || self.graph.nodes[throw].scope().owner == Some(node);
            let is_in_call = lineage.iter().any(|&node| node != activity && *self.kind(node) == Kind::Call);
            is_named
                && !(is_in_call && self.graph.platform.is_some())
                && lineage.iter().all(|&node| is_own(node) || !state.has(&Spot::Running(node)))
        };
        let completed = self.graph.nodes.indices().filter(|&node| state.has(&Spot::Completed(node)));
        completed.filter(|&activity| self.graph.lies_in(activity, scope) && is_meant(activity)).collect()
    }

    /// A cancellation first removes the tokens of its transaction.
    pub fn call_for_compensation(&self, throw: NodeId, state: &State) -> Vec<Move> {
        let call = |mut next: State| {
            let activities = self.to_compensate(throw, &next);
            if matches!(self.kind(throw), Kind::End(Trigger::Fault(_))) {
                next = self.emptied(self.graph.nodes[throw].scope(), next);
            }
            next.without_any(|spot| matches!(spot, Spot::Completed(activity) if activities.contains(activity)))
                .with(activities.iter().map(|&activity| Spot::Due { throw, activity }))
                .with([Spot::Compensating(throw)])
        };
        self.entries(throw, &Act::Work, state).into_iter().map(|entry| entry.then(call)).collect()
    }

    /// Nothing interrupts a transaction while its cancellation compensates.
    pub fn is_cancelled(&self, scope: Scope, state: &State) -> bool {
        let cancels = |node: NodeId| matches!(self.kind(node), Kind::End(Trigger::Fault(_)));
        self.graph.members(scope).into_iter().any(|node| cancels(node) && state.has(&Spot::Compensating(node)))
    }

    /// The routing of a throw that waits: into a handler, back from one, and on when none is left.
    pub fn compensate(&self, throw: NodeId, state: &State) -> Vec<Move> {
        let Some(done) = state.without(&Spot::Compensating(throw)) else { return Vec::new() };
        let open_activity = |spot: &Spot| match *spot {
            Spot::Due { throw: own, activity } | Spot::Undoing { throw: own, activity } if own == throw => {
                Some(activity)
            }
            _ => None,
        };
        let open = state.spots.keys().filter_map(open_activity).collect_vec();
        if open.is_empty() {
            let own = Move::new(throw, Act::Route, done.with(self.outs(throw)));
            return if matches!(self.kind(throw), Kind::End(Trigger::Fault(_))) { self.raise(own) } else { vec![own] };
        }

        let mut moves = Vec::new();
        for &activity in &open {
            let handler = self.handler_of(activity).expect("only activities with a handler are remembered");
            let (due, undoing) = (Spot::Due { throw, activity }, Spot::Undoing { throw, activity });
            if !state.has(&Spot::Running(handler)) {
                moves.extend(state.without(&undoing).map(|next| Move::new(throw, Act::Route, next)));
            }
            if let Some(next) = state.without(&due).filter(|_| {
                self.graph.platform == Some(Platform::Camunda8)
                    || !open.iter().any(|&other| self.comes_later(other, activity))
            }) {
                let catchers = self.graph.nodes[handler].handles.into_iter().chain([handler]).collect();
                moves
                    .push(Move { catchers, ..Move::new(throw, Act::Route, self.begun(handler, next.with([undoing]))) });
            }
        }
        moves
    }

    /// Whether flows lead from `earlier` to `later`, and none lead back.
    fn comes_later(&self, later: NodeId, earlier: NodeId) -> bool {
        let process = Scope { pool: self.graph.nodes[later].pool, owner: None };
        let leads = |from: NodeId, to: NodeId| {
            self.flows_from(self.exits(from), None).iter().any(|&flow| self.graph.flows[flow].target == to)
        };
        let mut siblings = self.lineage(later, process).into_iter().zip(self.lineage(earlier, process));
        siblings
            .find(|(later, earlier)| later != earlier)
            .is_some_and(|(later, earlier)| leads(earlier, later) && !leads(later, earlier))
    }
}
