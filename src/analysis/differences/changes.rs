//! What is new and what is gone between two versions: the old one on the left, and the new one on the right.

use itertools::Itertools;

use super::aside::{Aside, Asides};
use super::entry::BranchRef;
use super::search::{Finder, Found, without};
use super::trial::{Trial, TrialRunner};
use crate::analysis::explain::{self, Evidence, FailureKind, Step};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::lts::Label;
use crate::model::{MessageRef, Model};

#[derive(Clone, Debug)]
pub struct VersionChange {
    /// The version that can do it.
    pub side: Side,
    pub changed: Changed,
    /// The messages of `run`.
    pub trace: Vec<MessageRef>,
    pub run: Vec<Step>,
    /// Its ids in that version.
    pub elements: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Changed {
    /// The other version never exchanges it.
    Message(MessageRef),
    /// Both exchange it, and not at the same places.
    Place(MessageRef),
    Branch(Box<BranchRef>),
    /// The counterexample of a relation, with what can still come at its end.
    Behaviour(FailureKind, Vec<MessageRef>),
}

impl VersionChange {
    pub fn of_evidence(models: &PerSide<Model>, evidence: &Evidence) -> Self {
        let (side, remaining) = (evidence.difference.side, &evidence.remaining[evidence.difference.side]);
        let kind = evidence.kind();
        let run = explain::steps_of_run(&models[side], &evidence.routes[side]);
        let turn = run.iter().rfind(|step| kind != FailureKind::Trace && step.is_turning_point()).or(run.last());
        Self {
            side,
            changed: Changed::Behaviour(kind, messages(&models[side], remaining)),
            trace: messages(&models[side], &evidence.difference.trace),
            elements: turn.map(|step| step.element.id().to_owned()).into_iter().collect(),
            run,
        }
    }
}

/// The changes that traces show, and whether that is all of them. A limit leaves the list incomplete.
pub fn changes(models: &PerSide<Model>, budget: &Budget) -> Result<(Vec<VersionChange>, bool)> {
    let mut changes = Vec::new();
    let is_complete = search(&TrialRunner::new(models, budget), &mut changes).or_stopped()?.unwrap_or(false);
    changes.sort_by_key(|change| (change.side == Side::Left, change.trace.len()));
    Ok((changes, is_complete))
}

fn search(runner: &TrialRunner<'_>, changes: &mut Vec<VersionChange>) -> Result<bool> {
    let given = Asides::new();
    let finder = Finder::new(runner, &given);
    let drawn = finder.trial(&[])?;
    if drawn.difference().is_none() {
        return Ok(drawn.agrees().is_some());
    }

    let survey = runner.survey(&drawn)?;
    let occurring = Side::BOTH.map(|side| survey.occurring(side));
    let lacks = |side: Side, label: &Label| {
        !runner.models[side].labelling.of_flow.contains(label)
            || (survey.is_whole(side) && occurring[side].binary_search(label).is_err())
    };
    let only_in = |side: Side| occurring[side].iter().copied().filter(move |label| lacks(side.other(), label));
    let one_sided = Side::BOTH.into_iter().flat_map(only_in).collect_vec();
    let Found { asides, is_complete } = finder.find(one_sided.iter().copied().map(Aside::Message).collect())?;

    for &aside in &asides {
        let trial = finder.trial(&without(&asides, &[aside]))?;
        changes.extend(change(runner.models, &trial, aside, &one_sided));
    }
    Ok(is_complete)
}

/// `trial` has all the other changes set aside. None if it shows no difference.
fn change(models: &PerSide<Model>, trial: &Trial<'_>, aside: Aside, one_sided: &[Label]) -> Option<VersionChange> {
    let evidence = trial.evidence()?;
    let mut side = evidence.difference.side;
    let mut run =
        explain::steps_of_run(&models[side].with_net(trial.nets[side].as_ref().clone()), &evidence.routes[side]);

    let (changed, elements) = match aside {
        Aside::Message(label) => {
            // The counterexample may be one of a version that goes on without the message, where the other has it.
            if one_sided.contains(&label) && evidence.difference.trace.last() != Some(&label) {
                side = side.other();
                run.clear();
            }
            let model = &models[side];
            let flows =
                model.diagram.message_flows.iter().zip(&model.labelling.of_flow).filter(|(_, it)| **it == label);
            let message = messages(model, &[label]).pop()?;
            let changed = if one_sided.contains(&label) { Changed::Message(message) } else { Changed::Place(message) };
            (changed, flows.map(|(flow, _)| flow.origin.id.clone()).collect())
        }
        Aside::Branch(own, branch) => {
            // Putting a branch back can only add traces to its own version.
            (side == own).then_some(())?;
            let branch = BranchRef::of(&models[side], branch);
            let elements = branch.ids();
            (Changed::Branch(branch.into()), elements)
        }
    };
    Some(VersionChange { side, changed, trace: exchanged(&run), run, elements })
}

/// With those that a trial has hidden.
fn exchanged(run: &[Step]) -> Vec<MessageRef> {
    let observed = |step: &Step| {
        let mut messages = step.messages.iter().map(|passing| &passing.message);
        messages.find(|message| step.label.as_ref() == Some(&message.label)).cloned()
    };
    run.iter().filter_map(observed).collect()
}

/// Leaves out a label that no flow of the model has.
fn messages(model: &Model, labels: &[Label]) -> Vec<MessageRef> {
    let flows = labels.iter().filter_map(|label| model.labelling.of_flow.position(|own| own == label));
    flows.map(|flow| model.message(flow)).collect()
}
