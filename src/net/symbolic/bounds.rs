//! Comparing traces where a system may be infinite. `explore/capped.rs` has the two finite programs around it.
//!
//! A trace of one side's lower bound that the other's upper bound lacks is a real difference. The traces agree once each
//! upper bound's are within the other's lower bound.

use super::compare::{Fact, SymbolicGoal};
use super::difference::SymbolicCounterexample;
use super::stop::{Effort, Patience};
use super::worker::attempt;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::equivalence::Relation;
use crate::net::explore::{Capped, Program};

#[derive(Clone, Debug)]
pub enum TraceComparison {
    Within,
    /// The run of the side that has the trace is real.
    Differs(Box<SymbolicCounterexample>),
    Unknown,
}

/// Whether the traces of each of `sides` are the other side's too. It fails only at Ctrl-C and at a fault.
pub fn compare_traces(programs: PerSide<&Program>, sides: &[Side], budget: &Budget) -> Result<TraceComparison> {
    let capped = programs.map(Capped::of);
    if Side::BOTH.iter().any(|&side| capped[side].is_none() && Capped::is_needed(programs[side])) {
        return Ok(TraceComparison::Unknown);
    }
    if capped.iter().all(Option::is_none) {
        return compare_finite(programs, sides, budget);
    }
    let lower = Side::BOTH.map(|side| capped[side].as_ref().map_or(programs[side], |capped| &capped.lower));
    let upper = Side::BOTH.map(|side| capped[side].as_ref().map_or(programs[side], |capped| &capped.upper));

    let mut found = TraceComparison::Within;
    for &side in sides {
        let pair =
            |own: PerSide<_>, other: PerSide<_>| Side::BOTH.map(|it| if it == side { own[it] } else { other[it] });
        if matches!(compare_finite(pair(upper, lower), &[side], budget)?, TraceComparison::Within) {
            continue;
        }
        found = match compare_finite(pair(lower, upper), &[side], budget)? {
            real @ TraceComparison::Differs(_) => return Ok(real),
            _ => TraceComparison::Unknown,
        };
    }
    Ok(found)
}

fn compare_finite(programs: PerSide<&Program>, sides: &[Side], budget: &Budget) -> Result<TraceComparison> {
    let (goal, effort) = (SymbolicGoal::Traces(sides.to_vec()), Effort::if_suited(&programs, Patience::Long, budget));
    Ok(match attempt(programs, &[Relation::Tbc], goal, effort, budget).told()?.0.pop() {
        Some(Fact::Holds(_)) => TraceComparison::Within,
        Some(Fact::Differs(difference)) => TraceComparison::Differs(difference),
        Some(Fact::States(_)) | None => TraceComparison::Unknown,
    })
}
