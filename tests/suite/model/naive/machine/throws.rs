//! Events that trigger others: signals, errors, escalations and cancellations.

use itertools::Itertools;

use super::super::state::{Spot, State};
use super::core::{Act, Machine, Move};
use crate::model::graph::{Fault, FaultKind, Kind, NodeId, Platform, Scope, Trigger};

impl Machine {
    pub fn throw(&self, node: NodeId, trigger: &Trigger, state: &State) -> Vec<Move> {
        match trigger {
            Trigger::Terminate if self.graph.nodes[node].is_drawn => self.terminate(node, &Act::Work, state),
            Trigger::Signal(_) => self.broadcast(node, trigger, state),
            Trigger::Compensation(_) | Trigger::Fault(Fault { kind: FaultKind::Cancel, .. }) => {
                self.call_for_compensation(node, state)
            }
            Trigger::Fault(_) => {
                self.passes(node, &Act::Work, state).into_iter().flat_map(|own| self.raise(own)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// It waits for the routing of all pools that listen, and then fires every catcher that is waiting.
    fn broadcast(&self, node: NodeId, signal: &Trigger, state: &State) -> Vec<Move> {
        let moves = self.passes(node, &Act::Work, state);
        if moves.is_empty() {
            return moves;
        }
        let catchers = self
            .graph
            .nodes_where(|other| other.kind.trigger() == Some(signal) && !matches!(other.kind, Kind::Throw(_)));
        let mut pools = catchers.iter().map(|&catcher| self.graph.nodes[catcher].pool).unique();
        if pools.any(|pool| self.has_routing_step(pool, state)) {
            return Vec::new();
        }

        let is_waiting = |&catcher: &NodeId| {
            !self.is_set_aside(catcher) && !self.fire_if_waiting(catcher, &Act::Work, false, state).is_empty()
        };
        let once_per_token = |catcher: NodeId| std::iter::repeat_n(catcher, self.tokens_waiting_at(catcher, state));
        let waiting = catchers.into_iter().filter(is_waiting).flat_map(once_per_token).collect_vec();
        moves.into_iter().flat_map(|own| self.heard_by(own, &waiting)).collect()
    }

    /// Each token in front of an intermediate event waits by itself. Any other catcher waits once.
    fn tokens_waiting_at(&self, catcher: NodeId, state: &State) -> usize {
        if !matches!(self.kind(catcher), Kind::Catch(_)) {
            return 1;
        }
        let one_less = |state: &State| self.entries(catcher, &Act::Work, state).pop().map(|entry| entry.next);
        std::iter::successors(one_less(state), one_less).count()
    }

    /// One catcher may take the token of another, so each order is a move.
    fn heard_by(&self, own: Move, waiting: &[NodeId]) -> Vec<Move> {
        if waiting.is_empty() {
            return vec![own];
        }
        let mut moves = Vec::new();
        for (position, &first) in waiting.iter().enumerate().unique_by(|(_, catcher)| **catcher) {
            let rest = [&waiting[..position], &waiting[position + 1..]].concat();
            let fired = Some(self.joined_by(&own, first)).filter(|all| !all.is_empty()).unwrap_or(vec![own.clone()]);
            moves.extend(fired.into_iter().flat_map(|own| self.heard_by(own, &rest)));
        }
        moves
    }

    /// The move, with `catcher` firing in the same step.
    fn joined_by(&self, own: &Move, catcher: NodeId) -> Vec<Move> {
        let together = |fired: Move| Move {
            next: fired.next,
            branches: [own.branches.clone(), fired.branches].concat(),
            catchers: [own.catchers.clone(), vec![catcher]].concat(),
            ..own.clone()
        };
        self.fire(catcher, &Act::Work, false, &own.next).into_iter().map(together).collect()
    }

    /// With no catcher, an escalation does nothing, and an error or a cancellation ends its process. Engines differ.
    pub fn raise(&self, own: Move) -> Vec<Move> {
        let catchers = self.catchers_for(own.node);
        if !catchers.is_empty() {
            return catchers.into_iter().flat_map(|catcher| self.joined_by(&own, catcher)).collect();
        }
        let process = Scope { pool: self.graph.nodes[own.node].pool, owner: None };
        let is_escalation = self.fault(own.node).is_some_and(|fault| fault.kind == FaultKind::Escalation);
        let (node, is_error) = (own.node, self.fault(own.node).is_some_and(|fault| fault.kind == FaultKind::Error));
        vec![match self.graph.platform.filter(|_| is_error) {
            Some(Platform::Camunda8) => own.then(|next| next.with([Spot::Incident(node)])),
            Some(Platform::Camunda7) => own,
            None if is_escalation => own,
            None => own.then(|next| self.emptied(process, next)),
        }]
    }

    fn fault(&self, node: NodeId) -> Option<&Fault> {
        if let Some(Trigger::Fault(fault)) = self.kind(node).trigger() { Some(fault) } else { None }
    }

    /// The nearest catchers with the throw's code, or with none. An event sub-process is nearer than a boundary event.
    pub fn catchers_for(&self, throw: NodeId) -> Vec<NodeId> {
        let Some(thrown) = self.fault(throw).filter(|_| matches!(self.kind(throw), Kind::Throw(_) | Kind::End(_)))
        else {
            return Vec::new();
        };

        let mut comes_from_handler = false;
        for scope in self.graph.outwards(self.graph.nodes[throw].scope()) {
            let (boundaries, handlers): (Vec<NodeId>, Vec<NodeId>) =
                self.catchers_of(scope).into_iter().partition(|&catcher| self.kind(catcher).host().is_some());
            // What an event sub-process throws is not for the event sub-processes beside it.
            for equals in [if comes_from_handler { Vec::new() } else { handlers }, boundaries] {
                let fitting = self.best_fitting(thrown, equals);
                if !fitting.is_empty() {
                    return fitting;
                }
            }
            comes_from_handler =
                scope.owner.is_some_and(|owner| matches!(self.kind(owner), Kind::EventSubProcess { .. }));
        }
        Vec::new()
    }

    /// The code counts first, and then the name.
    fn best_fitting(&self, thrown: &Fault, catchers: Vec<NodeId>) -> Vec<NodeId> {
        let caught = catchers.into_iter().filter_map(|catcher| Some((catcher, self.fault(catcher)?)));
        let fitting = caught
            .filter(|(_, caught)| caught.kind == thrown.kind && (caught.code.is_none() || caught.code == thrown.code));
        let best = fitting
            .max_set_by_key(|(_, caught)| (caught.code.is_some(), caught.name.is_some() && caught.name == thrown.name));
        best.into_iter().map(|(catcher, _)| catcher).collect()
    }
}
