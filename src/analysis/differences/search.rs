//! Finding what to set aside so that the traces agree: enough, nothing needless, and at the causes.
//!
//! While there is a counterexample, the branches on its run and the messages around its end are tried, and the one that
//! brings the footprints closest is set aside. Hiding its last message is always among them, so that ends. Then whatever
//! can be put back is put back. Only then are both properties of a list established, and by trials alone: the footprints
//! decide how good a list is, and never whether it is right.

use std::cmp::Reverse;

use itertools::Itertools;

use super::aside::{Aside, Asides};
use super::entry::{BranchRef, Way};
use super::footprint::FootprintOverlap;
use super::trial::{Footprints, Trial, TrialRunner};
use crate::analysis::explain::{self, Evidence};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::base::{parallel, shrink};
use crate::lts::Label;
use crate::lts::equivalence::Counterexample;
use crate::net::Branch;

/// The work, as a bench counts it, after which no more is set aside. It is about two seconds.
const MOST_WORK: usize = 12_000_000;
/// Large diagrams may take so much for each rule instead.
const WORK_FOR_EACH_RULE: usize = 4000;
/// The parts of a bench's time after which no more is set aside, and no more put back. The rest is for the entries.
const TIME_FOR_ADDING: f64 = 0.5;
const TIME_FOR_SEARCHING: f64 = 0.75;
/// Of the branches on a run, so many of the last are tried.
const MOST_BRANCHES: usize = 8;
/// How many branches that lead to one trace are set aside at once.
const MOST_ALIKE: usize = 4;
/// How many messages are tried from each end of a counterexample, and how many of the most blamed.
const MOST_MESSAGES: usize = 2;
/// Mending one pair of the footprints is worth losing so many that agree.
const WORTH_OF_MENDING: i64 = 8;
/// A list is better with so many more entries, if one more message agrees.
const WORTH_OF_MESSAGE: usize = 4;

/// What has to be set aside, beyond what was given.
pub struct Found {
    pub asides: Vec<Aside>,
    /// With those the traces are proved to agree, and without any one to differ.
    pub is_complete: bool,
}

pub struct Finder<'a> {
    bench: &'a TrialRunner<'a>,
    /// Set aside in every trial.
    given: &'a Asides,
    most_work: usize,
}

/// Something to set aside, and what comes of it.
struct Candidate<'a> {
    asides: Vec<Aside>,
    trial: Trial<'a>,
    survey: Footprints,
    overlap: FootprintOverlap,
}

impl Candidate<'_> {
    /// Of a system that is listed only in part, more may be seen without a branch. So counting pairs is not enough.
    fn keeps_what_agrees(&self, before: &Self) -> bool {
        let messages = self.survey.shared();
        self.overlap.shared >= before.overlap.shared
            && before.survey.shared().iter().all(|label| messages.binary_search(label).is_ok())
    }
}

impl<'a> Finder<'a> {
    pub fn new(bench: &'a TrialRunner<'a>, given: &'a Asides) -> Self {
        let rules: usize = bench.models.iter().map(|model| model.net.rules.len()).sum();
        Self { bench, given, most_work: MOST_WORK.max(rules.saturating_mul(WORK_FOR_EACH_RULE)) }
    }

    /// `suspects` are set aside first.
    pub fn find(&self, suspects: Vec<Aside>) -> Result<Found> {
        if self.bench.is_wide() {
            return self.complete(self.with_exceptions(suspects)?, None);
        }
        let mut best = self.complete(suspects, None)?;

        // An early choice may have been made for what later ones mend as well. So each is tried without.
        let mut cost = self.cost(&best.asides)?;
        let first_effort = self.bench.work();
        for aside in best.asides.clone() {
            let is_affordable = self.bench.work() <= (self.most_work / 2).max(first_effort) && self.has_work_left();
            if !is_affordable || !best.asides.contains(&aside) {
                continue;
            }
            let other = self.complete(without(&best.asides, &[aside]), Some(aside))?;
            let other_cost = self.cost(&other.asides)?;
            if other_cost < cost && other.is_complete >= best.is_complete && self.has_work_left() {
                (best, cost) = (other, other_cost);
            }
        }
        Ok(best)
    }

    /// Adds the collaboration's time-outs and other exceptions whose loss costs nothing that agrees, if the counterexample
    /// takes one. A wide block often has one on each branch, and a few trials then do for all.
    fn with_exceptions(&self, mut asides: Vec<Aside>) -> Result<Vec<Aside>> {
        let model = &self.bench.models[Side::COLLABORATION];
        let is_exception = |&branch: &Branch| {
            let drawn = BranchRef::of(model, branch);
            drawn.timer.is_some() || matches!(drawn.way, Way::Event)
        };
        let branches = model.net.rules.iter().flat_map(|rule| rule.branches.iter().copied());
        let branches = branches.unique_by(|&branch| model.branch_key(branch)).filter(is_exception);
        let exceptions = branches.map(|branch| Aside::Branch(Side::COLLABORATION, branch));
        let exceptions = exceptions.filter(|aside| !self.given.contains(aside)).collect_vec();

        let before = self.assess(&asides, Vec::new())?;
        let on_run = before.trial.evidence().map(|it| branches_on_run(&before.trial, &it)).unwrap_or_default();
        if exceptions.iter().any(|aside| on_run.contains(aside)) {
            shrink::in_halves(&exceptions, &mut |batch| {
                let is_harmless =
                    self.has_work_left() && self.assess(&asides, batch.to_vec())?.keeps_what_agrees(&before);
                asides.extend(batch.iter().filter(|_| is_harmless));
                Ok(is_harmless)
            })?;
        }
        Ok(asides)
    }

    pub fn trial(&self, asides: &[Aside]) -> Result<Trial<'a>> {
        self.bench.trial(&self.given.iter().chain(asides).copied().collect())
    }

    fn has_work_left(&self) -> bool {
        self.bench.work() < self.most_work && self.bench.time_spent() < TIME_FOR_ADDING
    }

    /// Less is better.
    fn cost(&self, asides: &[Aside]) -> Result<usize> {
        let agreeing = self.bench.survey(&self.trial(asides)?)?.shared().len();
        Ok(asides.len() + WORTH_OF_MESSAGE * (self.bench.models[Side::Left].net.labels.len() - agreeing))
    }

    /// Adds to `asides` until the traces agree, and takes out what is then needless.
    fn complete(&self, mut asides: Vec<Aside>, avoided: Option<Aside>) -> Result<Found> {
        let mut current = self.assess(&asides, Vec::new())?;
        while let Some(evidence) = current.trial.evidence() {
            if !self.has_work_left() {
                return Ok(Found { asides, is_complete: false });
            }
            current = self.best_step(&asides, &current, &evidence, avoided)?;
            asides.extend(&current.asides);
        }
        self.put_back_needless(asides)
    }

    fn assess(&self, earlier: &[Aside], asides: Vec<Aside>) -> Result<Candidate<'a>> {
        let trial = self.trial(&[earlier, &asides].concat())?;
        let survey = self.bench.survey(&trial)?;
        Ok(Candidate { asides, trial, overlap: survey.overlap(), survey })
    }

    /// The best way to be rid of one counterexample.
    fn best_step(
        &self,
        asides: &[Aside],
        current: &Candidate<'a>,
        evidence: &Evidence,
        avoided: Option<Aside>,
    ) -> Result<Candidate<'a>> {
        let merit = |candidate: &Candidate<'_>| {
            (current.overlap.apart - candidate.overlap.apart) * WORTH_OF_MENDING
                - (current.overlap.shared - candidate.overlap.shared)
        };
        let best_of = |candidates: Vec<Candidate<'a>>| candidates.into_iter().min_by_key(|one| Reverse(merit(one)));

        // A branch whose loss costs nothing that agrees is a cause, and no message need be hidden for it.
        let on_run = branches_on_run(&current.trial, evidence);
        let tried = on_run.iter().filter(|&&branch| Some(branch) != avoided).take(MOST_BRANCHES).collect_vec();
        let branches = parallel::try_map(tried, |&branch| self.without_branch(asides, current, branch, &on_run))?;
        let branches = branches.into_iter().flatten();
        let (harmless, mut others): (Vec<_>, Vec<_>) = branches.partition(|one| one.keeps_what_agrees(current));
        if let Some(best) = best_of(harmless) {
            return Ok(best);
        }

        let mut messages = messages_to_try(&current.survey, evidence).into_iter().map(Aside::Message).collect_vec();
        if messages.len() > 1 {
            messages.retain(|&message| Some(message) != avoided);
        }
        others.splice(0..0, parallel::try_map(messages, |message| self.assess(asides, vec![message]))?);
        debug_assert!(!others.is_empty(), "a counterexample has a last message");
        best_of(others).map_or_else(|| self.assess(asides, Vec::new()), Ok)
    }

    /// What comes of setting a branch aside, with any others that lead to the same trace. None if that trace stays.
    fn without_branch(
        &self,
        asides: &[Aside],
        current: &Candidate<'a>,
        branch: Aside,
        on_run: &[Aside],
    ) -> Result<Option<Candidate<'a>>> {
        let mut alike = vec![branch];
        loop {
            let candidate = self.assess(asides, alike.clone())?;
            if !is_same(candidate.trial.difference(), current.trial.difference()) {
                return Ok(Some(candidate));
            }

            let detour = candidate.trial.evidence().map(|evidence| branches_on_run(&candidate.trial, &evidence));
            match detour.into_iter().flatten().find(|other| !on_run.contains(other)) {
                Some(other) if alike.len() < MOST_ALIKE && candidate.keeps_what_agrees(current) => {
                    alike.push(other);
                }
                _ => return Ok(None),
            }
        }
    }

    /// Puts back each message or branch, and each pair of branches, with which the traces still agree.
    pub fn put_back_needless(&self, mut asides: Vec<Aside>) -> Result<Found> {
        // What cannot be shown to matter is put back only while nothing is proved anyway.
        let mut is_proved = self.trial(&asides)?.agrees() == Some(true);
        let (mut has_doubt, mut is_cut_short) = (false, false);
        shrink::one_by_one(returnable(&asides), |group| {
            if !group.iter().all(|aside| asides.contains(aside)) {
                return Ok(false);
            }
            is_cut_short |= self.bench.work() > 2 * self.most_work || self.bench.time_spent() > TIME_FOR_SEARCHING;
            if is_cut_short {
                return Ok(false);
            }
            let rest = without(&asides, group);
            match self.trial(&rest)?.agrees() {
                Some(false) => return Ok(false),
                None if is_proved => has_doubt = true,
                agrees => (asides, is_proved, has_doubt) = (rest, agrees.is_some(), false),
            }
            Ok(!has_doubt)
        })?;
        Ok(Found { asides, is_complete: is_proved && !has_doubt && !is_cut_short })
    }
}

pub fn without(asides: &[Aside], group: &[Aside]) -> Vec<Aside> {
    asides.iter().copied().filter(|aside| !group.contains(aside)).collect()
}

/// Messages first, so that as many as can be agree. Then each branch, and then one branch of each diagram together.
fn returnable(asides: &[Aside]) -> Vec<Vec<Aside>> {
    let singles = asides.iter().sorted_by_key(|aside| aside.label().is_none()).map(|&aside| vec![aside]);
    let [left, right] =
        Side::BOTH.map(|side| asides.iter().copied().filter(move |aside| aside.branch_of(side).is_some()));
    singles.chain(left.cartesian_product(right).map(|pair| <[Aside; 2]>::from(pair).to_vec())).collect()
}

fn is_same(one: Option<&Counterexample>, other: Option<&Counterexample>) -> bool {
    one.zip(other).is_some_and(|(one, other)| one.side == other.side && one.trace == other.trace)
}

/// The branches that the side with the counterexample takes for it, the last first.
pub fn branches_on_run(trial: &Trial<'_>, evidence: &Evidence) -> Vec<Aside> {
    let side = evidence.difference.side;
    let rules = explain::rules_of_run(&trial.nets[side], &evidence.routes[side]);
    let branches = rules.into_iter().rev().flat_map(|rule| trial.nets[side].rules[rule].branches.clone());
    branches.unique().map(|branch| Aside::Branch(side, branch)).collect()
}

/// The last messages of the counterexample, those that the other side has instead, and its most blamed.
fn messages_to_try(survey: &Footprints, evidence: &Evidence) -> Vec<Label> {
    const MOST_LOOKED_AT: usize = 64;
    let backwards = || evidence.difference.trace.iter().rev().copied();
    let instead = &evidence.allowed[evidence.difference.side.other()];
    let most_blamed = |labels: Vec<Label>| {
        labels.into_iter().sorted_by_key(|&label| Reverse(survey.blame(label))).take(MOST_MESSAGES)
    };

    let last = backwards().take(MOST_MESSAGES);
    let earlier = most_blamed(backwards().unique().take(MOST_LOOKED_AT).collect());
    let instead = most_blamed(instead.iter().copied().take(MOST_LOOKED_AT).collect());
    last.chain(instead).chain(earlier).unique().collect()
}
