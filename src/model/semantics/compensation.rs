//! Compensation. Each throw gets its own copy of the handlers that it may run.

use itertools::{Itertools, izip};
use rustc_hash::FxHashSet;

use super::assumption::Approximation;
use super::builder::{Builder, Enclosing};
use super::compensable::{Remedy, compensable};
use super::structure::{after, is_cancellation, is_compensation, outwards, siblings, thrown};
use crate::bpmn::{NodeId, NodeKind, Repeat};
use crate::net::{Action, Branch, Place, PlaceId};

impl Builder<'_> {
    /// A throw compensates the activity that it names, or else those of its scope.
    pub fn throw_compensation(
        &mut self,
        throw: NodeId,
        named: Option<&str>,
        waits: bool,
        (ins, outs): (&[PlaceId], &[PlaceId]),
        around: &Enclosing,
    ) {
        let diagram = self.diagram;
        let in_reach = |scopes: &mut dyn Iterator<Item = NodeId>| {
            scopes.flat_map(|node| siblings(diagram, node)).copied().collect_vec()
        };
        let activities = match named {
            Some(id) => {
                let is_named = |node: &NodeId| diagram.nodes[*node].origin.id == id;
                let near = in_reach(&mut outwards(diagram, throw)).into_iter().find(is_named);
                let anywhere = || {
                    diagram
                        .nodes
                        .indices()
                        .filter(is_named)
                        .find(|&node| diagram.nodes[node].pool == diagram.nodes[throw].pool)
                };
                near.or_else(anywhere).into_iter().collect()
            }
            None => {
                // An event sub-process speaks for the scope that it guards.
                let handler = diagram.nodes[throw]
                    .parent
                    .filter(|&parent| diagram.nodes[parent].kind == NodeKind::EventSubProcess);
                in_reach(&mut std::iter::once(throw).chain(handler))
            }
        };

        let (now, afterwards) = if waits { (&[][..], outs) } else { (outs, &[][..]) };
        let begun = self.compensate(throw, &activities, afterwards, around);
        if begun.is_none() {
            self.assume(throw, Approximation::NeverCompensated);
        }
        self.pass(throw, &Action::Fire, ins, &begun.map_or_else(|| outs.to_vec(), |begun| [&begun, now].concat()));
    }

    /// What a cancellation marks, to compensate `activities` and then go on to `outs`.
    pub fn after_cancelling(
        &mut self,
        event: NodeId,
        activities: &[NodeId],
        outs: &[PlaceId],
        around: &Enclosing,
    ) -> Vec<PlaceId> {
        self.compensate(event, activities, outs, around).unwrap_or_else(|| outs.to_vec())
    }

    /// What a scope forgets when it is entered: its own throws undo this run's work, and not an earlier one's.
    pub fn completions_to_forget(&self, scope: NodeId) -> Vec<PlaceId> {
        let children = &self.diagram.nodes[scope].children;
        let mut throws = children.iter().flat_map(|&child| thrown(&self.diagram.nodes[child]));
        if !throws.any(|trigger| is_compensation(trigger) || is_cancellation(trigger)) {
            return Vec::new();
        }
        children.iter().filter_map(|&child| self.completion_mark(child)).collect()
    }

    /// Gives the next copy of a sub-process its own marks for what has completed in it, if only its own events ask.
    pub fn keep_completions_apart(&mut self, scope: NodeId) {
        let diagram = self.diagram;
        let is_inside = |node: NodeId| outwards(diagram, node).skip(1).any(|outer| outer == scope);
        let compensates = |&node: &NodeId| {
            diagram.nodes[node].pool == diagram.nodes[scope].pool
                && thrown(&diagram.nodes[node]).iter().any(|it| is_compensation(it) || is_cancellation(it))
        };
        if self.has_copies_of_marks(scope) && diagram.nodes.indices().filter(compensates).all(is_inside) {
            let own = compensable(diagram, &diagram.nodes[scope].children, &self.counts, &mut self.net);
            self.compensable.extend(own.into_iter().filter(|&(activity, _)| is_inside(activity)));
        }
    }

    /// The place that says that an activity has completed, if it can be compensated.
    pub fn completion_mark(&self, activity: NodeId) -> Option<PlaceId> {
        let marks = &self.compensable.get(&activity)?.completed;
        let index = outwards(self.diagram, activity).skip(1).fold(0, |index: usize, outer| {
            let runs = self.counts.most_runs(self.diagram, outer).max(1);
            index.wrapping_mul(runs).wrapping_add(self.run_of.get(&outer).map_or(0, |run| run % runs))
        });
        Some(marks[index % marks.len()])
    }

    /// Whether each run of a multi-instance activity has to remember what it has completed.
    pub fn has_copies_of_marks(&self, activity: NodeId) -> bool {
        self.diagram.nodes[activity].children.iter().any(|child| self.compensable.contains_key(child))
    }

    /// The places to mark so that those of `activities` that have completed are compensated, and then `outs` are marked.
    /// None if they have no handler.
    fn compensate(
        &mut self,
        by: NodeId,
        activities: &[NodeId],
        outs: &[PlaceId],
        around: &Enclosing,
    ) -> Option<Vec<PlaceId>> {
        let is_open =
            |activity: &NodeId| self.compensable.contains_key(activity) && !self.compensating.contains(activity);
        let activities = activities.iter().copied().filter(is_open).collect_vec();
        if activities.is_empty() || self.has_failed() {
            return None;
        }
        self.assume(by, Approximation::CompensatedOnce);

        let waiting = self.place(Place::Inside(by));
        let due = activities.iter().map(|_| self.place(Place::Inside(by))).collect_vec();
        let pending = activities.iter().map(|_| self.place(Place::Inside(by))).collect_vec();
        let marks = activities.iter().filter_map(|&activity| self.completion_mark(activity)).collect_vec();
        let claims = izip!(marks, &due, &pending).map(|(completed, &due, &pending)| (completed, [due, pending]));
        let lock = self.compensable[&activities[0]].lock;
        let completion_scan = self.completion_scan(by, lock, claims, waiting);

        let mut later = Vec::new();
        for &activity in &activities {
            let is_ordered = !self.diagram.engine_of(by).compensates_at_once;
            let reached = if is_ordered { after(self.diagram, activity) } else { FxHashSet::default() };
            later.push(activities.iter().map(|other| reached.contains(other)).collect_vec());
            self.grow(by, activities.len());
            if self.has_failed() {
                return None;
            }
        }

        for (index, &activity) in activities.iter().enumerate() {
            let always_later = (0..activities.len()).filter(|&other| later[index][other] && !later[other][index]);
            let awaited = always_later.map(|other| pending[other]).chain([lock]).collect_vec();
            let (begun, done) = (self.place(Place::Inside(by)), self.place(Place::Inside(by)));

            let begin = self.rule(by, Action::Route, &[due[index]], &[begun]);
            let finish = self.rule(by, Action::Route, &[done, pending[index]], &[]);
            self.net.rules[begin].absent = awaited;
            self.keep_count(begin..finish + 1);

            self.compensating.push(activity);
            self.run_remedies(by, activity, begun, done, around);
            self.compensating.pop();
        }
        let go_on = self.rule(by, Action::Route, &[waiting], outs);
        self.net.rules[go_on].absent = pending;
        self.keep_count(go_on..go_on + 1);
        Some(completion_scan)
    }

    fn run_remedies(&mut self, by: NodeId, activity: NodeId, mut from: PlaceId, done: PlaceId, around: &Enclosing) {
        let is_ordered = matches!(self.diagram.nodes[activity].repeat, Repeat::Instances { sequential: true, .. })
            && !self.diagram.engine_of(by).compensates_at_once;
        for remedy in self.compensable[&activity].remedies.clone() {
            let runs = self.runs_to_undo(activity, remedy);
            if runs <= 1 || is_ordered {
                for run in (0..runs).rev() {
                    from = self.run_remedy(by, (activity, run), remedy, from, around);
                }
                continue;
            }
            let due = (0..runs).map(|_| self.place(Place::Inside(by))).collect_vec();
            let undone =
                (0..runs).map(|run| self.run_remedy(by, (activity, run), remedy, due[run], around)).collect_vec();
            let fork = self.rule(by, Action::Route, &[from], &due);
            from = self.place(Place::Inside(by));
            let join = self.rule(by, Action::Route, &undone, &[from]);
            self.keep_count(fork..join + 1);
        }
        let finish = self.pass(by, &Action::Route, &[from], &[done]);
        self.keep_count(finish);
    }

    /// Each run of a multi-instance activity is compensated by itself, where it is known which have completed.
    fn runs_to_undo(&self, activity: NodeId, remedy: Remedy) -> usize {
        let diagram = self.diagram;
        let undoes_all = |handler: NodeId| {
            diagram.engine_of(activity).compensates_runs_together || diagram.nodes[handler].repeat != Repeat::Once
        };
        match (remedy, self.counts.repeat(diagram, activity)) {
            (Remedy::Content, _) => self.counts.most_runs(diagram, activity),
            (Remedy::Boundary { handler, .. }, _) if handler.is_none_or(undoes_all) => 1,
            (_, Repeat::Instances { count: Some(runs), .. }) => runs,
            _ => 1,
        }
    }

    /// Undoes one run of an activity, and returns the place that says so.
    fn run_remedy(
        &mut self,
        by: NodeId,
        (activity, run): (NodeId, usize),
        remedy: Remedy,
        from: PlaceId,
        around: &Enclosing,
    ) -> PlaceId {
        let diagram = self.diagram;
        let (begun, next) = (self.place(Place::Inside(by)), self.place(Place::Inside(by)));
        let outer_run = self.run_of.insert(activity, run);
        let (event, branch, outs) = match remedy {
            Remedy::Boundary { event, handler: Some(handler) } => {
                self.repeated(handler, &[begun], &[next], around);
                (event, Some(Branch::Boundary(event)), vec![begun])
            }
            Remedy::Boundary { event, handler: None } => {
                // Its flows lead on only while their scope runs.
                let is_in_scope =
                    outwards(diagram, by).any(|near| diagram.nodes[near].parent == diagram.nodes[event].parent);
                if !is_in_scope || diagram.nodes[event].outgoing.is_empty() {
                    self.assume(event, Approximation::NeverCompensated);
                }
                let onwards = if is_in_scope { self.exits(event) } else { Vec::new() };
                (event, Some(Branch::Boundary(event)), [onwards, vec![next]].concat())
            }
            Remedy::EventSubProcess { start, handler } => {
                self.handler(handler, Some(start), &[begun], &[next], around);
                (start, Some(Branch::EventSubProcess(handler)), vec![begun])
            }
            Remedy::Content => {
                (by, None, self.after_cancelling(by, &diagram.nodes[activity].children, &[next], around))
            }
        };

        let action = if branch.is_some() { Action::Fire } else { Action::Route };
        let rule = self.rule(event, action, &[from], &outs);
        self.net.rules[rule].branches.extend(branch);
        self.net.rules[rule].onsets.extend(branch.map(|_| event));
        self.net.rules[rule].when_set_aside = Some(vec![next]);
        self.run_of.insert(activity, outer_run.unwrap_or(0));
        next
    }
}
