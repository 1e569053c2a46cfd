//! Deciding a rule by a search for a run that breaks it.
//!
//! Marks are added to the net that remember what has happened. No step of the diagram tests a mark, so the runs stay the
//! same. Marks are filled in ways that commute wherever the rule allows, so that parallel branches need not interleave.
//!
//! `always` and `leads to` say that something can still come. If it cannot in some state, then it cannot in any bottom
//! component that this state reaches, and the reverse. So those two seek a run that ends with its mark in place.

use index_vec::IndexVec;
use itertools::Itertools;

use super::referent::{Occurrences, Referents};
use super::syntax::Template;
use super::{Breach, Requirement};
use crate::analysis::explain::{self, Step};
use crate::analysis::soundness::witness::{Avoided, Sought, WitnessSearch, seek};
use crate::analysis::soundness::{Flaw, FlawKind, Judgement, run};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::NodeId;
use crate::model::Model;
use crate::net::{Action, Net, Place, PlaceId, Rule, RuleId};

pub fn decide(
    model: &Model,
    requirement: &Requirement,
    (template, referents): (Template, &Referents),
    budget: &Budget,
) -> Result<Judgement> {
    let mut observer = Observer::of(model, referents);
    let sought = observer.watch_for(template);
    let watched = model.with_net(observer.net);
    let run = match (seek(&watched, &sought, budget)?, template) {
        (WitnessSearch::Unknown(reason), _) => return Ok(Judgement::undecided(reason)),
        (WitnessSearch::Impossible, Template::Possibly) => Vec::new(),
        (WitnessSearch::Impossible, _) | (WitnessSearch::Found(_), Template::Possibly) => {
            return Ok(Judgement::default());
        }
        (WitnessSearch::Found(found), _) => {
            let is_ending = !sought.leaving.is_empty();
            let replay =
                if is_ending { run::replay(&watched, found.rules) } else { run::causes(&watched, found.rules, &[]) };
            let own = replay.firings.iter().map(|firing| firing.rule).filter(|&rule| rule < model.net.rules.len());
            let shown = referents.0.iter().flat_map(|referent| referent.nodes.clone()).collect_vec();
            explain::steps_showing(model, &run::replay(model, own.collect()), &shown)
        }
    };
    let kind = FlawKind::Broken(Breach { requirement: requirement.clone(), further_steps: 0, repeats: false }.into());
    Ok(Judgement { flaws: vec![Flaw::new(kind, at_fault(template, referents, &run), run)], doubt: None })
}

/// Which of A and B sets the rule off and is proved never to happen, so that the rule holds for that reason alone.
pub fn idle_trigger(
    model: &Model,
    (template, referents): (Template, &Referents),
    budget: &Budget,
) -> Result<Option<usize>> {
    let triggers: &[usize] = match template {
        Template::Never | Template::Possibly | Template::Always | Template::AtMost(0) => &[],
        Template::Before => &[1],
        Template::LeadsTo | Template::AtMost(_) => &[0],
        Template::Excludes => &[0, 1],
    };
    for &trigger in triggers {
        let steps = model.net.rules.iter_enumerated().map(|(id, rule)| (id, referents.in_step(rule)));
        let taking = steps.filter(|(_, it)| [it.of_a > 0, it.has_b][trigger]).map(|(id, _)| id).collect();
        if matches!(seek(model, &Sought { taking, ..Sought::default() }, budget)?, WitnessSearch::Impossible) {
            return Ok(Some(trigger));
        }
    }
    Ok(None)
}

/// The referent to look at comes first. Of one that the run has, only what is in the run is named.
fn at_fault(template: Template, referents: &Referents, run: &[Step]) -> Vec<String> {
    let [a, b] = referents.0.each_ref().map(|referent| {
        let taken = run.iter().rev().flat_map(|step| step.flows.iter().chain([&step.element.origin.id]));
        let taken = taken.filter(|id| referent.ids.contains(id)).cloned().collect_vec();
        if taken.is_empty() { referent.ids.clone() } else { taken }
    });
    let in_order = if template == Template::Before { [b, a] } else { [a, b] };
    in_order.into_iter().flatten().unique().collect()
}

/// A net to which marks and their rules are added. The rules of the diagram keep their ids.
struct Observer {
    net: Net,
    occurrences: IndexVec<RuleId, Occurrences>,
}

impl Observer {
    /// The marks must belong to some node, and are never shown. A diagram that has a referent has a first node.
    const OWNER: NodeId = NodeId::from_raw_unchecked(0);

    fn of(model: &Model, referents: &Referents) -> Self {
        Self {
            net: model.net.clone(),
            occurrences: model.net.rules.iter().map(|rule| referents.in_step(rule)).collect(),
        }
    }

    /// A run that breaks the rule; for `possibly`, one that bears it out.
    fn watch_for(&mut self, template: Template) -> Sought {
        let taking = |taking: Vec<RuleId>| Sought { taking, ..Sought::default() };
        match template {
            Template::Never | Template::Possibly => taking(self.steps(|it| it.of_a > 0)),
            Template::Before => {
                let with_a_first = self.steps(|it| it.of_a > 0 && !it.leads_with_b).into_iter();
                let avoiding = with_a_first.map(|rule| Avoided { rule, unless_empty: Vec::new() }).collect();
                Sought { avoiding, ..taking(self.steps(|it| it.leads_with_b)) }
            }
            Template::Excludes => {
                let seen = [self.mark(|it| it.of_a > 0, |_| false), self.mark(|it| it.has_b, |_| false)];
                taking(vec![self.add_rule(&seen, &[])])
            }
            Template::AtMost(times) => taking(vec![self.count_beyond(times)]),
            Template::Always => {
                let awaited = self.mark(|_| false, |it| it.of_a > 0);
                self.net.initial.push(awaited);
                Sought { leaving: vec![awaited], ..Sought::default() }
            }
            Template::LeadsTo => {
                let awaited = self.mark(|it| it.ends_with_a, |it| it.has_b);
                // A step with B and then A leaves the first mark as it is, and so has a second, which does not stay.
                let renewed = self.mark(|it| it.has_b && it.ends_with_a, |_| false);
                self.add_rule(&[renewed], &[]);
                Sought { leaving: vec![awaited], sparing: vec![renewed], ..Sought::default() }
            }
        }
    }

    fn steps(&self, is_meant: impl Fn(Occurrences) -> bool) -> Vec<RuleId> {
        self.occurrences.indices().filter(|&rule| is_meant(self.occurrences[rule])).collect()
    }

    /// A mark that some steps set, and others clear.
    fn mark(&mut self, sets: impl Fn(Occurrences) -> bool, clears: impl Fn(Occurrences) -> bool) -> PlaceId {
        let mark = self.add_place();
        for (rule, &occurrences) in self.net.rules.iter_mut().zip(&self.occurrences) {
            rule.clear.extend((sets(occurrences) || clears(occurrences)).then_some(mark));
            rule.produce.extend(sets(occurrences).then_some(mark));
        }
        mark
    }

    /// A rule that can fire once A has happened more than so many times. Each A adds a token, and a chain takes them.
    fn count_beyond(&mut self, times: u16) -> RuleId {
        let (uncounted, mut link) = (self.add_place(), self.add_place());
        for (rule, occurrences) in self.net.rules.iter_mut().zip(&self.occurrences) {
            rule.produce.extend(std::iter::repeat_n(uncounted, occurrences.of_a));
        }
        self.net.initial.push(link);
        for _ in 0..times {
            let next = self.add_place();
            self.add_rule(&[link, uncounted], &[next]);
            link = next;
        }
        self.add_rule(&[link, uncounted], &[])
    }

    fn add_place(&mut self) -> PlaceId {
        self.net.places.push(Place::Armed(Self::OWNER))
    }

    fn add_rule(&mut self, consume: &[PlaceId], produce: &[PlaceId]) -> RuleId {
        self.net.rules.push(Rule { happenings: Vec::new(), ..Rule::new(Self::OWNER, Action::Work, consume, produce) })
    }
}
