//! A counterexample, confirmed on both nets, with the run of each side that shows it.

use super::effect::ImageDirection;
use super::run::ConcreteRun;
use super::stop::{Attempt, promised};
use super::system::SymbolicSystem;
use crate::base::side::{PerSide, Side};
use crate::lts::Label;
use crate::lts::equivalence::Witness;
use crate::lts::formula::Formula;
use crate::net::RuleId;

/// After `trace`, `side` can be in a state of a kind that the other side cannot.
#[derive(Clone, Debug)]
pub struct SymbolicCounterexample {
    pub side: Side,
    pub trace: Vec<Label>,
    pub witness: Witness,
    /// The rules that each side fires, but for those that fire by themselves.
    pub runs: PerSide<Vec<RuleId>>,
    /// What each side may do next, in any run along the part of the trace that both have.
    pub allowed: PerSide<Vec<Label>>,
    /// What each side can still do next at the end of its own run.
    pub remaining: PerSide<Vec<Label>>,
    /// The counterexample is a trace, and no run of the other side has its last label.
    pub is_never_done: bool,
}

impl SymbolicCounterexample {
    /// `goal` is true after `trace` on `side` alone. Where the other side lacks the trace, that is the difference.
    /// Nothing here rests on the game that proposed it.
    pub fn confirmed(
        systems: &PerSide<SymbolicSystem<'_>>,
        side: Side,
        mut trace: Vec<Label>,
        goal: Formula,
    ) -> Attempt<Self> {
        let (own, other) = (&systems[side], &systems[side.other()]);
        let diagrams = own.diagrams;
        let mut other_layers = other.along(&trace)?;
        other_layers.retain(|layer| !diagrams.is_empty(layer));
        let shared = other_layers.len() - 1;
        let is_trace = shared < trace.len();
        trace.truncate(shared + 1);
        let own_layers = own.along(&trace)?;

        let (own_end, other_end) = (&own_layers[trace.len()], &other_layers[shared]);
        let showing = if is_trace { own_end.clone() } else { own.satisfying(own_end, &goal)? };
        let is_alone = is_trace || diagrams.is_empty(&other.satisfying(other_end, &goal)?);
        promised((is_alone && !diagrams.is_empty(&showing)).then_some(()))?;

        let mut own_run = ConcreteRun::along(own, &trace, &own_layers, &showing)?;
        let mut other_run = ConcreteRun::along(other, &trace[..shared], &other_layers, other_end)?;
        let remaining = [own_run.menu()?, other_run.menu()?];
        // Where nothing visible can follow, silent moves lead on to where everybody has stopped.
        if remaining[0].is_empty() && !is_trace {
            own_run.go_to_standstill()?;
        }
        if remaining[1].is_empty() {
            other_run.go_to_standstill()?;
        }

        let is_never_done =
            is_trace && diagrams.is_empty(&other.fire(&other.reachable, trace[shared], ImageDirection::Forward)?);
        Ok(Self {
            side,
            runs: by_side(side, [own_run.rules(), other_run.rules()]),
            allowed: by_side(side, [own.offers(&own_layers[shared])?, other.offers(other_end)?]),
            remaining: by_side(side, remaining),
            witness: if is_trace { Witness::Trace } else { Witness::Formula(goal) },
            trace,
            is_never_done,
        })
    }

    pub fn is_trace(&self) -> bool {
        matches!(self.witness, Witness::Trace)
    }
}

fn by_side<T>(side: Side, [own, other]: [T; 2]) -> PerSide<T> {
    if side == Side::Left { [own, other] } else { [other, own] }
}
