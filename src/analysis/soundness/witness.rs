//! Searching for a run that ends in a certain way, and in which certain steps are or are not taken.
//!
//! What a run has done is not in its last state, so a mark is added to the net that remembers it. A mark enables and
//! disables nothing, so the runs stay the same. Where a rule may mark the run without having to, an unmarked run is
//! still there whenever the real run deserves no mark, and only unmarked runs are sought.

use itertools::Itertools;

use super::inquiry::{Aim, Inquiry};
use super::leftovers::Leftovers;
use super::property::Property;
use super::sightings::Kept;
use crate::analysis::decide::Reason;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::model::Model;
use crate::net::{Net, Place, PlaceId, Rule, RuleId};

/// A run of the net, with what it leaves behind for good.
#[derive(Clone, Debug)]
pub struct WitnessRun {
    pub rules: Vec<RuleId>,
    pub leftovers: Leftovers,
}

#[derive(Clone, Debug, Default)]
pub struct Sought {
    /// All of these stay marked for ever. With none, the run need only get as far as one of `taking`.
    pub leaving: Vec<PlaceId>,
    /// None of these is marked when the run has come to its end.
    pub sparing: Vec<PlaceId>,
    /// The run takes one of these, unless there are none.
    pub taking: Vec<RuleId>,
    pub avoiding: Vec<Avoided>,
}

/// A step that the run does not take.
#[derive(Clone, Debug)]
pub struct Avoided {
    pub rule: RuleId,
    /// The run may take it while all of these are empty. With none, it may never.
    pub unless_empty: Vec<PlaceId>,
}

impl Avoided {
    /// The step as the run may take it.
    fn harmless(&self, net: &Net) -> Option<Rule> {
        let rule = &net.rules[self.rule];
        let absent = rule.absent.iter().chain(&self.unless_empty).copied().unique().collect();
        (!self.unless_empty.is_empty()).then(|| Rule { absent, ..rule.clone() })
    }
}

pub enum WitnessSearch {
    Found(WitnessRun),
    Impossible,
    Unknown(Reason),
}

/// A net that has been changed for a search, and for each of its rules the one that it was made from.
struct Watched {
    net: Net,
    origins: Vec<RuleId>,
}

/// Searches for a run that is as `sought` asks. A limit leaves the answer unknown.
pub fn seek(model: &Model, sought: &Sought, budget: &Budget) -> Result<WitnessSearch> {
    seek_in(model, sought, false, budget)
}

/// If the net `is_wide`, decision diagrams go first.
pub fn seek_in(model: &Model, sought: &Sought, is_wide: bool, budget: &Budget) -> Result<WitnessSearch> {
    let mut watched = Watched { net: model.net.clone(), origins: model.net.rules.indices().collect() };
    // A rule that is avoided for two reasons must satisfy both.
    let avoiding = sought.avoiding.iter().into_group_map_by(|avoided| avoided.rule).into_iter().map(|(rule, all)| {
        let is_ever_harmless = all.iter().all(|avoided| !avoided.unless_empty.is_empty());
        let places = all.iter().flat_map(|avoided| avoided.unless_empty.clone()).filter(|_| is_ever_harmless);
        Avoided { rule, unless_empty: places.collect() }
    });
    let avoiding = avoiding.sorted_by_key(|avoided| avoided.rule).collect_vec();

    let (kept, goals);
    let aim = if sought.leaving.is_empty() {
        watched.forbid(&avoiding);
        goals = watched
            .net
            .rules
            .indices()
            .filter(|rule| sought.taking.contains(&watched.origins[rule.index()]))
            .collect_vec();
        if goals.is_empty() && model.overflow.is_none() {
            return Ok(WitnessSearch::Impossible);
        }
        Aim::Firing(&goals)
    } else {
        let marks = [watched.mark_taking(&sought.taking), watched.mark_avoiding(&avoiding)];
        kept = sought.leaving.iter().copied().chain(marks.into_iter().flatten()).collect_vec();
        Aim::Ending(Kept { marked: &kept, empty: &sought.sparing })
    };

    let changed = model.with_net(watched.net);
    let inquiry = Inquiry::make(&changed, aim, is_wide, budget)?;
    let origins = |rules: Vec<RuleId>| rules.into_iter().map(|rule| watched.origins[rule.index()]).collect_vec();
    Ok(match (inquiry.found(), inquiry.doubt(Property::Completes)) {
        (Some(WitnessRun { rules, leftovers }), _) => {
            let leftovers = Leftovers { future: leftovers.future.clone().map(origins), ..leftovers };
            WitnessSearch::Found(WitnessRun { rules: origins(rules), leftovers })
        }
        (None, Some(reason)) => WitnessSearch::Unknown(reason),
        (None, None) => WitnessSearch::Impossible,
    })
}

impl Watched {
    /// Where nothing is asked of the ending, a step that is avoided can simply be left out.
    fn forbid(&mut self, avoiding: &[Avoided]) {
        let mut rules = self.net.rules.iter().cloned().map(Some).collect_vec();
        avoiding.iter().for_each(|avoided| rules[avoided.rule.index()] = avoided.harmless(&self.net));
        self.origins.retain(|origin| rules[origin.index()].is_some());
        self.net.rules = rules.into_iter().flatten().collect();
    }

    /// A place that is marked once one of `rules` has fired.
    fn mark_taking(&mut self, rules: &[RuleId]) -> Option<PlaceId> {
        let mark = self.new_mark(*rules.first()?);
        for &rule in rules {
            self.net.rules[rule].clear.push(mark);
            self.net.rules[rule].produce.push(mark);
        }
        Some(mark)
    }

    /// A place that is marked until one of these steps is taken.
    fn mark_avoiding(&mut self, avoiding: &[Avoided]) -> Option<PlaceId> {
        let mark = self.new_mark(avoiding.first()?.rule);
        self.net.initial.push(mark);
        for avoided in avoiding {
            if let Some(harmless) = avoided.harmless(&self.net) {
                self.net.rules.push(harmless);
                self.origins.push(avoided.rule);
            }
            self.net.rules[avoided.rule].clear.push(mark);
        }
        Some(mark)
    }

    fn new_mark(&mut self, near: RuleId) -> PlaceId {
        self.net.places.push(Place::Armed(self.net.rules[near].node))
    }
}
