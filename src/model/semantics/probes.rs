//! Telling whether there are slots enough for the runs that overlap.
//!
//! A run that finds no free slot waits. If it waits only for a run that is *winding down*, with nothing left but silent
//! steps that touch nothing outside its slot, nobody can tell: those steps are inert, and may as well come first. That
//! is needed, since a run may put its last steps off for ever, and no number of slots would be enough. In any other case
//! a probe marks an overflow. Up to the first such mark the runs are exact, so a net that never marks one is exact.

use std::ops::Range;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::last_work::Guarded;
use super::priority::Wait;
use super::runs::{Owner, Slots};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lts::TAU;
use crate::net::{Action, Net, Place, PlaceId, Rule, RuleId, Shortage, each};

/// The probes of one copy of an owner, before they are added to the net.
pub struct Probes {
    owner: Owner,
    rules: Vec<Rule>,
    winding_down: Vec<RuleId>,
}

/// `net` has no waits or locks yet, which would make every step seem to reach outside its slot.
pub fn design(net: &Net, all: &[Slots], guarded: &[Guarded], budget: &Budget) -> Result<Vec<Probes>> {
    let (consumers, producers) = (net.consumers(), net.producers());
    let guards =
        guarded.iter().flat_map(|scope| scope.rules(net, &consumers).into_iter().map(|rule| (rule, &scope.places)));
    let guards: FxHashMap<RuleId, &Range<PlaceId>> = guards.collect();

    let mut probes = Vec::new();
    for Slots { owner, slots, .. } in all {
        budget.check()?;
        let last = slots[slots.len() - 1].0;
        let takes_last =
            producers[last].iter().map(|&rule| &net.rules[rule]).filter(|rule| rule.absent.contains(&last));
        let probe = |rule: &Rule| {
            // After an event-based gateway, the step reads a message too. The probe must not, so it errs towards a mark.
            let own = rule
                .consume
                .iter()
                .copied()
                .filter(|&place| net.places[place].is_token() || matches!(net.places[place], Place::Slot(_)));
            let tested = own.chain([last]).collect_vec();
            Rule { happenings: Vec::new(), ..Rule::new(rule.node, Action::Work, &tested, &tested) }
        };
        let steps = slots.iter().flat_map(|(taken, places)| {
            let slot = Slot { net, consumers: &consumers, producers: &producers, guards: &guards, places };
            let gives_back = consumers[*taken].iter().copied().filter(|&rule| net.rules[rule].produce.is_empty());
            slot.winding_down().into_iter().chain(gives_back)
        });
        probes.push(Probes { owner: *owner, rules: takes_last.map(probe).collect(), winding_down: steps.collect() });
    }
    Ok(probes)
}

/// Adds the probes. Returns what they are to wait for, and each owner's mark.
pub fn add(net: &mut Net, probes: Vec<Probes>) -> (Vec<Wait>, Vec<(Owner, PlaceId)>) {
    let (mut waits, mut marks) = (Vec::new(), FxHashMap::default());
    for Probes { owner, rules, winding_down } in probes {
        let mark =
            *marks.entry(owner).or_insert_with(|| net.places.push(Place::Overflow(Shortage::Runs(owner.node()))));
        let marking = |rule: Rule| Rule { absent: vec![mark], produce: [rule.produce, vec![mark]].concat(), ..rule };
        let waiting = rules.into_iter().map(|rule| net.rules.push(marking(rule))).collect();
        waits.push(Wait { waiting, steps: winding_down });
    }
    (waits, marks.into_iter().sorted().collect())
}

struct Slot<'a> {
    net: &'a Net,
    consumers: &'a IndexVec<PlaceId, Vec<RuleId>>,
    producers: &'a IndexVec<PlaceId, Vec<RuleId>>,
    /// The rules of the events that end with the work of a scope, each with that scope.
    guards: &'a FxHashMap<RuleId, &'a Range<PlaceId>>,
    places: &'a Range<PlaceId>,
}

impl Slot<'_> {
    /// The silent steps after which nothing can be noticed outside, which keep nothing else from being noticed, and
    /// which can run out.
    fn winding_down(&self) -> Vec<RuleId> {
        let rules = each(self.places).flat_map(|place| &self.consumers[place]).copied().unique();
        let (guards, steps): (Vec<_>, Vec<_>) = rules.partition(|rule| self.guards.contains_key(rule));
        let loud = self.loud_places(&steps);
        let is_loud = |rule: &Rule| !self.is_private(rule) || rule.produce.iter().any(|place| loud.contains(place));

        // Work keeps the events of its scope possible. Once only routing is left, they are over anyway.
        let watched = guards.iter().filter(|&&guard| is_loud(&self.net.rules[guard])).map(|guard| self.guards[guard]);
        let watched = watched.collect_vec();
        let is_inert = |&step: &RuleId| {
            let rule = &self.net.rules[step];
            let is_watched = self.tokens(&rule.consume).any(|place| watched.iter().any(|scope| scope.contains(&place)));
            !rule.consume.iter().copied().chain(self.tokens(&rule.clear)).any(|place| loud.contains(&place))
                && self.is_private(rule)
                && (rule.is_routing() || !is_watched)
        };
        self.able_to_end(steps.into_iter().filter(is_inert).collect())
    }

    fn tokens<'r>(&'r self, places: &'r [PlaceId]) -> impl Iterator<Item = PlaceId> + 'r {
        places.iter().copied().filter(|&place| self.net.places[place].is_token())
    }

    fn is_private(&self, rule: &Rule) -> bool {
        rule.label == TAU
            && !matches!(rule.action, Action::Send(_) | Action::Receive(_))
            && rule.consume.iter().chain(&rule.clear).chain(&rule.produce).all(|place| self.places.contains(place))
    }

    /// The places from which a step that is not private can follow.
    fn loud_places(&self, steps: &[RuleId]) -> FxHashSet<PlaceId> {
        let public = steps.iter().map(|&step| &self.net.rules[step]).filter(|rule| !self.is_private(rule));
        let (mut pending, mut loud) =
            (public.flat_map(|rule| rule.consume.clone()).collect_vec(), FxHashSet::default());
        while let Some(place) = pending.pop() {
            if self.places.contains(&place) && loud.insert(place) {
                let earlier = self.producers[place].iter().filter(|rule| !self.guards.contains_key(rule));
                pending.extend(earlier.flat_map(|&rule| &self.net.rules[rule].consume));
            }
        }
        loud
    }

    /// Without the steps into a loop that has no way out. Waiting for those, a probe would never fire.
    fn able_to_end(&self, mut open: Vec<RuleId>) -> Vec<RuleId> {
        let mut circling: FxHashSet<PlaceId> =
            open.iter().flat_map(|&step| self.tokens(&self.net.rules[step].consume)).collect();
        let mut ending = Vec::new();
        loop {
            let known = ending.len();
            for position in (0..open.len()).rev() {
                let rule = &self.net.rules[open[position]];
                if !rule.produce.iter().any(|place| circling.contains(place)) {
                    rule.consume.iter().for_each(|place| _ = circling.remove(place));
                    ending.push(open.swap_remove(position));
                }
            }
            if ending.len() == known {
                return ending;
            }
        }
    }
}
