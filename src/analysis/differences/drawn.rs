//! What can be said of a diagram as it is drawn.
//!
//! An entry's run is found with the other entries set aside. The run is real all the same, but the other diagram may
//! have more than that trial shows: a hidden message may be its next, and it may follow on a branch that is not taken.

use std::sync::OnceLock;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::aside::{Aside, Asides};
use super::entry::{Misplacement, Refusal};
use super::trial::{TrialRunner, observed};
use super::whereabouts;
use crate::analysis::explain::{self, Route};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::{Edge, INITIAL, Label, Lts, State, TAU};
use crate::model::MessageRef;
use crate::net::explore::{Program, Search, follow};

/// How many messages are tried as the one that another comes before, and how many as the one that it comes after.
const MOST_LANDMARKS: usize = 4;

/// A system with real runs only. If that lacks some, also one with all the real traces.
type DrawnSystems = (Search, Option<Search>);

pub struct AsDrawn<'a> {
    bench: &'a TrialRunner<'a>,
    /// With every message and every branch. None at a limit.
    systems: PerSide<OnceLock<Option<DrawnSystems>>>,
}

impl<'a> AsDrawn<'a> {
    pub fn new(bench: &'a TrialRunner<'a>) -> Self {
        Self { bench, systems: PerSide::default() }
    }

    fn bounds(&self, side: Side) -> Option<&DrawnSystems> {
        let program = || Program::for_traces(&self.bench.models[side].net, |rule| rule.label);
        self.systems[side].get_or_init(|| self.bench.bounds(program(), self.bench.budget.max_states).ok()).as_ref()
    }

    fn messages(&self, labels: &[Label]) -> Vec<MessageRef> {
        whereabouts::messages(&self.bench.models[Side::CHOREOGRAPHY], labels)
    }

    /// Whether a run is known that exchanges the message.
    pub fn exchanges(&self, side: Side, label: Label) -> bool {
        self.bounds(side).is_some_and(|(real, _)| real.lts.transitions().any(|(_, edge)| edge.label == label))
    }

    /// The branches among `asides` by which the diagram on `side` has the trace after all.
    pub fn branches_that_follow(&self, side: Side, trace: &[Label], asides: &Asides) -> Vec<Aside> {
        let model = &self.bench.models[side];
        let mut own = asides.iter().filter_map(|&aside| Some((aside, aside.branch_of(side)?))).collect_vec();
        if own.is_empty() {
            return Vec::new();
        }

        let program = Program::for_traces(&model.net, |rule| observed(rule, asides));
        let followed = follow(&program, trace, &self.bench.budget);
        if followed.length < trace.len() {
            return Vec::new();
        }
        let route = Route::of(&program, followed.rules);
        let taken =
            explain::rules_of_run(&model.net, &route).into_iter().flat_map(|rule| &model.net.rules[rule].branches);
        let taken: FxHashSet<_> = taken.map(|&branch| model.branch_key(branch)).collect();
        own.retain(|&(_, branch)| taken.contains(&model.branch_key(branch)));
        own.into_iter().map(|(aside, _)| aside).collect()
    }

    /// What the diagram on `side` has in place of the last message of `trace`, which it lacks with `asides` set aside.
    pub fn refusal(&self, side: Side, trace: &[Label], asides: &Asides) -> Refusal {
        let Some((last, shared)) = trace.split_last() else { return Refusal::Unproved };
        let (real, all) = self.bounds(side).map_or((None, None), |(real, upper)| {
            let offers = |search: &Search| offers_after(&search.lts, shared, asides);
            (offers(real), offers(upper.as_ref().unwrap_or(real)))
        });
        match all {
            Some(all) if all.contains(last) && has_branch_of(asides, side) => Refusal::Unproved,
            Some(all) if !all.contains(last) && real.is_some_and(|real| real == all) => {
                Refusal::Instead(self.messages(&all))
            }
            None if has_branch_of(asides, side) => Refusal::Unproved,
            _ => Refusal::Certain,
        }
    }

    /// A rule that every run on `side` keeps, and that the last message of `trace` breaks. `expected` are the messages
    /// that it may have had to wait for, the likeliest first.
    pub fn misplacement(&self, side: Side, trace: &[Label], expected: &[Label]) -> Result<Option<Misplacement>> {
        let Some((&last, earlier)) = trace.split_last() else { return Ok(None) };
        let missing = expected.iter().copied().filter(|label| *label != TAU && !trace.contains(label));
        let missing = missing.unique().take(MOST_LANDMARKS).collect_vec();
        let passed = earlier.iter().copied().rev().unique().take(MOST_LANDMARKS).collect_vec();

        let is_seen = |label: &Label| *label == last || missing.contains(label) || passed.contains(label);
        let net = &self.bench.models[side].net;
        let program = Program::for_traces(net, |rule| Some(rule.label).filter(is_seen).unwrap_or(TAU));
        let (real, upper) = self.bench.bounds(program, self.bench.budget.max_states)?;
        let Some(all) = Some(upper.unwrap_or(real)).filter(Search::is_complete) else { return Ok(None) };

        let lts = &all.lts;
        let ready = lts.transitions().filter(|(_, edge)| edge.label == last).map(|(state, _)| state).collect_vec();
        if ready.is_empty() {
            return Ok(Some(Misplacement::Anywhere));
        }
        let is_needed = |&&label: &&Label| !lts.can_reach(ready.clone(), |edge: Edge| edge.label != label)[INITIAL];
        let may_come = lts.can_reach(ready.clone(), |_| true);
        let rules_it_out =
            |&&label: &&Label| lts.transitions().all(|(_, edge)| edge.label != label || !may_come[edge.target]);

        let message = |label: &Label| self.messages(&[*label]).pop();
        let before = missing.iter().find(is_needed).and_then(message).map(Misplacement::Before);
        Ok(before.or_else(|| passed.iter().find(rules_it_out).and_then(message).map(Misplacement::After)))
    }
}

fn has_branch_of(asides: &Asides, side: Side) -> bool {
    asides.iter().any(|aside| aside.branch_of(side).is_some())
}

/// All that can come next after `trace`, in which the messages among `asides` do not show. None if a state on the way
/// has not been listed.
fn offers_after(lts: &Lts, trace: &[Label], asides: &Asides) -> Option<Vec<Label>> {
    let is_unseen = |edge: &&Edge| edge.label == TAU || asides.contains(&Aside::Message(edge.label));
    let closure = |mut pending: Vec<State>| {
        let mut found = FxHashSet::default();
        while let Some(state) = pending.pop() {
            if found.insert(lts.is_expanded(state).then_some(state)?) {
                pending.extend(lts.edges(state).iter().filter(is_unseen).map(|edge| edge.target));
            }
        }
        Some(found.into_iter().collect_vec())
    };

    let mut states = closure(vec![INITIAL])?;
    for &label in trace {
        states = closure(states.iter().flat_map(|&state| lts.targets(state, label)).collect())?;
    }
    Some(lts.offers(&states))
}
