//! Which instance of its process, and which run of a multi-instance activity, takes each step.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::replay::{Firing, Replay};
use crate::bpmn::{NodeId, NodeKind, ParticipantId, Repeat};
use crate::model::Model;
use crate::net::{Delivery, Place, PlaceId};

/// Who acts or waits, where its pool's name does not tell.
#[derive(Clone, Copy, Debug, Default)]
pub struct InstanceRef {
    /// Of its process, if that has several.
    pub instance: Option<usize>,
    /// Of the nearest parallel multi-instance activity around it, if that has several.
    pub run: Option<usize>,
}

/// The instances of each process are numbered from 1, in the order in which they start. So are the runs of an activity
/// in one instance.
#[derive(Default)]
pub struct Instances {
    /// By the number of a firing, and the pool that acts in it. A message that is not buffered makes two pools act.
    numbers: FxHashMap<(usize, ParticipantId), usize>,
    started: FxHashMap<ParticipantId, usize>,
    /// By the number of a firing, and an activity in which it takes place.
    runs: FxHashMap<(usize, NodeId), usize>,
    /// By an activity and its instance.
    entered: FxHashMap<(NodeId, Option<usize>), usize>,
}

impl Instances {
    pub fn of(model: &Model, replay: &Replay<'_>) -> Self {
        let mut instances = Self::default();
        for (index, firing) in replay.firings.iter().enumerate() {
            let rule = &model.net.rules[firing.rule];
            for node in std::iter::once(rule.node).chain(rule.delivery.and_then(Delivery::reader)) {
                instances.note(model, index, firing, node);
                instances.note_runs(model, index, firing, node);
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

    /// A run begins when its activity puts a token inside, and a step belongs to the run whose tokens it takes.
    fn note_runs(&mut self, model: &Model, index: usize, firing: &Firing, id: NodeId) {
        let is_token_in = |place: PlaceId, activity: NodeId| {
            let is_inside = |holder| parallel_around(model, holder).contains(&activity);
            model.net.places[place].is_token() && model.holder(place).is_some_and(is_inside)
        };
        if is_parallel(model, id) && model.net.rules[firing.rule].produce.iter().any(|&place| is_token_in(place, id)) {
            let entered = self.entered.entry((id, self.number(model, index, id))).or_default();
            *entered += 1;
            self.runs.insert((index, id), *entered);
        }
        for activity in parallel_around(model, id) {
            let causes = firing.causes.iter().filter(|&&(place, _)| is_token_in(place, activity));
            let run = causes.map(|&(_, earlier)| self.runs.get(&(earlier, activity)).copied()).all_equal_value();
            self.runs.extend(run.ok().flatten().map(|run| ((index, activity), run)));
        }
    }

    fn number(&self, model: &Model, firing: usize, node: NodeId) -> Option<usize> {
        self.numbers.get(&(firing, model.diagram.nodes[node].pool?)).copied()
    }

    /// The instance and the run that `node` belongs to in each of `firings`, as far as they agree.
    pub fn acting(&self, model: &Model, firings: &[usize], node: NodeId) -> InstanceRef {
        let common = |of: &dyn Fn(usize) -> Option<usize>| firings.iter().map(|&it| of(it)).all_equal_value().ok()?;
        let instance = common(&|firing| self.number(model, firing, node));
        let has_instances = model.diagram.nodes[node].pool.is_some_and(|pool| self.started.get(&pool) > Some(&1));
        let activity = parallel_around(model, node).find(|&it| self.entered.get(&(it, instance)) > Some(&1));
        InstanceRef {
            instance: instance.filter(|_| has_instances),
            run: activity.and_then(|activity| common(&|firing| self.runs.get(&(firing, activity)).copied())),
        }
    }
}

fn is_parallel(model: &Model, node: NodeId) -> bool {
    matches!(model.diagram.nodes[node].repeat, Repeat::Instances { sequential: false, .. })
}

/// The nearest comes first.
fn parallel_around(model: &Model, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
    let nodes = &model.diagram.nodes;
    std::iter::successors(nodes[node].parent, |&inner| nodes[inner].parent).filter(|&it| is_parallel(model, it))
}
