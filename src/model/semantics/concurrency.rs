//! Which places of one instance may be marked together, without a search.
//!
//! This is the structural concurrency relation of Kovalyov and Esparza ("A polynomial algorithm to compute the
//! concurrency relation of free-choice signal transition graphs", 1996). The outputs of a rule are concurrent, and what
//! is concurrent with all its inputs is so with its outputs. It errs to one side only: places that it keeps apart are
//! never marked together. Messages, and all else outside the instance, are taken to be there whenever a rule needs them.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::Diagram;
use crate::net::{Net, Place, PlaceId};

pub struct Concurrency {
    places: Range<PlaceId>,
    /// For each place, those that may be marked with it. It is among them if it may hold two tokens.
    rows: Vec<FixedBitSet>,
    reached: FixedBitSet,
}

/// A rule, with its places in the instance by their positions.
struct Arcs {
    consume: Vec<usize>,
    /// Those that are empty once it has taken its inputs.
    emptied: Vec<usize>,
    produce: Vec<usize>,
}

impl Concurrency {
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
        let rules = std::iter::once(initial).chain(rules).collect_vec();

        let empty = FixedBitSet::with_capacity(size);
        let mut relation = Self { places: places.clone(), rows: vec![empty.clone(); size], reached: empty };
        while rules.iter().filter(|rule| relation.grows_by(rule)).count() > 0 {
            budget.check()?;
        }
        Ok(relation)
    }

    fn grows_by(&mut self, rule: &Arcs) -> bool {
        let may_fire = rule.consume.iter().all(|&place| self.reached[place])
            && rule.consume.iter().tuple_combinations().all(|(&one, &other)| self.rows[one][other]);
        if !may_fire {
            return false;
        }
        let mut bystanders = rule.consume.first().map_or_else(FixedBitSet::new, |&first| self.rows[first].clone());
        rule.consume.iter().for_each(|&place| bystanders.intersect_with(&self.rows[place]));
        rule.emptied.iter().filter(|_| !rule.consume.is_empty()).for_each(|&place| bystanders.remove(place));

        let mut has_grown = false;
        for (position, &output) in rule.produce.iter().enumerate() {
            has_grown |= !self.reached.put(output);
            let news = bystanders.difference(&self.rows[output]).chain(rule.produce[..position].iter().copied());
            for other in news.collect_vec() {
                has_grown |= !self.rows[output].put(other);
                self.rows[other].insert(output);
            }
        }
        has_grown
    }

    /// Of one place with itself: whether it may hold two tokens. False of a place outside the instance.
    pub fn may_meet(&self, one: PlaceId, other: PlaceId) -> bool {
        let position = |place: PlaceId| place.index() - self.places.start.index();
        self.places.contains(&one) && self.places.contains(&other) && self.rows[position(one)][position(other)]
    }
}
