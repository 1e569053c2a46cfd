//! Verdicts on infinite systems, by raising a cap on the queues until two finite systems settle them.
//!
//! With senders blocked at the cap, every run is real. With counts above it merged into "many", every real trace is
//! kept. So a trace of one side's lower bound that the other's upper bound lacks is a real difference, and the traces
//! agree once each upper bound's are within the other's lower bound.

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::{Listing, Problem};
use super::reason::Bounded;
use crate::analysis::explain::Evidence;
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::Relation;
use crate::lts::equivalence::bounds::{self, Approximations};
use crate::net::explore::{Enclosure, Search, follow, rising_caps};

const LAST_CAP: u32 = 64;
const MOST_STATES: usize = 100_000;
/// Looking for a state without a partner takes quadratic time.
const MOST_STATES_FOR_PARTNERS: usize = 3000;
/// A count this high suggests a queue that grows for ever, even where no loop proves it.
const SUSPICIOUS_COUNT: u64 = 8;

pub struct Bracket;

#[derive(Default)]
struct BracketState {
    /// With the length of its trace.
    by_trace: Option<(Conclusion, usize)>,
    by_state: Option<Conclusion>,
    traces_agree: bool,
    /// The highest cap that was explored in full.
    cap: u32,
    /// No shorter trace tells the two apart.
    shortest_suspect: usize,
}

impl Method for Bracket {
    fn name(&self) -> MethodName {
        MethodName::Bracket
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        let is_infinite = match problem.listing {
            Listing::Infinite(_) if problem.bounded.is_empty() => true,
            Listing::Paused { side, .. } if is_suspicious(problem, side) => false,
            _ => return Ok(Conclusions::new()),
        };
        problem.was_bracketed = true;

        let mut known = BracketState::default();
        let budget = problem.setting.budget.share(MOST_STATES);
        _ = known.raise_cap(&problem.searches, open.contains(&Relation::Bbc), &budget).or_stopped()?;

        let mut findings = Conclusions::new();
        for &relation in open {
            match known.verdict(relation) {
                Ok(finding) => findings.push((relation, finding)),
                Err(bounded) => problem.bounded.extend(is_infinite.then_some((relation, bounded))),
            }
        }
        Ok(findings)
    }
}

fn is_suspicious(problem: &Problem<'_>, side: Side) -> bool {
    !problem.was_bracketed
        && problem.searches[side].fullest().is_some_and(|(_, count)| count >= SUSPICIOUS_COUNT)
        && (problem.may_cut_short() || problem.is_at_limit())
}

impl BracketState {
    fn verdict(&self, relation: Relation) -> Result<Conclusion, Bounded> {
        match (relation, self) {
            (_, Self { by_trace: Some((finding, _)), .. }) | (Relation::Bbc, Self { by_state: Some(finding), .. }) => {
                Ok(finding.clone())
            }
            (Relation::Tbc, Self { traces_agree: true, .. }) => Ok(Conclusion::Holds),
            (_, Self { cap: 0, .. }) => Err(Bounded::Nothing),
            (Relation::Failures, Self { traces_agree: true, .. }) => Err(Bounded::NoRefusals),
            (_, Self { traces_agree: true, .. }) => Err(Bounded::SameTraces { cap: self.cap }),
            _ => Err(Bounded::NoShortDifference { cap: self.cap, length: self.shortest_suspect }),
        }
    }

    fn raise_cap(&mut self, searches: &PerSide<Search>, wants_bbc: bool, budget: &Budget) -> Result<()> {
        for cap in rising_caps(LAST_CAP) {
            let Some(capped) = under_cap(searches, cap, budget)? else { break };
            let lower = Side::BOTH.map(|side| capped[side].as_ref().map_or(&searches[side], |capped| &capped.lower));
            let upper = Side::BOTH.map(|side| capped[side].as_ref().map_or(&searches[side], |capped| &capped.upper));
            let bounds = Side::BOTH.map(|side| Approximations {
                lower: &lower[side].lts,
                cut: &lower[side].cut,
                upper: &upper[side].lts,
            });

            if !self.traces_agree {
                self.compare_traces(lower, bounds, budget)?;
            }
            let is_small = lower.iter().map(|search| search.found()).sum::<usize>() <= MOST_STATES_FOR_PARTNERS;
            if wants_bbc && is_small && self.by_trace.is_none() && self.by_state.is_none() {
                self.by_state =
                    bounds::state_without_partner(bounds, budget)?.map(|found| Conclusion::fails(lower, found));
            }

            // Once the traces agree, a cap counts only if states were compared under it.
            if self.traces_agree && self.cap > 0 && !is_small {
                break;
            }
            self.cap = cap;
            let has_shortest = self.by_trace.as_ref().is_some_and(|(_, length)| *length <= self.shortest_suspect);
            if has_shortest || (self.traces_agree && (!wants_bbc || self.by_state.is_some())) {
                break;
            }
        }
        Ok(())
    }

    fn compare_traces(
        &mut self,
        lower: PerSide<&Search>,
        bounds: PerSide<Approximations<'_>>,
        budget: &Budget,
    ) -> Result<()> {
        let traces = bounds::traces(bounds, budget)?;
        self.traces_agree = traces.suspect.is_none();
        self.shortest_suspect = traces.suspect.unwrap_or(usize::MAX);

        let is_shorter = |length: usize| self.by_trace.as_ref().is_none_or(|(_, known)| length < *known);
        let Some(difference) = traces.difference.filter(|found| is_shorter(found.trace.len())) else { return Ok(()) };
        let (length, other) = (difference.trace.len(), difference.side.other());
        let mut evidence = Evidence::gather(lower, difference);

        // The side that lacks the trace may need longer queues than these to follow it to where the two part.
        if lower[other].lts.after(evidence.difference.shared_trace()).is_empty() {
            let followed = follow(&lower[other].program, evidence.difference.shared_trace(), budget);
            if followed.is_longest && followed.length + 1 < length {
                let trace = evidence.difference.trace[..=followed.length].to_vec();
                evidence = Evidence::of_trace(lower, other.other(), trace);
            }
            evidence.routes[other].rules = followed.rules;
        }
        self.by_trace = Some((Conclusion::Fails(Box::new(evidence)), length));
        Ok(())
    }
}

/// The bounds of each side that is not complete as it is. None if one of them is too large.
fn under_cap(searches: &PerSide<Search>, cap: u32, budget: &Budget) -> Result<Option<PerSide<Option<Enclosure>>>> {
    let mut capped = [None, None];
    for side in Side::BOTH.into_iter().filter(|&side| !searches[side].is_complete()) {
        let Some(enclosure) = Enclosure::of(&searches[side].program, cap, budget)? else { return Ok(None) };
        capped[side] = Some(enclosure);
    }
    Ok(Some(capped))
}
