//! Activities, from the outside in: boundary events, then repetition, then one run.

use itertools::Itertools;

use super::Approximation;
use super::builder::{Builder, Surroundings};
use super::scope::interrupts;
use crate::bpmn::{Guard, NodeId, NodeKind, Repeat};
use crate::net::{Action, Branch, Place, PlaceId, each};

impl Builder<'_> {
    pub fn activity(&mut self, id: NodeId, ins: &[PlaceId], around: &Surroundings) {
        let node = &self.diagram.nodes[id];
        let mut outs = self.outs(id);
        if outs.len() > 1 && node.outgoing.iter().any(|&flow| self.diagram.flows[flow].guard == Guard::Conditional) {
            let finished = self.place(Place::Inside(id));
            self.inclusive_split(id, finished);
            outs = vec![finished];
        }
        if node.boundary_events.is_empty() {
            self.repeated(id, ins, &outs, around);
        } else {
            self.guarded(id, ins, &outs, around);
        }
    }

    fn guarded(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Surroundings) {
        let diagram = self.diagram;
        let node = &diagram.nodes[id];
        let caught = node.boundary_events.iter().map(|&event| self.place(Place::Inside(event))).collect_vec();
        let region = self.open_region();
        let mut inside = around.clone();
        let mut armed = Vec::new();
        for (&event, &caught) in node.boundary_events.iter().zip(&caught) {
            let interrupts = interrupts(diagram, event);
            self.pass(event, &Action::Route, &[caught], &self.outs(event));
            self.add_catchers(event, around.catchers.len(), caught, interrupts.then_some(region), &mut inside.catchers);
            armed.push((!interrupts).then(|| self.place(Place::Armed(event))));
        }
        let finished = self.place(Place::Inside(id));
        let begun = self.place(Place::Inside(id));
        let first_rule = self.net.rules.next_idx();
        self.repeated(id, &[begun], &[finished], &inside);

        // A run that is a single token is interrupted by taking that token, which leaves other runs alone.
        let places = &self.net.places;
        let forks = self.net.rules[first_rule..]
            .iter()
            .any(|rule| rule.produce.iter().filter(|&&place| places[place].is_token()).count() > 1);
        let tokens = each(&(begun..self.net.places.next_idx())).collect_vec();
        let running = forks.then(|| self.place(Place::Running(id)));
        self.close_region(region);
        let all_armed = armed.iter().flatten().copied().collect_vec();
        self.pass(id, &Action::Route, ins, &[&[begun], running.as_slice(), &all_armed].concat());
        let leave = self.rule(id, Action::Route, &[&[finished], running.as_slice()].concat(), outs);
        self.net.rules[leave].clear.clone_from(&all_armed);

        for ((&event, &caught), armed) in node.boundary_events.iter().zip(&caught).zip(armed) {
            for &token in if forks { running.as_slice() } else { &tokens } {
                let rules = match armed {
                    Some(armed) => self.guard_event(event, &[id], &[token, armed], &[token, caught]),
                    None => self.guard_event(event, &[id], &[token], &[caught]),
                };
                self.take_branch(rules.clone(), Branch::Boundary(event));
                for rule in &mut self.net.rules[rules.clone()] {
                    // The last step of an activity is its end.
                    rule.absent.extend(forks.then_some(finished));
                    rule.clear.extend(all_armed.iter().filter(|_| armed.is_none() && !forks));
                }
                if forks && armed.is_none() {
                    self.clear_region(rules, region);
                }
            }
        }
    }

    fn repeated(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Surroundings) {
        match self.diagram.nodes[id].repeat {
            Repeat::Once | Repeat::Instances { count: Some(1), .. } => self.run(id, ins, outs, around),
            Repeat::Loop { maximum: Some(0), .. } | Repeat::Instances { count: Some(0), .. } => {
                self.pass(id, &Action::Route, ins, outs);
            }
            Repeat::Loop { test_before, maximum } => {
                let again = self.place(Place::Inside(id));
                if test_before {
                    self.pass(id, &Action::Repeat(true), ins, &[again]);
                    let skips = self.pass(id, &Action::Repeat(false), ins, outs);
                    self.take_branch(skips, Branch::Skip(id));
                }
                let first = if test_before { vec![again] } else { [ins, &[again]].concat() };
                match maximum {
                    Some(runs) => self.in_sequence(id, runs, true, first, outs, around),
                    None => self.any_number(id, &first, again, outs, around),
                }
            }
            Repeat::Instances { count: None, .. } => {
                self.assume(id, Approximation::UnknownInstanceCount);
                let again = self.place(Place::Inside(id));
                self.any_number(id, &[ins, &[again]].concat(), again, outs, around);
            }
            // Runs of a single step look the same in sequence, and that way take no state for each subset.
            Repeat::Instances { count: Some(runs), sequential, .. } if sequential || self.is_one_step(id) => {
                self.in_sequence(id, runs, false, ins.to_vec(), outs, around);
            }
            Repeat::Instances { count: Some(runs), .. } => {
                let (due, done): (Vec<_>, Vec<_>) =
                    (0..runs).map(|_| (self.place(Place::Inside(id)), self.place(Place::Inside(id)))).unzip();
                self.pass(id, &Action::Route, ins, &due);
                for (&due, &done) in due.iter().zip(&done) {
                    self.run(id, &[due], &[done], around);
                }
                self.rule(id, Action::Route, &done, outs);
            }
        }
    }

    fn any_number(&mut self, id: NodeId, ins: &[PlaceId], again: PlaceId, outs: &[PlaceId], around: &Surroundings) {
        let done = self.place(Place::Inside(id));
        self.run(id, ins, &[done], around);
        self.decide(id, &[done], again, outs);
    }

    fn in_sequence(
        &mut self,
        id: NodeId,
        runs: usize,
        may_stop: bool,
        mut ins: Vec<PlaceId>,
        outs: &[PlaceId],
        around: &Surroundings,
    ) {
        for _ in 1..runs {
            let done = self.place(Place::Inside(id));
            self.run(id, &ins, &[done], around);
            ins = vec![done];
            if may_stop {
                ins = vec![self.place(Place::Inside(id))];
                self.decide(id, &[done], ins[0], outs);
            }
        }
        self.run(id, &ins, outs, around);
    }

    fn decide(&mut self, id: NodeId, ins: &[PlaceId], again: PlaceId, outs: &[PlaceId]) {
        let repeats = self.pass(id, &Action::Repeat(true), ins, &[again]);
        self.take_branch(repeats, Branch::Repeat(id));
        self.pass(id, &Action::Repeat(false), ins, outs);
    }

    fn is_one_step(&mut self, id: NodeId) -> bool {
        self.diagram.nodes[id].children.is_empty() && self.phases(id).iter().map(Vec::len).sum::<usize>() <= 1
    }

    fn run(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Surroundings) {
        if self.has_failed() {
            return;
        }
        let node = &self.diagram.nodes[id];
        let (before, after) = self.phases_around(id);
        if node.children.is_empty() {
            if node.kind == NodeKind::SubProcess {
                self.assume(id, Approximation::EmptySubProcess);
            } else if node.message_direction().is_some() && !self.messages.talks(id) {
                self.assume(id, Approximation::LooseEnd);
            }
            return self.run_phases(id, &[before, after].concat(), ins, outs);
        }
        let (mut content_ins, mut content_outs) = (ins.to_vec(), outs.to_vec());
        if !before.is_empty() {
            content_ins = vec![self.place(Place::Inside(id))];
            self.run_phases(id, &before, ins, &content_ins);
        }
        if !after.is_empty() {
            content_outs = vec![self.place(Place::Inside(id))];
            self.run_phases(id, &after, &content_outs, outs);
        }
        self.sub_process(id, &content_ins, &content_outs, around);
    }
}
