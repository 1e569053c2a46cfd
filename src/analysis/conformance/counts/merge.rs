//! One list of findings from the lists of several trials.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::analysis::conformance::premises::{Premises, Values};
use crate::analysis::decide::Reason;
use crate::analysis::differences::Difference;
use crate::analysis::roles::Fault;
use crate::analysis::soundness::{Flaw, Judgement};
use crate::model::semantics::Valuation;

/// A finding that several trials may have.
pub trait Recurring {
    fn key(&self) -> String;
    /// Takes in the same finding from a later trial.
    fn absorb(&mut self, other: Self);
}

/// What one trial has found.
pub struct FoundAtValuation<'a, T> {
    pub trial: &'a Valuation,
    pub found: Vec<T>,
    /// There is nothing else to find.
    pub is_whole: bool,
}

impl Premises {
    pub fn of(trials: &[Valuation]) -> Self {
        Self { tried: values(trials.iter()), ..Self::default() }
    }

    /// Each finding once, as the first trial has it. How runs end is not asked of one instance that stands for many, so
    /// what only that shows is left out, unless `keeps_all`.
    pub fn merge<T: Recurring>(&mut self, mut listings: Vec<FoundAtValuation<'_, T>>, keeps_all: bool) -> Vec<T> {
        let whole = listings.iter().filter(|listing| listing.is_whole).map(|listing| listing.trial).collect_vec();
        let keeps_all = keeps_all || listings.iter().any(|listing| !listing.trial.stands_for_many && !listing.is_whole);
        listings.sort_by_key(|listing| listing.trial.stands_for_many && !keeps_all);

        let (mut merged, mut places) = (Vec::<(T, Vec<&Valuation>)>::new(), FxHashMap::<String, usize>::default());
        for FoundAtValuation { trial, found, .. } in listings {
            for finding in found {
                match places.get(&finding.key()) {
                    Some(&place) => {
                        merged[place].0.absorb(finding);
                        merged[place].1.push(trial);
                    }
                    None => merged.push((finding, vec![trial])),
                }
            }
            places = merged.iter().map(|(finding, _)| finding.key()).zip(0..merged.len()).rev().collect();
        }

        merged.retain(|(_, trials)| keeps_all || trials.iter().any(|trial| !trial.stands_for_many));
        for (finding, trials) in merged.iter().unique_by(|(finding, _)| finding.key()) {
            self.counts.extend(needed(trials, &whole).map(|values| (finding.key(), values)));
        }
        merged.into_iter().map(|(finding, _)| finding).collect()
    }

    pub fn merge_judgements(&mut self, judgements: Vec<(&Valuation, Judgement)>) -> Judgement {
        let doubt = first_reason(judgements.iter().map(|(trial, judgement)| (*trial, judgement.doubt.as_ref())));
        let listings = judgements.into_iter().map(|(trial, Judgement { flaws, doubt })| FoundAtValuation {
            trial,
            found: flaws,
            is_whole: doubt.is_none(),
        });
        Judgement { flaws: self.merge(listings.collect(), false), doubt }
    }
}

/// Of each count, the values that these trials have.
fn values<'a>(trials: impl Iterator<Item = &'a Valuation> + Clone) -> Values {
    let counts = trials.clone().take(1).flat_map(|first| first.values.iter().map(|(counted, _)| counted.clone()));
    let at = |position: usize| trials.clone().map(|trial| trial.values[position].1).sorted().dedup().collect();
    counts.enumerate().map(|(position, counted)| (counted, at(position))).collect()
}

/// What tells the trials that are `showing` a finding from those that were searched through and lack it.
fn needed(showing: &[&Valuation], whole: &[&Valuation]) -> Option<Values> {
    let lacking = whole.iter().filter(|trial| showing.iter().all(|other| other.values != trial.values)).collect_vec();
    let telling = values(showing.iter().copied()).into_iter().enumerate();
    let telling = telling.filter(|(at, (_, seen))| lacking.iter().any(|trial| !seen.contains(&trial.values[*at].1)));
    let telling = telling.map(|(_, count)| count).collect_vec();
    // A finding may need a combination, such as two counts that differ.
    (!lacking.is_empty()).then(|| if telling.is_empty() { values(showing[..1].iter().copied()) } else { telling })
}

/// Why the first undecided trial is so. It names its counts, if others came before it.
pub fn first_reason<'a>(reasons: impl IntoIterator<Item = (&'a Valuation, Option<&'a Reason>)>) -> Option<Reason> {
    let (position, (trial, reason)) = reasons.into_iter().find_position(|(_, reason)| reason.is_some())?;
    let reason = reason?.clone();
    Some(if position == 0 { reason } else { Reason::AtCounts(trial.values.clone(), reason.into()) })
}

fn union<T: Ord + Clone>(one: &[T], other: &[T]) -> Vec<T> {
    one.iter().chain(other).cloned().sorted().dedup().collect()
}

impl Recurring for Flaw {
    fn key(&self) -> String {
        self.identity.key.clone()
    }

    fn absorb(&mut self, other: Self) {
        let seen = union(&self.identity.seen, &other.identity.seen);
        if other.stands() && !self.stands() {
            *self = other;
        } else if !self.stands() {
            self.accepted_by = union(&self.accepted_by, &other.accepted_by);
        }
        self.identity.seen = seen;
    }
}

impl Recurring for Difference {
    fn key(&self) -> String {
        self.key.clone()
    }

    fn absorb(&mut self, other: Self) {
        if !self.accept.sets_aside() {
            self.accept.absorb(other.accept);
        }
    }
}

impl Recurring for Fault {
    fn key(&self) -> String {
        self.identity.key.clone()
    }

    fn absorb(&mut self, other: Self) {
        self.identity.seen = union(&self.identity.seen, &other.identity.seen);
    }
}
