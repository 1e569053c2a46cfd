//! Comparing the traces of the two diagrams, with some things set aside.
//!
//! Every difference that a trial finds is real. Where a system is infinite or too large, it may miss some, and says so.
//! For a pair that is too wide to list, `wide` answers what the first few states leave open.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use web_time::Instant;

use itertools::Itertools;

use super::aside::{self, Aside, Asides};
use super::footprint::{Alphabet, Footprint, FootprintOverlap};
use super::wide::WideTrials;
use crate::analysis::explain::Evidence;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::bounds::{self, Approximations};
use crate::lts::equivalence::{Counterexample, Witness, walk};
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::net::explore::{self, Cap, Program, Progress, Search};
use crate::net::symbolic::TraceComparison;
use crate::net::{Net, Rule};

/// For each system of a trial.
pub const MOST_STATES: usize = 30_000;
/// The same, where parallel branches promise more than that.
const FEW_STATES: usize = 1000;
/// The longest queue in the runs of an infinite system that are compared.
const CAP: u32 = 2;

/// The two diagrams as drawn, and the work that has gone into trials of them.
pub struct TrialRunner<'a> {
    pub models: &'a PerSide<Model>,
    /// For the trials.
    pub budget: Budget,
    pub whole_budget: &'a Budget,
    /// In rules and transitions. Unlike time, it ends a search at the same point in every run.
    work: AtomicUsize,
    started: Instant,
    pub wide: WideTrials,
    is_wide: OnceLock<bool>,
}

pub struct Trial<'a> {
    /// Without the branches that are set aside. Runs are over these rules.
    pub nets: PerSide<Cow<'a, Net>>,
    parts: Vec<TrialPart>,
}

/// Two programs that share nothing with the others.
struct TrialPart {
    /// Every run of these is real.
    lower: PerSide<Search>,
    difference: Option<Counterexample>,
    /// Where decision diagrams have found the difference.
    evidence: Option<Evidence>,
    /// If it has no difference, there is none.
    is_exact: bool,
}

/// The footprints of each part of a trial.
pub struct Footprints(Vec<(Alphabet, PerSide<Footprint>)>);

impl<'a> TrialRunner<'a> {
    pub fn new(models: &'a PerSide<Model>, budget: &'a Budget) -> Self {
        Self {
            models,
            budget: budget.share(MOST_STATES),
            whole_budget: budget,
            work: AtomicUsize::new(0),
            started: Instant::now(),
            wide: WideTrials::new(budget),
            is_wide: OnceLock::new(),
        }
    }

    pub fn work(&self) -> usize {
        self.work.load(Ordering::Relaxed) + self.wide.work()
    }

    /// Whether a diagram as drawn has too many states to list, and decision diagrams suit it.
    pub fn is_wide(&self) -> bool {
        *self.is_wide.get_or_init(|| {
            let programs = self.models.each_ref().map(|model| Program::for_traces(&model.net, |rule| rule.label));
            let is_listed = |program: &Program| {
                self.bounds(program.clone(), self.budget.max_states)
                    .is_ok_and(|(lower, upper)| lower.is_complete() && upper.is_none_or(|upper| upper.is_complete()))
            };
            let is_suited = |program: &Program| matches!(self.wide.followers(program), Ok(Some(_)));
            let parts = explore::split(programs.each_ref());
            let mut large = parts.iter().flatten().filter(|program| !is_listed(program)).peekable();
            large.peek().is_some() && large.all(is_suited)
        })
    }

    /// The part of its time that has passed. On a slow machine that ends a search, while it can still be told.
    pub fn time_spent(&self) -> f64 {
        let passed = self.started.elapsed();
        self.budget.time_left().map_or(0.0, |left| passed.div_duration_f64(passed + left))
    }

    pub fn trial(&self, asides: &Asides) -> Result<Trial<'a>> {
        self.budget.check()?;
        let [left, right] =
            Side::BOTH.map(|side| aside::without_branches(&self.models[side], side, asides, &self.budget));
        let nets = [left?, right?];
        let programs = nets.each_ref().map(|net| Program::for_traces(net, |rule| observed(rule, asides)));
        self.work.fetch_add(nets.iter().map(|net| 4 * net.rules.len()).sum(), Ordering::Relaxed);

        let parts = explore::split(programs.each_ref()).into_iter().map(|pair| self.compare(pair));
        Ok(Trial { parts: parts.collect::<Result<_>>()?, nets })
    }

    pub fn survey(&self, trial: &Trial<'_>) -> Result<Footprints> {
        let of_part = |TrialPart { lower, .. }: &TrialPart| {
            let alphabet = Alphabet::of(lower.iter().flat_map(|search| &search.program.moves).map(|step| step.label));
            let [left, right] = lower.each_ref().map(|search| self.footprint(search, &alphabet));
            Ok((alphabet, [left?, right?]))
        };
        trial.parts.iter().map(of_part).collect::<Result<_>>().map(Footprints)
    }

    fn footprint(&self, search: &Search, alphabet: &Alphabet) -> Result<Footprint> {
        let is_wide = !search.is_complete() && self.is_wide();
        match is_wide.then(|| self.wide.followers(&search.program)).transpose()?.flatten() {
            Some(followers) => Ok(Footprint::of_followers(&followers, alphabet)),
            None => Footprint::of(&search.lts, search.is_complete(), alphabet, &self.budget),
        }
    }

    fn compare(&self, programs: PerSide<Program>) -> Result<TrialPart> {
        if !self.is_wide() {
            return self.compare_listed(programs, self.budget.max_states);
        }
        let most = self.budget.max_states;
        let is_vast =
            programs.iter().any(|it| Search::new(it.clone(), Cap::None).foresees_more_than(most, &self.budget));
        let first = self.compare_listed(programs.clone(), if is_vast { FEW_STATES.min(most) } else { most })?;
        if first.is_exact || first.difference.is_some() {
            return Ok(first);
        }
        Ok(match self.wide.compare(programs.each_ref())? {
            TraceComparison::Within => TrialPart { is_exact: true, ..first },
            TraceComparison::Differs(found) => {
                let evidence = Evidence::on_diagrams(programs.each_ref(), *found);
                TrialPart { difference: Some(evidence.difference.clone()), evidence: Some(evidence), ..first }
            }
            TraceComparison::Unknown => first,
        })
    }

    fn compare_listed(&self, programs: PerSide<Program>, states: usize) -> Result<TrialPart> {
        let [left, right] = programs.map(|program| self.bounds(program, states));
        let ((left, above_left), (right, above_right)) = (left?, right?);
        let (lower, upper) = ([left, right], [above_left, above_right]);
        let is_listed = lower.iter().chain(upper.iter().flatten()).all(Search::is_complete);
        let systems = lower.each_ref().map(|search| &search.lts);

        let compared = if upper.iter().all(Option::is_none) {
            walk::extra_trace(systems, &Side::BOTH, &self.budget).and_then(|found| {
                let confirmed =
                    found.map(|(side, trace)| Counterexample::confirmed(systems, side, trace, Witness::Trace));
                Ok((confirmed.transpose()?, true))
            })
        } else {
            let above = |side: Side| upper[side].as_ref().map_or(systems[side], |search| &search.lts);
            let bounds = Side::BOTH.map(|side| Approximations {
                lower: systems[side],
                cut: &lower[side].cut,
                upper: above(side),
            });
            bounds::traces(bounds, &self.budget).map(|traces| (traces.difference, traces.suspect.is_none()))
        };

        // A walk that outgrows its share has found nothing. Only the limits of the whole search end that.
        let (difference, is_settled) =
            compared.or_stopped()?.or_else(|_| self.budget.check().map(|()| (None, false)))?;
        Ok(TrialPart { lower, difference, evidence: None, is_exact: is_listed && is_settled })
    }

    /// A system with real runs only. If its queues had to be capped, also one with all the real traces.
    pub fn bounds(&self, program: Program, states: usize) -> Result<(Search, Option<Search>)> {
        let (whole, progress) = self.explore_to(program, Cap::None, states)?;
        let has_long_queue = || whole.fullest().is_some_and(|(_, count)| count > CAP.into());
        match progress {
            Progress::Complete => Ok((whole, None)),
            Progress::Paused if !has_long_queue() => Ok((whole, None)),
            _ => {
                let mut cap = CAP;
                let mut upper = self.explore_to(whole.program.clone(), Cap::Merge(cap), states)?.0;
                if !upper.is_complete() {
                    cap = 1;
                    upper = self.explore_to(whole.program.clone(), Cap::Merge(cap), states)?.0;
                }
                Ok((self.explore_to(whole.program, Cap::Block(cap), states)?.0, Some(upper)))
            }
        }
    }

    pub fn explore(&self, program: Program, cap: Cap) -> Result<(Search, Progress)> {
        self.explore_to(program, cap, self.budget.max_states)
    }

    fn explore_to(&self, program: Program, cap: Cap, states: usize) -> Result<(Search, Progress)> {
        let mut search = Search::new(program, cap);
        let progress = search.run(states, &self.budget)?;
        self.work.fetch_add(search.lts.transition_count(), Ordering::Relaxed);
        Ok((search, progress))
    }
}

pub fn observed(rule: &Rule, asides: &Asides) -> Label {
    if asides.contains(&Aside::Message(rule.label)) { TAU } else { rule.label }
}

impl Trial<'_> {
    /// Whether the traces agree. None if no difference was found, and there may be one.
    pub fn agrees(&self) -> Option<bool> {
        if self.shortest().is_some() {
            Some(false)
        } else {
            self.parts.iter().all(|part| part.is_exact).then_some(true)
        }
    }

    /// A trace that only one side has. Among listed states, it is a shortest one.
    pub fn difference(&self) -> Option<&Counterexample> {
        self.shortest().map(|(_, difference)| difference)
    }

    pub fn evidence(&self) -> Option<Evidence> {
        let (part, difference) = self.shortest()?;
        Some(part.evidence.clone().unwrap_or_else(|| Evidence::gather(part.lower.each_ref(), difference.clone())))
    }

    fn shortest(&self) -> Option<(&TrialPart, &Counterexample)> {
        let differences = self.parts.iter().filter_map(|part| Some((part, part.difference.as_ref()?)));
        differences.min_by_key(|(_, difference)| difference.trace.len())
    }
}

impl Footprints {
    /// Whether it is of all the states of one side, under a cap or without.
    pub fn is_whole(&self, side: Side) -> bool {
        self.0.iter().all(|(_, prints)| prints[side].is_whole)
    }

    pub fn occurring(&self, side: Side) -> Vec<Label> {
        self.0.iter().flat_map(|(alphabet, prints)| prints[side].occurring(alphabet)).sorted_unstable().collect()
    }

    /// The messages that both sides exchange.
    pub fn shared(&self) -> Vec<Label> {
        let [mut left, right] = Side::BOTH.map(|side| self.occurring(side));
        left.retain(|label| right.binary_search(label).is_ok());
        left
    }

    pub fn overlap(&self) -> FootprintOverlap {
        let mut total = FootprintOverlap::default();
        // How many messages the earlier parts have on the left, on the right, and on both sides.
        let mut earlier = [0; 3];
        for (alphabet, [left, right]) in &self.0 {
            let within = left.overlap(right);
            let [left, right] = [left, right].map(|print| print.occurring(alphabet));
            let both = left.iter().filter(|label| right.binary_search(label).is_ok()).count();
            let counts = [left.len(), right.len(), both].map(|count| count as i64);

            // Messages of different parts follow each other in both orders, directly and at a distance.
            let [left, right, both] = [0, 1, 2].map(|index| 4 * counts[index] * earlier[index]);
            total.shared += within.shared + both;
            total.apart += within.apart + left + right - 2 * both;
            earlier = [0, 1, 2].map(|index| earlier[index] + counts[index]);
        }
        total
    }

    pub fn blame(&self, label: Label) -> usize {
        self.0.iter().map(|(alphabet, [left, right])| left.blame(right, alphabet, label)).sum()
    }

    /// What can come directly after a label, within its part.
    pub fn successors(&self, side: Side, label: Label) -> Vec<Label> {
        self.0.iter().flat_map(|(alphabet, prints)| prints[side].successors(alphabet, label)).collect()
    }

    /// What can come directly before a label, within its part. The silent label stands for the start.
    pub fn predecessors(&self, side: Side, label: Label) -> Vec<Label> {
        self.0.iter().flat_map(|(alphabet, prints)| prints[side].predecessors(alphabet, label)).collect()
    }
}
