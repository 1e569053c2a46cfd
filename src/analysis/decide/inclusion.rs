//! Whether every trace of the right system is one of the left.
//!
//! Parts that share no label are compared apart: a trace of the whole is an interleaving of traces of its parts. Where
//! a part is infinite, it lies between two finite ones. A trace that the lower one on the right has, and the upper one
//! on the left lacks, is real. If the upper one on the right has none beyond the lower one on the left, there is none.

use super::method::Conclusion;
use super::problem::DecisionInput;
use super::reason::{Reason, StateExplosion};
use crate::analysis::explain::Evidence;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::bridge::EngineRun;
use crate::lts::equivalence::{Answer, Counterexample, Relation, Witness, walk};
use crate::net::explore::{self, Cap, Enclosure, Preserved, Program, Search, rising_caps};
use crate::net::symbolic::{self, TraceComparison};

const LAST_CAP: u32 = 8;

/// Also gives what the engines said of the last part.
pub fn inclusion(setting: &DecisionInput<'_>) -> Result<(Conclusion, Vec<EngineRun>)> {
    if let Some(overflow) = setting.models.iter().find_map(|model| model.overflow.clone()) {
        return Ok((Conclusion::Undecided(Reason::Overflow(overflow)), Vec::new()));
    }
    let programs = setting.models.each_ref().map(|model| Program::reduced(&model.net, Preserved::default()));
    let is_wanted_whole = setting.keep.is_some() || setting.engines.insist_on_checker();
    let parts = if is_wanted_whole { vec![programs] } else { explore::split(programs.each_ref()) };

    let mut worst = (Conclusion::Holds, Vec::new());
    for part in parts {
        match (of_part(setting, part)?, &worst.0) {
            (found @ (Conclusion::Fails(_), _), _) => return Ok(found),
            (found, Conclusion::Holds) => worst = found,
            _ => {}
        }
    }
    Ok(worst)
}

fn of_part(setting: &DecisionInput<'_>, programs: PerSide<Program>) -> Result<(Conclusion, Vec<EngineRun>)> {
    let DecisionInput { models, engines, budget, .. } = *setting;
    let mut searches = programs.clone().map(|program| Search::new(program, Cap::None));
    for side in Side::BOTH {
        let Some(explosion) = StateExplosion::in_listing(&models[side], &mut searches[side], budget)? else { continue };
        let mut settled =
            if matches!(explosion, StateExplosion::Infinite(_)) { under_caps(&programs, budget)? } else { None };
        if settled.is_none() && !engines.is_named {
            settled = on_diagrams(programs.each_ref(), budget)?;
        }
        return Ok((settled.unwrap_or(Conclusion::Undecided(Reason::Vast(explosion, None))), Vec::new()));
    }

    let (systems, kept) = (searches.each_ref().map(|search| &search.lts), setting.keep.as_deref());
    let (mut answers, runs) = engines.decide(systems, setting.stems, &[Relation::Inclusion], kept, budget)?;
    let conclusion = match answers.remove(0) {
        Answer::Holds => Conclusion::Holds,
        Answer::Fails(difference) => Conclusion::fails(searches.each_ref(), difference),
        Answer::Undecided(limit) => Conclusion::Undecided(Reason::Limit(None, limit)),
    };
    Ok((conclusion, runs))
}

fn on_diagrams(programs: PerSide<&Program>, budget: &Budget) -> Result<Option<Conclusion>> {
    Ok(match symbolic::compare_traces(programs, &[Side::Right], budget)? {
        TraceComparison::Within => Some(Conclusion::Holds),
        TraceComparison::Differs(found) => Some(Conclusion::Fails(Box::new(Evidence::on_diagrams(programs, *found)))),
        TraceComparison::Unknown => None,
    })
}

fn under_caps([left, right]: &PerSide<Program>, budget: &Budget) -> Result<Option<Conclusion>> {
    for cap in rising_caps(LAST_CAP) {
        let Some((left, right)) = Enclosure::of(left, cap, budget)?.zip(Enclosure::of(right, cap, budget)?) else {
            break;
        };
        if walk::extra_trace([&left.lower.lts, &right.upper.lts], &[Side::Right], budget)?.is_none() {
            return Ok(Some(Conclusion::Holds));
        }
        let systems = [&left.upper.lts, &right.lower.lts];
        if let Some((side, trace)) = walk::extra_trace(systems, &[Side::Right], budget)? {
            let difference = Counterexample::confirmed(systems, side, trace, Witness::Trace)?;
            return Ok(Some(Conclusion::fails([&left.lower, &right.lower], difference)));
        }
    }
    Ok(None)
}
