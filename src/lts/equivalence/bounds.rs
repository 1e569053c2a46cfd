//! What two finite systems, one below and one above an infinite one, settle about it.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::refinement::Refinement;
use super::walk::{self, Sets, Visit};
use super::{Counterexample, Witness};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::{INITIAL, Lts, State};

/// For a finite system, both bounds are the system itself.
#[derive(Clone, Copy)]
pub struct Approximations<'a> {
    /// Every run of it is real.
    pub lower: &'a Lts,
    /// The states of `lower` that lack a step.
    pub cut: &'a [State],
    /// The over-approximation, which has every real trace.
    pub upper: &'a Lts,
}

pub struct Traces {
    /// A real difference, whose states are those of `lower`.
    pub difference: Option<Counterexample>,
    /// No trace shorter than this tells the two apart. `None` if no trace at all does.
    pub suspect: Option<usize>,
}

pub fn traces(bounds: [Approximations<'_>; 2], budget: &Budget) -> Result<Traces> {
    let mut found = Traces { difference: None, suspect: None };
    for side in [Side::Right, Side::Left] {
        let pair = |own, other| if side == Side::Left { [own, other] } else { [other, own] };
        let (own, other) = (bounds[side], bounds[side.other()]);
        let Some((_, suspect)) = walk::extra_trace(pair(own.upper, other.lower), &[side], budget)? else { continue };
        found.suspect = Some(found.suspect.map_or(suspect.len(), |known| known.min(suspect.len())));
        let systems = pair(own.lower, other.upper);
        let real = walk::extra_trace(systems, &[side], budget)?;
        if let Some((_, trace)) =
            real.filter(|(_, trace)| found.difference.as_ref().is_none_or(|known| trace.len() < known.trace.len()))
        {
            found.difference = Some(Counterexample::confirmed(systems, side, trace, Witness::Trace)?);
        }
    }
    Ok(found)
}

/// A state whose whole future is known, and that no state of a finite other side is like after the same trace.
/// Weak bisimilarity would need such a partner.
pub fn state_without_partner(bounds: [Approximations<'_>; 2], budget: &Budget) -> Result<Option<Counterexample>> {
    let Some(side) = Side::BOTH.into_iter().find(|side| bounds[side.other()].cut.is_empty()) else { return Ok(None) };
    let systems = bounds.map(|bounds| bounds.lower);
    let is_open_ended = systems[side].can_reach(bounds[side].cut.iter().copied(), |_| true);
    if !is_open_ended.contains(&false) {
        return Ok(None);
    }
    let both = systems[0].beside(systems[1]);
    let refinement = Refinement::of(&both, both.saturated(budget)?, None, budget)?;
    let offsets = [0, systems[0].state_count()];
    let visit = |sets: &Sets| {
        let others = sets[side.other()].iter().map(|&state| state + offsets[side.other()]).collect_vec();
        let classes: FxHashSet<u32> = others.iter().map(|&state| refinement.class(state)).collect();
        let lonely = sets[side]
            .iter()
            .filter(|&&state| !is_open_ended[state] && !classes.contains(&refinement.class(state + offsets[side])));
        let Some(&state) = lonely.min_by_key(|&&state| systems[side].edges(state).len()) else {
            return Ok(Visit::Descend);
        };
        Ok(Visit::Found(refinement.separating(state + offsets[side], &others, budget)?))
    };
    let Some((trace, goal)) = walk::walk(systems, [INITIAL; 2], budget, visit)? else { return Ok(None) };
    let mut difference = Counterexample::confirmed(systems, side, trace, Witness::Formula(goal))?;
    difference.states.retain(|&state| !is_open_ended[state]);
    Ok(Some(difference))
}
