//! Which places of one instance may be marked together, without a search.
//!
//! Messages, and all else outside the instance, are taken to be there whenever a rule needs them.

use std::ops::Range;

use itertools::Itertools;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::Diagram;
use crate::net::concurrency::{Arcs, Concurrency};
use crate::net::{Net, Place, PlaceId};

pub struct InstanceConcurrency {
    places: Range<PlaceId>,
    /// Of the places by their positions in the instance.
    relation: Concurrency,
}

impl InstanceConcurrency {
    /// A rule that takes nothing from `places`, or only the leave to start, begins an instance.
    pub fn of(net: &Net, diagram: &Diagram, places: &Range<PlaceId>, budget: &Budget) -> Result<Self> {
        let size = places.end.index() - places.start.index();
        budget.check_memory(size * size / 8)?;
        let is_own = |place: &&PlaceId| {
            places.contains(*place)
                && !matches!(net.places[**place], Place::Ready(start) if diagram.nodes[start].parent.is_none())
        };
        let own = |list: &[PlaceId]| {
            list.iter().filter(is_own).map(|place| place.index() - places.start.index()).collect_vec()
        };

        let rules =
            net.rules.iter().filter(|rule| rule.produce.iter().any(|place| places.contains(place))).map(|rule| Arcs {
                consume: own(&rule.consume),
                emptied: [own(&rule.absent), own(&rule.clear)].concat(),
                produce: own(&rule.produce),
            });
        let initial = Arcs { consume: Vec::new(), emptied: Vec::new(), produce: own(&net.initial) };
        let steps = std::iter::once(initial).chain(rules).collect_vec();
        Ok(Self { places: places.clone(), relation: Concurrency::of(size, &steps, || budget.check())? })
    }

    /// Of one place with itself: whether it may hold two tokens. False of a place outside the instance.
    pub fn may_meet(&self, one: PlaceId, other: PlaceId) -> bool {
        let position = |place: PlaceId| place.index() - self.places.start.index();
        self.places.contains(&one)
            && self.places.contains(&other)
            && self.relation.may_meet(position(one), position(other))
    }
}
