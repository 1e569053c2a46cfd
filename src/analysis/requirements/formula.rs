//! Formulas of the modal μ-calculus, which mCRL2 decides on the listed states of a diagram.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::referent::{Occurrences, Referents};
use super::syntax::Template;
use super::{Breach, Requirement};
use crate::analysis::decide::{Reason, StateExplosion};
use crate::analysis::explain::{self, Replay, Route};
use crate::analysis::soundness::{Flaw, FlawKind, Judgement};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bridge::ModelChecker;
use crate::lts::{self, INITIAL, Label, LabelTable, TAU};
use crate::model::Model;
use crate::net::explore::{Cap, Preserved, Program, Search};

/// How a formula is decided.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub checker: &'a ModelChecker,
    /// The folder in which its files stay.
    pub kept: Option<&'a Path>,
    pub budget: &'a Budget,
}

/// A formula may count silent steps, so it gets the system with no reduction.
pub fn decide(model: &Model, requirement: &Requirement, formula: &str, means: Means<'_>) -> Result<Judgement> {
    let Means { checker, kept, budget } = means;
    let search = match listed(model, Program::full(&model.net), budget)? {
        Ok(search) => search,
        Err(reason) => return Ok(Judgement::undecided(reason)),
    };
    let Some(evidence) = checker.refute(&search.lts, (&requirement.text, formula), kept, budget)? else {
        return Ok(Judgement::default());
    };

    let path = unbranched(&evidence);
    let run = explain::steps_in_full(model, &Replay::of(&model.net, &Route::along(&search, &path)));
    let last = run.last().into_iter().flat_map(|step| [&step.element.origin.id].into_iter().chain(&step.flows));
    let elements = last.cloned().collect();
    let repeats = path.last().is_some_and(|(_, last)| path.iter().any(|&(source, _)| source == last.target));
    let breach = Breach { requirement: requirement.clone(), further_steps: evidence.len() - path.len(), repeats };
    Ok(Judgement { flaws: vec![Flaw::new(FlawKind::Broken(breach.into()), elements, run)], doubt: None })
}

/// Whether mCRL2 finds that a rule holds. None if the states cannot be listed.
pub fn second_opinion(
    model: &Model,
    (template, referents): (Template, &Referents),
    means: Means<'_>,
) -> Result<Option<bool>> {
    // Steps are labelled by what they have of A and B, and the others are silent.
    let (mut net, mut kinds) = (model.net.clone(), vec![Occurrences::default()]);
    for rule in &mut net.rules {
        let own = referents.in_step(rule);
        kinds.extend((!kinds.contains(&own)).then_some(own));
        rule.label = kinds.iter().position(|&kind| kind == own).map_or(TAU, Label::new);
    }
    net.labels = Arc::new(kinds.iter().map(action).collect::<LabelTable>());

    let Ok(search) = listed(model, Program::reduced(&net, Preserved::default()), means.budget)? else {
        return Ok(None);
    };
    let formula = of_template(template, &kinds);
    Ok(Some(means.checker.holds(&search.lts, ("the formula of a rule", &formula), means.kept, means.budget)?))
}

fn listed(model: &Model, program: Program, budget: &Budget) -> Result<Result<Search, Reason>> {
    if let Some(overflow) = &model.overflow {
        return Ok(Err(Reason::Overflow(overflow.clone())));
    }
    let mut search = Search::new(program, Cap::None);
    let explosion = StateExplosion::in_listing(model, &mut search, budget)?;
    Ok(explosion.map_or(Ok(search), |explosion| Err(Reason::Vast(explosion, None))))
}

/// The transitions from the initial state on, for as long as there is exactly one that has not been taken.
fn unbranched(evidence: &lts::Path) -> lts::Path {
    let (edges, mut left) = (evidence.iter().copied().into_group_map(), FxHashSet::default());
    let (mut path, mut state) = (Vec::new(), INITIAL);
    while let Some(&[edge]) = edges.get(&state).map(Vec::as_slice).filter(|_| left.insert(state)) {
        path.push((state, edge));
        state = edge.target;
    }
    path
}

/// Spells out a kind of step, such as `a`, `b` or `a_b`. It is an identifier for mCRL2.
fn action(kind: &Occurrences) -> String {
    let (a, b) = (vec!["a"; kind.of_a], if kind.has_b { vec!["b"] } else { Vec::new() });
    let parts = match (kind.leads_with_b, kind.ends_with_a) {
        _ if a.is_empty() && b.is_empty() => vec!["tau"],
        _ if a.is_empty() || b.is_empty() => [a, b].concat(),
        (true, true) => [b, a].concat(),
        (false, false) => [a, b].concat(),
        (true, false) => [&b[..], &a, &b].concat(),
        (false, true) => [a, b, vec!["again"]].concat(),
    };
    parts.join("_")
}

fn of_template(template: Template, kinds: &[Occurrences]) -> String {
    let any = |is_meant: &dyn Fn(&Occurrences) -> bool| {
        let actions = kinds.iter().filter(|kind| is_meant(kind)).map(action).join(" || ");
        if actions.is_empty() { "false".to_owned() } else { format!("({actions})") }
    };
    let (a, b) = (any(&|it| it.of_a > 0), any(&|it| it.has_b));
    match template {
        Template::Never => format!("[true*.{a}]false"),
        Template::Possibly => format!("<true*.{a}>true"),
        Template::Always => format!("[(!{a})*]<true*.{a}>true"),
        Template::Before => format!("[(!{a})*.{}]false", any(&|it| it.leads_with_b)),
        Template::LeadsTo => format!("[true*.{}.(!{b})*]<true*.{b}>true", any(&|it| it.ends_with_a)),
        Template::Excludes => {
            format!("[true*.{a}.true*.{b}]false && [true*.{b}.true*.{a}]false && [true*.({a} && {b})]false")
        }
        Template::AtMost(times) => {
            let mut counts = kinds.iter().map(|kind| format!("[{}]X(n + {})", action(kind), kind.of_a));
            format!("nu X(n: Nat = 0). val(n <= {times}) && {}", counts.join(" && "))
        }
    }
}
