//! Which instance of its process takes each step of a run.

use rustc_hash::FxHashMap;

use super::replay::{Firing, Replay};
use crate::bpmn::{NodeId, NodeKind, ParticipantId};
use crate::model::Model;
use crate::net::{Fate, Place, PlaceId};

/// The instances of each process are numbered from 1, in the order in which they start.
#[derive(Default)]
pub struct Instances {
    /// By the number of a firing, and the pool that acts in it. A message that is not buffered makes two pools act.
    numbers: FxHashMap<(usize, ParticipantId), usize>,
    started: FxHashMap<ParticipantId, usize>,
}

impl Instances {
    pub fn of(model: &Model, replay: &Replay<'_>) -> Self {
        let mut instances = Self::default();
        for (index, firing) in replay.firings.iter().enumerate() {
            let rule = &model.net.rules[firing.rule];
            for node in std::iter::once(rule.node).chain(rule.fate.and_then(Fate::reader)) {
                instances.note(model, index, firing, node);
            }
        }
        instances
    }

    /// A step belongs to the instance whose token it takes. An event sub-process takes none, and goes by its mark.
    fn note(&mut self, model: &Model, index: usize, firing: &Firing, id: NodeId) {
        let (nodes, places, rule) = (&model.diagram.nodes, &model.net.places, &model.net.rules[firing.rule]);
        let Some(pool) = nodes[id].pool else { return };
        let is_own = |place: PlaceId| model.holder(place).is_some_and(|holder| nodes[holder].pool == Some(pool));
        let is_token = |place: PlaceId| match places[place] {
            Place::Ready(start) => nodes[start].parent.is_some(),
            other => other.is_token(),
        };

        let is_start = nodes[id].parent.is_none()
            && nodes[id].kind != NodeKind::EventSubProcess
            && rule.happenings.contains(&id)
            && !rule.consume.iter().any(|&place| is_own(place) && is_token(place));
        let number = if is_start {
            Some(*self.started.entry(pool).and_modify(|count| *count += 1).or_insert(1))
        } else {
            let causes = firing.causes.iter().filter(|&&(place, _)| is_own(place));
            let cause = causes.min_by_key(|&&(place, _)| !is_token(place));
            cause.and_then(|&(_, earlier)| self.numbers.get(&(earlier, pool)).copied())
        };
        self.numbers.extend(number.map(|number| ((index, pool), number)));
    }

    /// The instance of `node`'s process that acts in a firing. None if the run has only one.
    pub fn acting(&self, model: &Model, firing: usize, node: NodeId) -> Option<usize> {
        let pool = model.diagram.nodes[node].pool.filter(|pool| self.started.get(pool) > Some(&1))?;
        self.numbers.get(&(firing, pool)).copied()
    }
}
