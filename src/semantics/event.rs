//! Events: what they wait for, and what they throw.

use std::ops::Range;

use itertools::Itertools;

use super::Approximation;
use super::builder::{Builder, Catcher, RegionId, Surroundings};
use super::messages::Effect;
use super::scope::interrupts;
use crate::bpmn::{Diagram, DiagramKind, Event, Fault, FaultKind, NodeId, Position, Trigger};
use crate::net::{Action, Branch, Place, PlaceId, RuleId};

impl Builder<'_> {
    /// An event that a token reaches.
    pub fn event(&mut self, node: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Surroundings) {
        let Some(event) = self.diagram.nodes[node].event() else { return };
        let mut outs = outs.to_vec();
        let mut cleared = Vec::new();
        let mut branches = Vec::new();
        for trigger in event.triggers.iter().filter(|_| event.throws()) {
            match trigger {
                Trigger::Terminate => cleared.push(around.scope),
                Trigger::Fault(Fault { kind, code, .. }) => {
                    match nearest_catcher(&around.catchers, *kind, code.as_deref()) {
                        Some(Catcher { caught, interrupts: Some(region), branch, .. }) => {
                            branches.push(*branch);
                            outs = vec![*caught];
                            cleared.push(*region);
                        }
                        Some(catcher) => outs.push(catcher.caught),
                        None if *kind == FaultKind::Escalation => {}
                        None => {
                            self.assume(node, Approximation::UncaughtError);
                            outs.clear();
                            cleared.push(around.process);
                        }
                    }
                }
                _ => {}
            }
        }
        if cleared.is_empty() {
            return self.event_steps(node, event, ins, &outs);
        }
        // A message that it also carries is exchanged before anything is removed.
        let mut ins = ins.to_vec();
        if self.messages.talks(node) {
            let exchanged = self.place(Place::Inside(node));
            self.event_steps(node, event, &ins, &[exchanged]);
            ins = vec![exchanged];
        }
        let rules = self.pass(node, &Action::Fire, &ins, &outs);
        branches.into_iter().for_each(|branch| self.take_branch(rules.clone(), branch));
        for region in cleared {
            self.clear_region(rules.clone(), region);
        }
    }

    fn event_steps(&mut self, node: NodeId, event: &Event, ins: &[PlaceId], outs: &[PlaceId]) {
        if event.throws() {
            self.unprompted(node, event);
            let phases = self.phases(node);
            let is_plain_end = event.position == Position::End && event.triggers.is_empty();
            if phases.is_empty() && (is_plain_end || event.link().is_some()) {
                self.pass(node, &Action::Route, ins, outs);
                return;
            }
            return self.run_phases(node, &phases, ins, outs);
        }
        let outs = self.then_sends(node, outs);
        for step in self.triggers(node) {
            for &place in ins {
                self.step(node, &step, &[place], &outs);
            }
        }
    }

    pub fn starts_once(&self, start: NodeId) -> bool {
        let has_other_trigger = |event: &Event| event.triggers.iter().any(|trigger| *trigger != Trigger::Message);
        self.diagram.nodes[start].event().is_none_or(has_other_trigger) || !self.messages.reads_only_queues(start)
    }

    /// A start event of a process. One that reads a queue fires for every message; the others share `ready`.
    pub fn start_process(&mut self, node: NodeId, ready: Option<PlaceId>, outs: &[PlaceId]) {
        let outs = self.then_sends(node, outs);
        for step in self.triggers(node) {
            if step.take.is_some() {
                let rule = self.step(node, &step, &[], &outs);
                self.net.rules[rule].clear.extend(ready);
            } else if let Some(ready) = ready {
                self.step(node, &step, &[ready], &outs);
            }
        }
    }

    /// The rules by which a boundary event, or the start of an event sub-process, fires unless something inside throws to it.
    pub fn guard_event(
        &mut self,
        node: NodeId,
        guarded: &[NodeId],
        consume: &[PlaceId],
        produce: &[PlaceId],
    ) -> Range<RuleId> {
        let diagram = self.diagram;
        let triggers = diagram.nodes[node].event().map_or(&[][..], |event| &event.triggers);
        let is_left_to_others = |trigger: &Trigger| match trigger {
            Trigger::Fault(Fault { kind, .. }) => {
                guarded.iter().any(|&activity| !throwers(diagram, activity, *kind).is_empty())
            }
            other => matches!(other, Trigger::Compensation { .. }),
        };
        let produce = self.then_sends(node, produce);
        let first = self.net.rules.next_idx();
        if triggers.iter().any(|trigger| matches!(trigger, Trigger::Compensation { .. })) {
            self.assume(node, Approximation::Compensation);
        }
        if triggers.is_empty() || !triggers.iter().all(is_left_to_others) {
            if !interrupts(diagram, node) {
                self.assume(node, Approximation::AtMostOnce);
            }
            if triggers.is_empty() && !self.messages.talks(node) {
                self.assume(node, Approximation::UnnamedTrigger);
            }
            for mut step in self.triggers(node) {
                if matches!(step.action, Action::Route | Action::Work) {
                    step.action = Action::Fire;
                }
                self.step(node, &step, consume, &produce);
            }
        }
        first..self.net.rules.next_idx()
    }

    pub fn add_catchers(
        &self,
        node: NodeId,
        level: usize,
        caught: PlaceId,
        interrupts: Option<RegionId>,
        catchers: &mut Vec<Catcher>,
    ) {
        for trigger in self.diagram.nodes[node].event().into_iter().flat_map(|event| &event.triggers) {
            if let Trigger::Fault(Fault { kind, code, .. }) = trigger {
                let element = &self.diagram.nodes[node];
                let handler = element.parent.filter(|_| element.is_event(Position::Start));
                let branch = handler.map_or(Branch::Boundary(node), Branch::EventSubProcess);
                catchers.push(Catcher { kind: *kind, code: code.clone(), level, caught, branch, interrupts });
            }
        }
    }

    /// The steps of which any one fires a catching event.
    fn triggers(&mut self, node: NodeId) -> Vec<Effect> {
        let mut steps = self.messages.receives(node);
        let Some(event) = self.diagram.nodes[node].event() else { return vec![Effect::silent(Action::Fire)] };
        if event.needs_all && event.triggers.len() > 1 {
            self.assume(node, Approximation::AnyOfAllTriggers);
        }
        if self.unprompted(node, event) {
            steps.push(Effect::silent(Action::Fire));
        } else if steps.is_empty() {
            let only_routes = event.position == Position::Start || event.link().is_some();
            steps.push(Effect::silent(if only_routes { Action::Route } else { Action::Work }));
        }
        steps
    }

    /// States the assumptions about an event's triggers, and says whether one of them may occur at any time.
    fn unprompted(&mut self, node: NodeId, event: &Event) -> bool {
        let flows = if event.throws() { &self.messages.outgoing } else { &self.messages.incoming };
        let approximation = |trigger: &Trigger| match trigger {
            Trigger::Timer => Some(Approximation::Timer),
            Trigger::Conditional => Some(Approximation::Condition),
            Trigger::Signal(_) => Some(Approximation::Signal),
            Trigger::Compensation { .. } => Some(Approximation::Compensation),
            Trigger::Fault(..) if !event.throws() => Some(Approximation::FaultAtAnyTime),
            Trigger::Message if self.diagram.kind == DiagramKind::Choreography => {
                Some(Approximation::MessageEventInChoreography)
            }
            Trigger::Message if flows[node].is_empty() => Some(Approximation::LooseEnd),
            Trigger::Message | Trigger::Fault(..) | Trigger::Link(_) | Trigger::Terminate => None,
        };
        let approximations = event.triggers.iter().filter_map(approximation).collect_vec();
        for &approximation in &approximations {
            self.assume(node, approximation);
        }
        !approximations.is_empty()
    }

    /// Where a catching event's token goes first, if message flows leave the event as well.
    fn then_sends(&mut self, node: NodeId, outs: &[PlaceId]) -> Vec<PlaceId> {
        let sends = self.send_phase(node);
        if sends.is_empty() {
            return outs.to_vec();
        }
        let caught = self.place(Place::Inside(node));
        self.run_phases(node, &[sends], &[caught], outs);
        vec![caught]
    }
}

/// The innermost catcher that fits, one with the same code before one for all. A throw without a code fits any.
fn nearest_catcher<'c>(catchers: &'c [Catcher], kind: FaultKind, code: Option<&str>) -> Option<&'c Catcher> {
    let of_kind = || catchers.iter().rev().filter(|catcher| catcher.kind == kind);
    let fitting = of_kind().filter(|catcher| catcher.code.is_none() || catcher.code.as_deref() == code);
    let best = fitting.max_by_key(|catcher| (catcher.level, catcher.code.is_some()));
    best.or_else(|| of_kind().find(|_| code.is_none()))
}

/// The events in `node`, at any depth, that throw this kind of fault.
pub fn throwers(diagram: &Diagram, id: NodeId, kind: FaultKind) -> Vec<NodeId> {
    let node = &diagram.nodes[id];
    let is_thrown = |trigger: &Trigger| matches!(trigger, Trigger::Fault(thrown) if thrown.kind == kind);
    let throws = node.event().is_some_and(|event| event.throws() && event.triggers.iter().any(is_thrown));
    let inner = node.children.iter().flat_map(|&child| throwers(diagram, child, kind));
    throws.then_some(id).into_iter().chain(inner).filter(|_| !node.stray).collect()
}
