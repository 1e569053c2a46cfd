//! Events: what they wait for, and what they throw.

use std::ops::Range;

use itertools::Itertools;

use super::assumption::Approximation;
use super::builder::{Builder, Enclosing};
use super::exceptions::TriggerAt;
use super::messages::MessageStep;
use super::structure::{is_compensation, siblings};
use crate::bpmn::{
    Cycle, DiagramKind, Event, ExceptionKind, NodeId, NodeKind, Position, TaskKind, Trigger, UncaughtError,
};
use crate::net::{Action, Place, PlaceId, RuleId, each};

impl Builder<'_> {
    /// An event that a token reaches.
    pub fn event(&mut self, node: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        let Some(event) = self.diagram.nodes[node].event() else { return };
        if event.throws() {
            return self.beginning_at(node, ins, |builder| builder.throw(node, event, ins, outs, around));
        }
        let outs = self.then_sends(node, outs);
        let first = self.net.rules.next_idx();
        for step in self.ways_to_fire(node, false) {
            for &place in ins {
                self.step(node, &step, &[place], &outs);
            }
        }
        self.begins_in(node, first..self.net.rules.next_idx());
    }

    /// An event with several results sends its messages first, and removes tokens last.
    fn throw(&mut self, node: NodeId, event: &Event, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        let urgency = |trigger: &Trigger| match trigger {
            Trigger::Signal(_) => self.signal_place(node, trigger).map(|_| 0),
            Trigger::Compensation { .. } => Some(1),
            Trigger::Exception(fault) if fault.kind == ExceptionKind::Escalation => Some(2),
            Trigger::Exception(_) => Some(3),
            Trigger::Terminate => Some(4),
            Trigger::Message | Trigger::Timer | Trigger::Conditional | Trigger::Link(_) => None,
        };
        let results = event
            .triggers
            .iter()
            .enumerate()
            .filter_map(|(at, trigger)| Some((urgency(trigger)?, at)))
            .sorted()
            .collect_vec();
        for approximation in event.triggers.iter().filter_map(|trigger| self.at_any_time(node, trigger)).collect_vec() {
            self.assume(node, approximation);
        }

        let phases = self.phases(node);
        if results.is_empty() {
            let only_routes = event.link().is_some() || (event.position == Position::End && event.triggers.is_empty());
            if only_routes && phases.is_empty() {
                self.pass(node, &Action::Route, ins, outs);
            } else {
                self.run_phases(node, &phases, ins, outs);
            }
            return;
        }

        let mut ins = ins.to_vec();
        if !phases.is_empty() {
            let exchanged = vec![self.place(Place::Inside(node))];
            self.run_phases(node, &phases, &ins, &exchanged);
            ins = exchanged;
        }
        for (index, &(_, at)) in results.iter().enumerate() {
            let outs = if index + 1 == results.len() { outs.to_vec() } else { vec![self.place(Place::Inside(node))] };
            match &event.triggers[at] {
                Trigger::Compensation { activity, waits } => {
                    let waits = *waits || self.diagram.engine_of(node).compensation_always_waits;
                    self.throw_compensation(node, activity.as_deref(), waits, (&ins, &outs), around);
                }
                Trigger::Exception(fault) => self.throw_fault((node, at), fault.kind, &ins, &outs, around),
                Trigger::Terminate => {
                    let rules = self.pass(node, &Action::Fire, &ins, &outs);
                    // Where runs are counted, the other tokens are other runs.
                    if !self.is_counting {
                        self.clear_region(rules, if self.terminates_all(node) { around.process } else { around.scope });
                    }
                }
                signal => {
                    self.pass(node, &Action::Fire, &ins, &[&outs, self.signal_place(node, signal).as_slice()].concat());
                }
            }
            ins = outs;
        }
    }

    pub fn throw_fault(
        &mut self,
        throw: TriggerAt,
        kind: ExceptionKind,
        ins: &[PlaceId],
        outs: &[PlaceId],
        around: &Enclosing,
    ) {
        let (node, catch) = (throw.0, self.faults.catch(throw));
        if let Some(approximation) = catch.approximation {
            self.assume(node, approximation);
        }
        let is_chosen = |event: NodeId| catch.catchers.iter().any(|&(catcher, _)| catcher == event);
        let catchers = around.catchers.iter().filter(|catcher| is_chosen(catcher.event)).collect_vec();

        for catcher in &catchers {
            let goes_on = if catcher.interrupts.is_some() { &[] } else { outs };
            let rules = self.pass(node, &Action::Fire, ins, &[goes_on, &[catcher.caught]].concat());
            self.begins_in(catcher.event, rules.clone());
            if let Some(region) = catcher.interrupts {
                self.take_branch(rules.clone(), catcher.branch);
                self.clear_region(rules, region);
            }
        }
        if !catchers.is_empty() && !outs.is_empty() && catchers.iter().all(|catcher| catcher.interrupts.is_some()) {
            // Its flows are never taken, but an inclusive join goes by the drawn paths. A dead rule shows it this one.
            let never = self.place(Place::Armed(node));
            for rule in each(&self.pass(node, &Action::Fire, ins, outs)) {
                self.net.rules[rule].consume.push(never);
            }
        }
        if catchers.is_empty() && kind == ExceptionKind::Escalation {
            self.pass(node, &Action::Work, ins, outs);
        } else if catchers.is_empty() {
            self.throw_uncaught(node, kind, ins, around);
        }
    }

    fn throw_uncaught(&mut self, node: NodeId, kind: ExceptionKind, ins: &[PlaceId], around: &Enclosing) {
        match self.diagram.engine_of(node).uncaught_error {
            UncaughtError::EndsToken if kind == ExceptionKind::Error => drop(self.pass(node, &Action::Fire, ins, &[])),
            UncaughtError::Sticks if kind == ExceptionKind::Error => {
                self.assume(node, Approximation::Incident);
                let stuck = self.place(Place::Inside(node));
                self.pass(node, &Action::Fire, ins, &[stuck]);
            }
            _ => {
                self.assume(node, Approximation::UncaughtError);
                let undone = if kind == ExceptionKind::Cancel { siblings(self.diagram, node) } else { &[] };
                let undoing = self.after_cancelling(node, undone, &[], around);
                let rules = self.pass(node, &Action::Fire, ins, &undoing);
                self.clear_region(rules, around.process);
            }
        }
    }

    pub fn signal_place(&self, node: NodeId, trigger: &Trigger) -> Option<PlaceId> {
        self.signals.place(self.diagram, node, trigger)
    }

    pub fn terminates_all(&self, node: NodeId) -> bool {
        self.diagram.nodes[node].extensions.terminates_all && self.diagram.engine_of(node).has_terminate_all
    }

    /// For an event that does not interrupt: a new place, as often as the event may fire with no drawn cause in one run.
    /// There is no such place if a timer fires without end.
    pub fn firings(&mut self, event: NodeId) -> Vec<PlaceId> {
        let times = match self.diagram.nodes[event].event().and_then(|event| event.cycle) {
            Some(Cycle::Endless) => return Vec::new(),
            Some(Cycle::Times(times)) => times,
            Some(Cycle::Unknown) | None => 1,
        };
        vec![self.place(Place::Armed(event)); times]
    }

    /// The rules by which a boundary event, or the start of an event sub-process, fires unless something inside throws to it.
    ///
    /// What no drawn element sends takes a token from `once`, if there is such a place. See [`Self::firings`].
    pub fn guard_event(
        &mut self,
        node: NodeId,
        consume: &[PlaceId],
        once: Option<PlaceId>,
        produce: &[PlaceId],
    ) -> Range<RuleId> {
        let first = self.net.rules.next_idx();
        for step in self.ways_to_fire(node, true) {
            let once = once.filter(|_| step.take.is_none());
            match self.diagram.nodes[node].event().and_then(|event| event.cycle) {
                None if once.is_some() => self.assume(node, Approximation::AtMostOnce),
                Some(Cycle::Unknown) if once.is_some() => self.assume(node, Approximation::UnknownCycle),
                _ => {}
            }
            self.step(node, &step, &[consume, once.as_slice()].concat(), produce);
        }
        let rules = first..self.net.rules.next_idx();
        // An event sub-process with no start event stands in for one, and begins only when it is entered.
        if self.diagram.nodes[node].event().is_some() {
            self.begins_in(node, rules.clone());
        }
        rules
    }

    /// The steps of which any one fires a catching event, or a receive task that starts its process.
    pub fn ways_to_fire(&mut self, node: NodeId, is_guard: bool) -> Vec<MessageStep> {
        if self.diagram.nodes[node].kind == NodeKind::Task(TaskKind::Receive) {
            let reads = self.messages.receives(node);
            if reads.is_empty() {
                self.assume(node, Approximation::LooseEnd);
            }
            return if reads.is_empty() { vec![MessageStep::silent(Action::Work)] } else { reads };
        }
        let Some(event) = self.diagram.nodes[node].event() else { return vec![MessageStep::silent(Action::Fire)] };
        if event.needs_all && event.triggers.len() > 1 {
            self.assume(node, Approximation::AnyOfAllTriggers);
        }

        let mut steps = self.messages.receives(node);
        let mut is_unprompted = false;
        for (at, trigger) in event.triggers.iter().enumerate() {
            if let Some(signal) = self.signal_place(node, trigger) {
                steps.push(MessageStep { take: Some(signal), ..MessageStep::silent(Action::Fire) });
            } else if matches!(trigger, Trigger::Signal(_)) && self.misspelt_signals.contains(&node) {
                let never = self.place(Place::Armed(node));
                steps.push(MessageStep { take: Some(never), ..MessageStep::silent(Action::Fire) });
            } else if self.faults.throwers((node, at)).is_empty()
                && !(is_guard && is_compensation(trigger))
                && let Some(approximation) = self.at_any_time(node, trigger)
            {
                self.assume(node, approximation);
                is_unprompted = true;
            }
        }

        let is_thrown_to = |trigger: &Trigger| matches!(trigger, Trigger::Exception(_) | Trigger::Compensation { .. });
        if is_unprompted {
            steps.push(MessageStep::silent(Action::Fire));
        } else if steps.is_empty() && !is_guard {
            let only_routes = event.position == Position::Start || event.link().is_some();
            steps.push(MessageStep::silent(if only_routes { Action::Route } else { Action::Work }));
        } else if steps.is_empty() && !event.triggers.iter().any(is_thrown_to) {
            self.assume(node, Approximation::UnnamedTrigger);
            steps.push(MessageStep::silent(Action::Fire));
        }
        steps
    }

    /// The assumption under which a trigger occurs when nothing in the diagram is its other end.
    fn at_any_time(&self, node: NodeId, trigger: &Trigger) -> Option<Approximation> {
        let throws = self.diagram.nodes[node].event().is_some_and(Event::throws);
        let flows = if throws { &self.messages.outgoing } else { &self.messages.incoming };
        match trigger {
            Trigger::Timer => Some(Approximation::Timer),
            Trigger::Conditional => Some(Approximation::Condition),
            Trigger::Message if self.diagram.kind == DiagramKind::Choreography => {
                Some(Approximation::MessageEventInChoreography)
            }
            Trigger::Message if flows[node].is_empty() => Some(Approximation::LooseEnd),
            _ if throws => None,
            Trigger::Signal(_) => Some(Approximation::Signal),
            Trigger::Compensation { .. } => Some(Approximation::CompensationAtAnyTime),
            Trigger::Exception(_) => Some(Approximation::FaultAtAnyTime),
            Trigger::Message | Trigger::Link(_) | Trigger::Terminate => None,
        }
    }

    /// Where a catching event's token goes first, if message flows leave the event as well.
    pub fn then_sends(&mut self, node: NodeId, outs: &[PlaceId]) -> Vec<PlaceId> {
        let sends = self.send_phase(node);
        if sends.is_empty() {
            return outs.to_vec();
        }
        let caught = self.place(Place::Inside(node));
        self.run_phases(node, &[sends], &[caught], outs);
        vec![caught]
    }
}
