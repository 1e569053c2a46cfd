//! An activity with boundary events.

use std::ops::Range;

use itertools::Itertools;

use super::builder::{Builder, Catcher, Enclosing};
use super::last_work::Guarded;
use super::structure::{interrupts, is_cancellation, triggers};
use crate::bpmn::{NodeId, Repeat};
use crate::net::{Action, Branch, Place, PlaceId, RuleId, each};

impl Builder<'_> {
    /// `completed` is marked as soon as the activity's work is done.
    pub fn guarded(
        &mut self,
        id: NodeId,
        events: &[NodeId],
        (ins, outs): (&[PlaceId], &[PlaceId]),
        completed: Option<PlaceId>,
        around: &Enclosing,
    ) {
        let diagram = self.diagram;
        let caught = events.iter().map(|&event| self.after_boundary_event(id, event, around)).collect_vec();
        let region = self.open_region();
        let mut inside = around.clone();
        let mut armed = Vec::new();
        for (&event, &caught) in events.iter().zip(&caught) {
            let interrupts = interrupts(&diagram.nodes[event]).then_some(region);
            inside.catchers.push(Catcher { event, caught, branch: Branch::Boundary(event), interrupts });
            armed.push(interrupts.is_none().then(|| self.firings(event)));
        }
        let finished = self.place(Place::Inside(id));
        let begun = self.place(Place::Inside(id));
        let first_rule = self.net.rules.next_idx();
        self.repeated(id, &[begun], &[&[finished], completed.as_slice()].concat(), &inside);

        // A run that is a single token is interrupted by taking that token, which leaves other runs alone.
        let places = &self.net.places;
        let forks = self.net.rules[first_rule..]
            .iter()
            .any(|rule| rule.produce.iter().filter(|&&place| places[place].is_token()).count() > 1);
        let work = begun..self.net.places.next_idx();
        let running = forks.then(|| self.place(Place::Running(id)));
        self.close_region(region);
        let all_armed = armed.iter().flatten().flatten().copied().collect_vec();
        let entering = self.pass(id, &Action::Route, ins, &[&[begun], running.as_slice(), &all_armed].concat());
        self.keep_count(entering.clone());
        self.begin_with_the_guard(id, begun, first_rule, entering);
        let all_armed = all_armed.into_iter().dedup().collect_vec();
        let leave = self.rule(id, Action::Route, &[&[finished], running.as_slice()].concat(), outs);
        self.net.rules[leave].clear.clone_from(&all_armed);
        self.keep_count(leave..leave + 1);

        let tokens = running.map_or_else(
            || each(&work).filter(|&place| self.net.places[place].is_token()).collect(),
            |running| vec![running],
        );
        for ((&event, &caught), armed) in events.iter().zip(&caught).zip(armed) {
            for &token in &tokens {
                let rules = match &armed {
                    Some(firings) => self.guard_event(event, &[token], firings.first().copied(), &[token, caught]),
                    None => self.guard_event(event, &[token], None, &[caught]),
                };
                self.take_branch(rules.clone(), Branch::Boundary(event));
                for rule in &mut self.net.rules[rules.clone()] {
                    rule.absent.extend(forks.then_some(finished));
                    rule.clear.extend(all_armed.iter().filter(|_| armed.is_none() && !forks));
                }
                if forks && armed.is_none() {
                    self.clear_region(rules, region);
                }
            }
        }
        if let Some(running) = running {
            self.guarded.push(Guarded { places: work, events: events.iter().map(|&event| (event, running)).collect() });
        }
    }

    /// A sub-process that runs once has begun as soon as its events can fire, unless it first exchanges a message.
    fn begin_with_the_guard(&mut self, id: NodeId, begun: PlaceId, first_rule: RuleId, entering: Range<RuleId>) {
        let node = &self.diagram.nodes[id];
        if node.children.is_empty() || node.repeat != Repeat::Once || self.duties(id) != [0; 2] {
            return;
        }
        let first_steps = self.net.rules[first_rule..].iter_mut().filter(|rule| rule.consume.contains(&begun));
        first_steps.for_each(|rule| rule.onsets.retain(|&onset| onset != id));
        self.begins_in(id, entering);
    }

    /// The place that a boundary event marks when it fires, and the way on from there.
    fn after_boundary_event(&mut self, activity: NodeId, event: NodeId, around: &Enclosing) -> PlaceId {
        let caught = self.place(Place::Inside(event));
        let mut outs = self.exits(event);
        outs = self.then_sends(event, &outs);
        if triggers(&self.diagram.nodes[event]).iter().any(is_cancellation) {
            outs = self.after_cancelling(event, &self.diagram.nodes[activity].children, &outs, around);
        }
        let onwards = self.pass(event, &Action::Route, &[caught], &outs);
        self.may_be_set_aside(onwards, Branch::Boundary(event));
        caught
    }
}
