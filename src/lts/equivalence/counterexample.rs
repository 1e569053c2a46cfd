//! Evidence that two systems differ.

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::side::Side;
use crate::lts::formula::Formula;
use crate::lts::{INITIAL, Label, Lts, State};

/// After `trace`, `side` can be in a state of a kind that the other side cannot.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub side: Side,
    pub trace: Vec<Label>,
    pub witness: Witness,
    /// The states of that kind.
    pub states: Vec<State>,
}

#[derive(Clone, Debug)]
pub enum Witness {
    /// Any state: the other side has all of the trace but its last label.
    Trace,
    /// A state in which the formula is true.
    Formula(Formula),
    /// A stable state that refuses all of these.
    Refusal(Vec<Label>),
}

impl Counterexample {
    /// Evidence is shown only once it has been confirmed on both systems.
    pub fn confirmed(systems: [&Lts; 2], side: Side, trace: Vec<Label>, witness: Witness) -> Result<Self> {
        let [states, others] =
            [side, side.other()].map(|side| witness.among(systems[side], systems[side].after(&trace)));
        if states.is_empty() || !others.is_empty() {
            let fault = Diagnostic::new("a counterexample did not replay on the two systems, so there is no verdict");
            return Err(Error::new(
                ErrorKind::Checker,
                fault.remedy("please report this as a fault of chorcheck, with the two files"),
            ));
        }
        Ok(Self { side, trace, witness, states })
    }

    /// A checker's trace, up to the first label that only one side can follow. None if there is no such label.
    pub fn replayed(systems: [&Lts; 2], trace: &[Label]) -> Option<Self> {
        let mut sets = systems.map(|lts| lts.closure([INITIAL]));
        for (index, &label) in trace.iter().enumerate() {
            sets = Side::BOTH.map(|side| systems[side].step(&sets[side], label));
            if let Some(stuck) = Side::BOTH.into_iter().find(|&side| sets[side].is_empty()) {
                let states = sets[stuck.other()].clone();
                return (!states.is_empty()).then(|| Self {
                    side: stuck.other(),
                    trace: trace[..=index].to_vec(),
                    witness: Witness::Trace,
                    states,
                });
            }
        }
        None
    }

    /// True in `side` and false in the other. No formula with weak steps can say that a state is stable.
    pub fn formula(&self) -> Option<Formula> {
        match &self.witness {
            Witness::Trace => Some(Formula::can(&self.trace, Formula::TRUE)),
            Witness::Formula(goal) => Some(Formula::can(&self.trace, goal.clone())),
            Witness::Refusal(_) => None,
        }
    }

    /// The part of the trace that both sides have.
    pub fn shared_trace(&self) -> &[Label] {
        &self.trace[..self.trace.len() - usize::from(matches!(self.witness, Witness::Trace))]
    }
}

impl Witness {
    fn among(&self, lts: &Lts, mut states: Vec<State>) -> Vec<State> {
        match self {
            Self::Trace => {}
            Self::Formula(goal) => return goal.filter(lts, &states),
            Self::Refusal(refused) => states.retain(|&state| {
                lts.is_stable(state) && !lts.edges(state).iter().any(|edge| refused.contains(&edge.label))
            }),
        }
        states
    }
}
