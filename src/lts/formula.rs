//! Hennessy-Milner logic with weak steps: the formulas that tell two systems apart.

use itertools::Itertools;

use super::{Label, LabelTable, Lts, State, TAU};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    /// All of these. None is `true`.
    All(Vec<Formula>),
    Not(Box<Formula>),
    /// These visible labels, with silent steps anywhere, can lead to a state where the formula is true.
    Can(Vec<Label>, Box<Formula>),
}

impl Formula {
    pub const TRUE: Self = Self::All(Vec::new());

    pub fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::All(parts) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn can(trace: &[Label], then: Self) -> Self {
        match then {
            Self::Can(rest, then) => Self::Can([trace, &rest].concat(), then),
            then => Self::Can(trace.to_vec(), Box::new(then)),
        }
    }

    /// Each of `offered` can come next, and none of `refused`.
    pub fn offering(offered: impl IntoIterator<Item = Label>, refused: impl IntoIterator<Item = Label>) -> Self {
        let next = |label: Label| Self::can(&[label], Self::TRUE);
        Self::all(offered.into_iter().map(next).chain(refused.into_iter().map(|label| next(label).negated())).collect())
    }

    /// Those of the sorted `states` in which the formula is true.
    pub fn filter(&self, lts: &Lts, states: &[State]) -> Vec<State> {
        let has = |set: &[State], state: State| set.binary_search(&state).is_ok();
        match self {
            Self::All(parts) => parts.iter().fold(states.to_vec(), |left, part| part.filter(lts, &left)),
            Self::Not(inner) => {
                let excluded = inner.filter(lts, states);
                states.iter().copied().filter(|&state| !has(&excluded, state)).collect()
            }
            Self::Can(trace, then) => {
                // Forwards to find the states that matter, then backwards through them alone.
                let mut layers = vec![lts.closure(states.iter().copied())];
                for (index, &label) in trace.iter().enumerate() {
                    layers.push(lts.step(&layers[index], label));
                }
                let last = &layers[trace.len()];
                let mut good = silently_before(lts, last, then.filter(lts, last));
                for (layer, &label) in layers.iter().zip(trace).rev() {
                    let stepping = layer
                        .iter()
                        .copied()
                        .filter(|&state| lts.targets(state, label).any(|target| has(&good, target)));
                    good = silently_before(lts, layer, stepping.collect());
                }
                states.iter().copied().filter(|&state| has(&good, state)).collect()
            }
        }
    }

    /// In mCRL2's syntax, if every label is an identifier. Any other label stands in quotes.
    pub fn spelled(&self, labels: &LabelTable) -> String {
        let operand = |part: &Self| match part {
            Self::All(parts) if !parts.is_empty() => format!("({})", part.spelled(labels)),
            _ => part.spelled(labels),
        };
        match self {
            Self::All(parts) if parts.is_empty() => "true".to_owned(),
            Self::All(parts) => parts.iter().map(operand).join(" && "),
            Self::Not(inner) => format!("!{}", operand(inner)),
            Self::Can(trace, then) => {
                let steps =
                    trace.iter().map(|&label| format!("<{}><tau*>", super::spelling::in_formula(&labels[label])));
                format!("<tau*>{}{}", steps.format(""), operand(then))
            }
        }
    }
}

/// The states of `layer` from which silent steps lead to one of `goals`.
fn silently_before(lts: &Lts, layer: &[State], goals: Vec<State>) -> Vec<State> {
    if goals.is_empty() || goals.len() == layer.len() {
        return goals;
    }
    let mut sources =
        layer.iter().flat_map(|&state| lts.targets(state, TAU).map(move |target| (target, state))).into_group_map();
    let (mut found, mut next) = (goals, 0);
    while let Some(state) = found.get(next) {
        found.extend(sources.remove(state).unwrap_or_default());
        next += 1;
    }
    found.sort_unstable();
    found.dedup();
    found
}
