//! Activities, from the outside in: boundary events, then repetition, then one run.

use std::ops::Range;

use itertools::Itertools;

use super::assumption::Approximation;
use super::builder::{Builder, Enclosing};
use super::exceptions::faults_thrown;
use super::structure::{is_compensation, triggers};
use crate::bpmn::{DiagramKind, ExceptionKind, NodeId, NodeKind, Repeat, Trigger};
use crate::net::{Action, Branch, Place, PlaceId, RuleId};

impl Builder<'_> {
    pub fn activity(&mut self, id: NodeId, ins: &[PlaceId], around: &Enclosing) {
        let diagram = self.diagram;
        let outs = self.exits(id);
        let completed = self.completion_mark(id);
        let fires_afterwards =
            |event: &NodeId| matches!(triggers(&diagram.nodes[*event]), [only] if is_compensation(only));
        let events =
            diagram.nodes[id].boundary_events.iter().copied().filter(|event| !fires_afterwards(event)).collect_vec();

        let first = self.net.rules.next_idx();
        self.each_run_apart(id, ins, |builder, ins| {
            if events.is_empty() {
                builder.repeated(id, ins, &[&outs, completed.as_slice()].concat(), around);
            } else {
                builder.guarded(id, &events, (ins, &outs), completed, around);
            }
        });
        self.keep_one_mark(first, completed);
    }

    /// However often the rules from `first` on complete an activity, it has one mark.
    pub fn keep_one_mark(&mut self, first: RuleId, completed: Option<PlaceId>) {
        for rule in self.net.rules[first..].iter_mut().filter(|_| completed.is_some()) {
            rule.clear.extend(completed.filter(|mark| rule.produce.contains(mark)));
        }
    }

    pub fn repeated(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        if let Some(approximation) = self.counts.assumption(id) {
            self.assume(id, approximation);
        }
        match self.counts.repeat(self.diagram, id) {
            Repeat::Instances { count: Some(0), .. } => {
                let skipping = self.pass(id, &Action::Route, ins, outs);
                self.keep_count(skipping);
            }
            Repeat::Once | Repeat::Instances { count: Some(1), .. } => self.run(id, ins, outs, around),
            Repeat::Loop { test_before, maximum } => {
                let again = self.place(Place::Inside(id));
                if test_before {
                    let (_, skips) = self.decision(id, ins, again, outs);
                    self.take_branch(skips, Branch::Skip(id));
                }
                let first = if test_before { vec![again] } else { [ins, &[again]].concat() };
                match maximum {
                    Some(runs) => self.in_sequence(id, runs, true, first, outs, around),
                    None => self.any_number(id, &first, again, outs, around),
                }
            }
            Repeat::Instances { at_most: Some(runs), sequential, .. }
                if sequential || runs == 1 || self.is_one_step(id) =>
            {
                self.in_sequence(id, runs, true, ins.to_vec(), outs, around);
            }
            Repeat::Instances { at_most: Some(runs), .. } => self.in_parallel_until_enough(id, runs, ins, outs, around),
            Repeat::Instances { count: None, .. } => self.unknown_count(id, ins, outs, around),
            // Runs of a single step look the same in sequence, and that way take no state for each subset.
            Repeat::Instances { count: Some(runs), sequential, .. } if sequential || self.is_one_step(id) => {
                self.in_sequence(id, runs, false, ins.to_vec(), outs, around);
            }
            Repeat::Instances { count: Some(runs), .. }
                if self.is_one_token_in_a_run(id) && !self.has_copies_of_marks(id) =>
            {
                self.counted_in_parallel(id, runs, ins, outs, around);
            }
            Repeat::Instances { count: Some(runs), .. } => {
                let done = self.in_parallel(id, runs, ins, around);
                self.rule(id, Action::Route, &done, outs);
            }
        }
    }

    /// Any run can stand for any other, so they are not told apart.
    fn counted_in_parallel(&mut self, id: NodeId, runs: usize, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        let (running, region) = (self.place(Place::Running(id)), self.open_region());
        let due = self.place(Place::Inside(id));
        self.counting_instances(|builder| builder.run(id, &[due], &[], around));
        self.close_region(region);
        self.pass(id, &Action::Route, ins, &[vec![running], vec![due; runs]].concat());
        self.complete(id, running, region, outs);
    }

    /// A count that nothing else has: one or more, or none too if the runs are those of a collection.
    fn unknown_count(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        let node = &self.diagram.nodes[id];
        let again = self.place(Place::Inside(id));
        let mut first = [ins, &[again]].concat();
        if node.collection.is_some() {
            let (_, skips) = self.decision(id, ins, again, outs);
            self.take_branch(skips, Branch::Skip(id));
            first = vec![again];
        }

        match node.repeat {
            Repeat::Instances { sequential: false, ends_early, .. } if !self.is_one_step(id) && !self.is_silent(id) => {
                self.assume(id, Approximation::TwoRunsAtATime);
                self.in_two_rows(id, &first, outs, ends_early, around);
            }
            _ => {
                self.assume(id, Approximation::UnknownInstanceCount);
                self.any_number(id, &first, again, outs, around);
            }
        }
    }

    /// Two rows of runs side by side, of which the second may be empty. A completion condition cuts the other row short.
    fn in_two_rows(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], ends_early: bool, around: &Enclosing) {
        let region = self.open_region();
        let [first, offered, second, first_over, second_over] = [Place::Inside(id); 5].map(|place| self.place(place));
        self.pass(id, &Action::Route, ins, &[first, offered]);
        self.decide(id, &[offered], second, &[second_over]);
        for (due, over) in [(first, first_over), (second, second_over)] {
            let done = self.place(Place::Inside(id));
            self.run(id, &[due], &[done], around);
            self.decide(id, &[done], due, &[over]);
            if ends_early {
                let stops = self.pass(id, &Action::Repeat(false), &[done], outs);
                self.keep_count(stops.clone());
                self.clear_region(stops, region);
            }
        }
        self.close_region(region);
        self.rule(id, Action::Route, &[first_over, second_over], outs);
    }

    /// Whether nothing in it sends, reads, throws or waits for a signal, so that nobody can tell how its runs interleave.
    fn is_silent(&self, id: NodeId) -> bool {
        let node = &self.diagram.nodes[id];
        let is_private =
            |trigger: &Trigger| matches!(trigger, Trigger::Timer | Trigger::Conditional | Trigger::Link(_));
        self.duties(id) == [0; 2]
            && triggers(node).iter().all(is_private)
            && node.children.iter().all(|&child| self.is_silent(child))
    }

    /// Returns for each run the place that says it is done.
    fn in_parallel(&mut self, id: NodeId, runs: usize, ins: &[PlaceId], around: &Enclosing) -> Vec<PlaceId> {
        let (due, done): (Vec<_>, Vec<_>) =
            (0..runs).map(|_| (self.place(Place::Inside(id)), self.place(Place::Inside(id)))).unzip();
        self.pass(id, &Action::Route, ins, &due);
        for (index, (&due, &done)) in due.iter().zip(&done).enumerate() {
            self.run_of.insert(id, index);
            self.run(id, &[due], &[done], around);
        }
        done
    }

    /// The completion condition is asked after each run. If it holds, the other runs are cut short.
    fn in_parallel_until_enough(
        &mut self,
        id: NodeId,
        runs: usize,
        ins: &[PlaceId],
        outs: &[PlaceId],
        around: &Enclosing,
    ) {
        let region = self.open_region();
        let mut counted = Vec::new();
        for done in self.in_parallel(id, runs, ins, around) {
            let not_enough = self.place(Place::Inside(id));
            let (repeats, stops) = self.decision(id, &[done], not_enough, outs);
            self.take_branch(repeats, Branch::Repeat(id));
            self.clear_region(stops, region);
            counted.push(not_enough);
        }
        self.close_region(region);
        self.rule(id, Action::Route, &counted, outs);
    }

    fn any_number(&mut self, id: NodeId, ins: &[PlaceId], again: PlaceId, outs: &[PlaceId], around: &Enclosing) {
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
        around: &Enclosing,
    ) {
        for index in 0..runs - 1 {
            self.run_of.insert(id, index);
            let done = self.place(Place::Inside(id));
            self.run(id, &ins, &[done], around);
            ins = vec![done];
            if may_stop {
                ins = vec![self.place(Place::Inside(id))];
                self.decide(id, &[done], ins[0], outs);
            }
        }
        self.run_of.insert(id, runs - 1);
        self.run(id, &ins, outs, around);
    }

    fn decide(&mut self, id: NodeId, ins: &[PlaceId], again: PlaceId, outs: &[PlaceId]) {
        let (repeats, _) = self.decision(id, ins, again, outs);
        self.take_branch(repeats, Branch::Repeat(id));
    }

    /// The rules that decide for a run, and those that decide against it.
    fn decision(
        &mut self,
        id: NodeId,
        ins: &[PlaceId],
        again: PlaceId,
        outs: &[PlaceId],
    ) -> (Range<RuleId>, Range<RuleId>) {
        let runs = self.pass(id, &Action::Repeat(true), ins, &[again]);
        let leaves = self.pass(id, &Action::Repeat(false), ins, outs);
        self.keep_count(runs.start..leaves.end);
        if self.diagram.kind == DiagramKind::Choreography {
            self.choices.push(runs.start..leaves.end);
        }
        (runs, leaves)
    }

    pub fn is_one_step(&self, id: NodeId) -> bool {
        self.diagram.nodes[id].children.is_empty() && self.duties(id).iter().sum::<usize>() <= 1
    }

    fn run(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        self.beginning_at(id, ins, |builder| builder.steps_of_run(id, ins, outs, around));
    }

    fn steps_of_run(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        if self.has_failed() {
            return;
        }
        let node = &self.diagram.nodes[id];
        for (position, _) in faults_thrown(self.diagram, id) {
            self.throw_fault((id, position), ExceptionKind::Error, ins, &[], around);
        }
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
        if let Some(&due) = self.detached.get(&id) {
            self.pass(id, &Action::Work, &content_ins, &[&content_outs[..], &[due]].concat());
        } else if node.is_ad_hoc {
            self.in_any_order(id, &content_ins, &content_outs, around);
        } else {
            self.sub_process(id, &content_ins, &content_outs, around);
        }
    }

    /// An ad-hoc sub-process: any number of turns, in each of which one of its activities runs.
    fn in_any_order(&mut self, id: NodeId, ins: &[PlaceId], outs: &[PlaceId], around: &Enclosing) {
        self.assume(id, Approximation::AdHoc);
        let [due, done] = [Place::Inside(id); 2].map(|place| self.place(place));
        let (_, skips) = self.decision(id, ins, due, outs);
        self.take_branch(skips, Branch::Skip(id));
        self.sub_process(id, &[due], &[done], around);
        self.decide(id, &[done], due, outs);
    }
}
