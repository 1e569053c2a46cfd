//! Backward simulation (Lynch and Vaandrager, 1995). It proves traces where the other side chooses too early to
//! simulate, as `(a b) or (a c)` does for `a (b or c)`.
//!
//! A marking is related to those of the other side that can have got there in every way that it can. That is: each move
//! into it is matched by a way with the same labels, from a related pair; and the initial marking is related only to
//! where the other side can start. If every reachable marking has a partner, any run can be matched from its end back
//! to its start, so the other side has its trace.

use super::arena::Arena;
use super::effect::ImageDirection;
use super::stop::Attempt;
use crate::base::side::Side;

/// True proves that every trace of `side` is the other side's too. False proves nothing.
pub fn is_simulated(arena: &Arena<'_>, side: Side) -> Attempt<bool> {
    let (diagrams, own, other) = (arena.diagrams, &arena.systems[side], &arena.systems[side.other()]);
    let false_starts = diagrams.minus(&own.only(&own.initial)?, &other.start()?)?;
    let mut relation = diagrams.minus(&arena.pairs, &false_starts)?;
    let mut moves = arena.last_moves_first();
    moves.retain(|&(owner, _)| owner == side);

    loop {
        let before = relation.clone();
        for &(_, step) in moves.iter().rev() {
            let matched = other.after(&other.closure(&relation)?, own.program.moves[step].label)?;
            let unmatched = diagrams.minus(&own.reachable, &matched)?;
            relation =
                diagrams.minus(&relation, &own.effects[step].fire(diagrams, &unmatched, ImageDirection::Forward)?)?;
        }

        let is_total = diagrams.is_empty(&arena.unpartnered(side, &relation)?);
        if !is_total || relation == before {
            return Ok(is_total);
        }
    }
}
