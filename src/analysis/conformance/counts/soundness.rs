//! The soundness of one diagram at each value of its open counts.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::merge::first_reason;
use crate::analysis::acceptance::AcceptedFindings;
use crate::analysis::conformance::assumption::Assumption;
use crate::analysis::conformance::premises::{MOST_STATES_WITH_A_DECISION, Premises};
use crate::analysis::decide::Reason;
use crate::analysis::soundness::{self, Examined, Flaw, Judgement, Judgements, Property, Question};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::bpmn::Diagram;
use crate::model::Model;
use crate::model::passes::Communication;
use crate::model::semantics::{Labelling, Valuation};

const MOST_STATES_FOR_FURTHER_FLAWS: usize = 5000;

/// What is asked, and of what.
#[derive(Clone, Copy)]
pub struct SoundnessQuery<'a> {
    pub diagram: &'a Arc<Diagram>,
    pub labelling: &'a Labelling,
    pub communication: Communication,
    pub loose_ends: &'a [Diagnostic],
    pub properties: &'a [Property],
    pub accepted: &'a AcceptedFindings,
}

#[derive(Default)]
pub struct OverAllCounts {
    pub judgements: Judgements,
    pub assumptions: Vec<Assumption>,
    pub premises: Premises,
    /// Of all searches together.
    pub states: usize,
}

/// A limit is an error only if it is reached before there are any rules.
pub fn examine(subject: SoundnessQuery<'_>, trials: &[Valuation], budget: &Budget) -> Result<OverAllCounts> {
    let mut answer = examine_trials(subject, trials, budget)?;

    let keys_of = |diagram| {
        let tied = SoundnessQuery { diagram: &diagram, ..subject };
        let judgements = examine_trials(tied, trials, &budget.share(MOST_STATES_WITH_A_DECISION))?.judgements;
        let keys = judgements.values().flat_map(Judgement::standing).map(|flaw| flaw.identity.key.clone());
        Ok(judgements.values().all(|judgement| judgement.doubt.is_none()).then(|| keys.collect()))
    };
    let flaws = answer.judgements.values().flat_map(Judgement::standing);
    let runs = flaws.map(|flaw| (flaw.identity.key.clone(), &flaw.run[..])).collect_vec();
    answer.premises.try_decisions(subject.diagram, &runs, keys_of)?;
    Ok(answer)
}

fn examine_trials(subject: SoundnessQuery<'_>, trials: &[Valuation], budget: &Budget) -> Result<OverAllCounts> {
    let mut answer = OverAllCounts { premises: Premises::of(trials), ..OverAllCounts::default() };
    let mut parts: Vec<(&Valuation, Judgements)> = Vec::new();
    for trial in trials {
        let labelling = Labelling { counts: Some(trial.counts[0].clone()), ..subject.labelling.clone() };
        let judgements =
            match Model::under(subject.diagram.clone(), labelling, subject.communication, budget).or_stopped()? {
                Ok(model) => {
                    let examined = examine_next(subject, &model, &parts, budget)?;
                    answer.assumptions.extend(Assumption::of_model(&model));
                    answer.states += examined.states;
                    examined.judgements
                }
                Err(limit) if !parts.is_empty() => {
                    let undecided =
                        |&property: &Property| (property, Judgement::undecided(Reason::Limit(None, limit.clone())));
                    subject.properties.iter().map(undecided).collect()
                }
                Err(limit) => return Err(limit.into()),
            };
        parts.push((trial, judgements));
    }

    for &property in subject.properties {
        let mut each =
            parts.iter_mut().filter_map(|(trial, part)| Some((*trial, part.remove(&property)?))).collect_vec();
        let judgement = match property {
            _ if property == Property::Composed || each.len() == 1 => each.swap_remove(0).1,
            Property::Live => dead_in_all(&each.into_iter().filter(|(trial, _)| !trial.stands_for_many).collect_vec()),
            _ => answer.premises.merge_judgements(each),
        };
        answer.judgements.insert(property, judgement);
    }
    answer.assumptions = answer.assumptions.into_iter().unique().collect();
    Ok(answer)
}

/// A property that can no longer hold gets only a short search, for further flaws.
fn examine_next(
    subject: SoundnessQuery<'_>,
    model: &Model,
    earlier: &[(&Valuation, Judgements)],
    budget: &Budget,
) -> Result<Examined> {
    let is_lost = |property: &Property| {
        let mut judgements =
            earlier.iter().filter(|(trial, _)| !trial.stands_for_many).filter_map(|(_, it)| it.get(property));
        *property != Property::Live && judgements.any(|it| it.doubt.is_some() || it.standing().next().is_some())
    };
    let (lost, open): (Vec<_>, Vec<_>) = subject.properties.iter().copied().partition(is_lost);
    let question = Question { model, accepted: subject.accepted, budget };
    let mut examined = soundness::examine(question, subject.loose_ends, &open)?;

    if !lost.is_empty() {
        let mut brief = budget.clone();
        brief.max_states = budget.max_states.min(MOST_STATES_FOR_FURTHER_FLAWS);
        let further = soundness::examine(Question { budget: &brief, ..question }, subject.loose_ends, &lost)?;
        examined.judgements.extend(further.judgements);
        examined.states += further.states;
    }
    Ok(examined)
}

/// An element is live if it happens at any count.
fn dead_in_all(each: &[(&Valuation, Judgement)]) -> Judgement {
    let dead_in =
        |judgement: &Judgement| judgement.flaws.iter().flat_map(|flaw| flaw.elements.clone()).collect::<BTreeSet<_>>();
    let dead = each.iter().map(|(_, judgement)| dead_in(judgement)).reduce(|all, own| &all & &own).unwrap_or_default();
    let is_settled = each.iter().any(|(_, judgement)| judgement.doubt.is_none() && dead_in(judgement) == dead);
    let doubt = first_reason(each.iter().map(|(trial, judgement)| (*trial, judgement.doubt.as_ref())));

    // A flaw that names no live element tells it best.
    let all = each.iter().flat_map(|(_, judgement)| &judgement.flaws);
    let (mut flaws, mut untold) = (Vec::new(), dead.clone());
    for flaw in all.sorted_by_key(|flaw| flaw.elements.iter().filter(|id| !dead.contains(*id)).count()) {
        let elements = flaw.elements.iter().filter(|id| untold.remove(*id)).cloned().collect_vec();
        flaws.extend((!elements.is_empty()).then(|| Flaw { elements, ..flaw.clone() }));
    }
    Judgement { flaws, doubt: doubt.filter(|_| !is_settled) }
}
