//! A compensation is for the activities that have completed when it is thrown, and for no later ones.
//!
//! One rule for each set of them would be exponential, so a row of silent steps asks each in turn. Meanwhile a lock stops
//! whatever could change an answer, cut the row short or depend on it. Nothing else notices the row, so it is as good as
//! one step.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use crate::bpmn::NodeId;
use crate::net::{Action, Place, PlaceId, Rule, each};

/// The lock over each place that a completion scan depends on.
#[derive(Default)]
pub struct CompletionScans {
    stages: FxHashMap<PlaceId, PlaceId>,
    /// The marks that it asks for, and the lock itself.
    marks: FxHashMap<PlaceId, PlaceId>,
}

impl Builder<'_> {
    /// Takes each mark of `claims` that is there, and marks the places beside it instead. At the end it marks `over`.
    /// Returns the places to mark, so that it begins.
    pub fn completion_scan(
        &mut self,
        by: NodeId,
        lock: PlaceId,
        claims: impl Iterator<Item = (PlaceId, [PlaceId; 2])>,
        over: PlaceId,
    ) -> Vec<PlaceId> {
        let (first_rule, first_stage) = (self.net.rules.next_idx(), self.stage(by, lock));
        let mut stage = first_stage;
        for (completed, claimed) in claims {
            let next = self.stage(by, lock);
            self.rule(by, Action::Route, &[stage, completed], &[&claimed[..], &[next]].concat());
            let skip = self.rule(by, Action::Route, &[stage], &[next]);
            self.net.rules[skip].absent = vec![completed];
            self.completion_scans.marks.insert(completed, lock);
            stage = next;
        }
        let last_rule = self.rule(by, Action::Route, &[stage, lock], &[over]);
        self.keep_count(first_rule..last_rule + 1);

        self.completion_scans.marks.insert(lock, lock);
        vec![first_stage, lock]
    }

    fn stage(&mut self, by: NodeId, lock: PlaceId) -> PlaceId {
        let stage = self.place(Place::Inside(by));
        self.completion_scans.stages.insert(stage, lock);
        stage
    }

    /// Once each rule has the places that it empties.
    pub fn lock_completion_scans(&mut self) {
        let CompletionScans { stages, marks } = &self.completion_scans;
        if stages.is_empty() {
            return;
        }
        let all_locks: Vec<PlaceId> = marks.values().copied().sorted().unique().collect();
        let has_signal = |places: &[PlaceId]| self.signals.among(places).next().is_some();

        // Only the end of a completion scan shows whether its scope has work left, which the events on that scope must know.
        let mut locks_of_events = FxHashMap::default();
        for scope in &self.guarded {
            let lock = each(&scope.places).find_map(|place| stages.get(&place));
            locks_of_events.extend(scope.events.iter().filter_map(|&event| Some((event, lock?))));
        }

        let locks_over = |rule: &Rule| {
            let changed = rule.produce.iter().chain(&rule.clear).filter_map(|place| marks.get(place));
            let cut_short = rule.clear.iter().filter_map(|place| stages.get(place));
            let guarding = rule.consume.iter().filter_map(|&place| locks_of_events.get(&(rule.node, place)).copied());
            changed.chain(cut_short).chain(guarding).copied().unique().collect()
        };
        // A catcher that is locked would miss its signal, so the throw waits in its place.
        for rule in self.net.rules.iter_mut().filter(|rule| !has_signal(&rule.consume)) {
            let locks: Vec<PlaceId> = if has_signal(&rule.produce) { all_locks.clone() } else { locks_over(rule) };
            rule.absent.extend(locks);
        }
    }
}
