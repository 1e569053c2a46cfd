//! Whether something that a run can leave behind stands as a flaw, has an excuse, or has been accepted.
//!
//! An accepted deadlock or unread message is recorded by its causes: the branches after which it comes about. It stands
//! again as soon as some run brings it about without taking any of them.

use itertools::Itertools;

use super::run;
use super::witness::{Avoided, Sought, WitnessRun, WitnessSearch, seek_in};
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::decide::Reason;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::model::Model;
use crate::net::explore::may_fire;
use crate::net::{PlaceId, RuleId};

/// The cause of what comes about with no branch taken. It covers every run.
const FROM_THE_START: &str = "start";

/// The states of a search that can no longer make the verdict `holds`.
const BRIEF_SEARCH: usize = 5000;
/// Decision diagrams, whose steps go by the states, are known to suit such a net.
const BRIEF_SEARCH_IF_WIDE: usize = 200_000;

/// Something that is a flaw unless every run to it has an excuse.
pub struct Suspect<'a> {
    pub code: &'static str,
    pub subject: &'a str,
    /// Facts about the drawing that a record must have too, such as who sends the message.
    pub facts: Vec<String>,
    /// A run that fits any of these has no excuse.
    pub unexcused: Vec<Sought>,
    /// Such a run, if one is known already.
    pub witness: Option<WitnessRun>,
}

pub enum Ruling {
    /// With the causes that a record needs, if one is being made.
    Stands(WitnessRun, Vec<String>),
    /// By these entries.
    Accepted(WitnessRun, Vec<usize>),
    Excused,
}

pub struct Judge<'a> {
    pub model: &'a Model,
    pub accepted: &'a AcceptedFindings,
    pub budget: &'a Budget,
    /// Why an excuse or an acceptance is not proved.
    pub doubt: Option<Reason>,
    /// The verdict is `fails` already, so further searches only sort the other suspects.
    pub is_refuted: bool,
    /// A brief search has not been enough.
    pub has_run_out: bool,
    /// See [`Inquiry::is_wide`](super::inquiry::Inquiry::is_wide).
    pub is_wide: bool,
}

impl Judge<'_> {
    pub fn rule_on(&mut self, suspect: Suspect<'_>) -> Result<Ruling> {
        let known = match suspect.witness.clone() {
            None => self.find(&suspect.unexcused, &[])?,
            known => known,
        };
        let Some(witness) = known else { return Ok(Ruling::Excused) };

        let has_facts = |seen: &Vec<String>| suspect.facts.iter().all(|fact| seen.contains(fact));
        let cover =
            self.accepted.cover(suspect.code, suspect.subject).filter(|it| it.seen.as_ref().is_none_or(has_facts));
        let (entries, mut causes) = match cover {
            None => (Vec::new(), Vec::new()),
            Some(cover) => (cover.entries, cover.seen.unwrap_or_else(|| vec![FROM_THE_START.to_owned()])),
        };
        let uncovered = if causes.is_empty() { Some(witness.clone()) } else { self.find(&suspect.unexcused, &causes)? };
        let Some(uncovered) = uncovered else { return Ok(Ruling::Accepted(witness, entries)) };
        self.is_refuted = true;

        let left = suspect.unexcused.first().and_then(|sought| sought.leaving.first()).copied();
        let mut next = Some(uncovered.clone()).filter(|_| self.accepted.is_recording);
        while let Some(run) = next {
            // A run that avoids the known causes has a new one, so this ends.
            causes.push(cause(self.model, &run.rules, left));
            next = self.find(&suspect.unexcused, &causes)?;
        }
        causes.extend(suspect.facts.into_iter().filter(|_| self.accepted.is_recording));
        Ok(Ruling::Stands(uncovered, causes))
    }

    /// A run that fits one of `alternatives`, and takes none of the branches with the keys `avoided`.
    pub fn find(&mut self, alternatives: &[Sought], avoided: &[String]) -> Result<Option<WitnessRun>> {
        if avoided.iter().any(|cause| cause == FROM_THE_START) {
            return Ok(None);
        }
        let (model, rules) = (self.model, &self.model.net.rules);
        let is_avoided = |&rule: &RuleId| {
            rules[rule].branches.iter().any(|&branch| avoided.iter().any(|cause| *cause == model.branch_key(branch)))
        };
        let branches = rules.indices().filter(is_avoided).map(|rule| Avoided { rule, unless_empty: Vec::new() });
        let branches = branches.collect_vec();

        let brief = if self.is_wide { BRIEF_SEARCH_IF_WIDE } else { BRIEF_SEARCH };
        for sought in alternatives {
            // A record must be whole. Otherwise one search that has run out is enough to show that the others would.
            let is_brief = !self.accepted.is_recording && (self.is_refuted || self.doubt.is_some());
            if is_brief && self.has_run_out {
                break;
            }
            let budget = if is_brief { self.budget.share(brief) } else { self.budget.clone() };
            let sought = Sought { avoiding: [&sought.avoiding[..], &branches].concat(), ..sought.clone() };
            match seek_in(model, &sought, self.is_wide, &budget)? {
                WitnessSearch::Found(witness) => return Ok(Some(witness)),
                WitnessSearch::Unknown(reason) => {
                    self.has_run_out |= is_brief;
                    self.doubt.get_or_insert(reason);
                }
                WitnessSearch::Impossible => {}
            }
        }
        Ok(None)
    }
}

/// The last branch that a run takes before nothing can empty the place `left` any more.
fn cause(model: &Model, rules: &[RuleId], left: Option<PlaceId>) -> String {
    let net = &model.net;
    let may_be_emptied = |&length: &usize| {
        let replay = run::replay(model, rules[..length].to_vec());
        let prospects = may_fire(net, |place| replay.is_marked(place));
        left.is_none_or(|place| net.rules.iter().zip(prospects).any(|(rule, may)| may && rule.drains(place)))
    };
    let lengths = (0..rules.len()).collect_vec();
    let decisive = lengths.partition_point(may_be_emptied);

    // What nothing can ever empty is caused by the way that leads to it.
    let (before, after) = rules.split_at(decisive);
    let branch = before.iter().rev().chain(after.iter().rev()).find_map(|&rule| net.rules[rule].branches.last());
    branch.map_or_else(|| FROM_THE_START.to_owned(), |&branch| model.branch_key(branch).into_owned())
}
