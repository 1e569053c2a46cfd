//! Listing both systems whole, and handing them to the engines.
//!
//! The programs are reduced only in ways that keep branching bisimilarity, which implies TBC and BBC. Where `failures`
//! is asked for they keep silent loops too, and are not minimised.

use super::method::{Conclusion, Conclusions, Method, MethodName};
use super::problem::{Listing, Problem, Reduction, SMALL};
use super::reason::Reason;
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::Lts;
use crate::lts::equivalence::{Answer, Counterexample, Relation, quotient};

pub struct Explicit {
    /// The next method takes over where a system has more states than this.
    pub states: usize,
}

/// The first stage. It gives way at once where the first few states show that there are too many.
pub struct ExplicitUnlessWide;

impl Method for ExplicitUnlessWide {
    fn name(&self) -> MethodName {
        MethodName::Explicit
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        problem.look_for_width();
        if problem.is_wide { Ok(Conclusions::new()) } else { Explicit { states: SMALL }.settle(problem, open) }
    }
}

impl Method for Explicit {
    fn name(&self) -> MethodName {
        MethodName::Explicit
    }

    fn settle(&self, problem: &mut Problem<'_>, open: &[Relation]) -> Result<Conclusions> {
        if matches!(problem.listing, Listing::Paused { states, .. } if states < self.states) {
            problem.list(self.states)?;
        }
        if !matches!(problem.listing, Listing::Complete) {
            return Ok(Conclusions::new());
        }

        let (setting, searches) = (&problem.setting, problem.searches.each_ref());
        let systems = searches.map(|search| &search.lts);
        let minimal = minimised(problem, open);
        let (answers, runs) = setting.engines.decide(
            minimal.as_ref().map_or(systems, PerSide::each_ref),
            setting.stems,
            open,
            setting.keep.as_deref(),
            setting.budget,
        )?;

        let mut findings = Conclusions::new();
        for (&relation, answer) in open.iter().zip(answers) {
            let finding = match answer {
                Answer::Holds => Conclusion::Holds,
                Answer::Undecided(limit) => Conclusion::Undecided(Reason::Limit(None, limit)),
                // Its states are those of the minimal systems, so they are found again.
                Answer::Fails(found) if minimal.is_some() => Conclusion::fails(
                    searches,
                    Counterexample::confirmed(systems, found.side, found.trace, found.witness)?,
                ),
                Answer::Fails(found) => Conclusion::fails(searches, found),
            };
            findings.push((relation, finding));
        }
        problem.tally.runs.extend(runs.into_iter().map(|run| (run, open.to_vec())));
        Ok(findings)
    }
}

/// Minimising loses which states are stable. If it hits a limit, so will the comparison.
fn minimised(problem: &Problem<'_>, open: &[Relation]) -> Option<PerSide<Lts>> {
    if problem.setting.reduce != Some(Reduction::Branching) || open.contains(&Relation::Failures) {
        return None;
    }
    let minimal = |side: Side| quotient::minimal(&problem.searches[side].lts, problem.setting.budget).ok();
    Some([minimal(Side::Left)?, minimal(Side::Right)?])
}
