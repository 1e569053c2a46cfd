//! Events that wait: start, intermediate and boundary events, and the starts of event sub-processes.

use super::super::state::{Spot, State};
use super::core::{Act, Machine, Move};
use crate::model::graph::{Kind, NodeId, Scope, Trigger};

impl Machine {
    /// The event sub-process that `node` is the start event of.
    pub fn event_sub_process_of(&self, node: NodeId) -> Option<NodeId> {
        let parent = self.graph.nodes[node].parent.filter(|_| matches!(self.kind(node), Kind::Start(_)));
        parent.filter(|&parent| matches!(self.kind(parent), Kind::EventSubProcess { .. }))
    }

    /// The scope that a boundary event or an event sub-process watches.
    pub fn watched_by(&self, catcher: NodeId) -> Option<Scope> {
        match self.kind(catcher).host() {
            Some(host) => Some(self.graph.content_of(host)),
            None => self.event_sub_process_of(catcher).map(|handler| self.graph.nodes[handler].scope()),
        }
    }

    pub fn catchers_of(&self, scope: Scope) -> Vec<NodeId> {
        self.graph.nodes.indices().filter(|&node| self.watched_by(node) == Some(scope)).collect()
    }

    pub fn interrupts(&self, catcher: NodeId) -> bool {
        let kind = self.kind(self.event_sub_process_of(catcher).unwrap_or(catcher));
        matches!(kind, Kind::Boundary { interrupts: true, .. } | Kind::EventSubProcess { interrupts: true })
    }

    /// Its own moves. What a throw in the diagram triggers moves with that throw.
    pub fn catch(&self, node: NodeId, trigger: &Trigger, state: &State) -> Vec<Move> {
        let comes_at_any_time = match trigger {
            Trigger::Timer => true,
            Trigger::Message => self.phases[node].is_empty(),
            Trigger::Signal(_) => !self.graph.nodes.iter().any(|other| other.kind == Kind::Throw(trigger.clone())),
            Trigger::Fault(_) => !self.graph.nodes.indices().any(|throw| self.catchers_for(throw).contains(&node)),
            _ => false,
        };
        if comes_at_any_time {
            return self.fire_if_waiting(node, &Act::Work, true, state);
        }

        let reads = self.phases[node].iter().flatten().flatten();
        let is_outside = |act: &Act| matches!(act, Act::Read(passage) if passage.is_outside);
        reads.flat_map(|act| self.fire_if_waiting(node, act, is_outside(act), state)).collect()
    }

    pub fn fire_if_waiting(&self, node: NodeId, act: &Act, is_from_outside: bool, state: &State) -> Vec<Move> {
        if self.is_process_start(node)
            && (!self.is_next_instance(node, state) || self.leaves_it_to_a_running_instance(node, act, state))
        {
            return Vec::new();
        }
        let moves = self.fire(node, act, is_from_outside, state);
        let is_over = |scope: Scope| self.is_cancelled(scope, state) || !self.has_work_left(scope, state);
        if moves.is_empty() || self.watched_by(node).is_some_and(is_over) { Vec::new() } else { moves }
    }

    /// What comes from outside the diagram starts a process once, and fires a catcher once for each run.
    pub fn fire(&self, node: NodeId, act: &Act, is_from_outside: bool, state: &State) -> Vec<Move> {
        let next = match (self.kind(node), self.watched_by(node)) {
            (_, Some(scope)) => self.handled(node, scope, is_from_outside, state),
            (Kind::Start(_), None) => self.started(node, is_from_outside, state),
            _ => return self.passes(node, act, state),
        };
        next.map(|next| Move::new(node, act.clone(), next.with(self.outs(node)))).into_iter().collect()
    }

    fn started(&self, node: NodeId, is_once: bool, state: &State) -> Option<State> {
        let scope = self.graph.nodes[node].scope();
        match scope.owner {
            Some(owner) if self.is_passed_over(node, owner) => None,
            Some(_) => state.without(&Spot::Ready(scope)),
            None => self.instance_started(node, is_once, state),
        }
    }

    /// A call enters by the plain start event, if there is one.
    fn is_passed_over(&self, start: NodeId, owner: NodeId) -> bool {
        let is_plain = |node: NodeId| *self.kind(node) == Kind::Start(Trigger::Plain);
        *self.kind(owner) == Kind::Call
            && !is_plain(start)
            && self.graph.members(self.graph.content_of(owner)).into_iter().any(is_plain)
    }

    fn handled(&self, catcher: NodeId, scope: Scope, is_once: bool, state: &State) -> Option<State> {
        let handler = self.event_sub_process_of(catcher);
        let runs = scope.owner.is_none_or(|owner| state.has(&Spot::Running(owner)));
        if !runs || (handler.is_some() && self.is_taken_over(scope, state)) {
            return None;
        }

        let next = match (self.interrupts(catcher), handler) {
            (true, None) => self.interrupted(scope.owner?, state),
            (true, Some(_)) => self.emptied(scope, state.clone()),
            (false, _) if is_once && self.graph.nodes[catcher].cycle != Some(usize::MAX) => {
                state.without(&Spot::Armed(catcher))?
            }
            (false, _) => state.clone(),
        };
        Some(match handler {
            Some(handler) => self.armed(self.graph.content_of(handler), next).with([Spot::Running(handler)]),
            None => next,
        })
    }

    /// Once an event sub-process has interrupted its scope, no other one of that scope starts.
    fn is_taken_over(&self, scope: Scope, state: &State) -> bool {
        let handlers = self.graph.nodes_where(|node| node.kind == Kind::EventSubProcess { interrupts: true });
        handlers
            .into_iter()
            .any(|handler| self.graph.nodes[handler].scope() == scope && state.has(&Spot::Running(handler)))
    }
}
