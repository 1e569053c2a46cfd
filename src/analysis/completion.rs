//! The relation `completion`: every run of the collaboration can end well, and all of the choreography has been compared.
//!
//! TBC and BBC look only at the messages that are read, so a pair can have both and still hang. This asks four things.
//! No pool waits for ever or loops in silence, unless it is idle. No message of the choreography stays unread, unless it
//! is late. No pool needs a message that nobody has promised. And every message of the choreography can happen; that it
//! has a flow is left to the list of differences.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::acceptance::AcceptedFindings;
use super::decide::Reason;
use super::soundness::{self, Flaw, FlawKind, Judgement, Property, Question, Unpromised};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{GatewayKind, MessageFlowId, NodeKind};
use crate::lts::{Label, TAU};
use crate::model::Model;
use crate::net::Branch;

#[derive(Clone, Debug, Default)]
pub struct Completion {
    /// The flaws of the choreography, and those of the collaboration.
    pub judgements: PerSide<Judgement>,
    /// Even if there may be more flaws of other kinds.
    pub has_all_deadlocks: bool,
}

impl Completion {
    /// `models` are as drawn: a deadlock behind an accepted time-out is still a deadlock. `unpromised` are the hidden
    /// flows from empty pools that play a role, and `waived` the messages that are set aside wholly. It fails only if
    /// the run is cancelled.
    pub fn of(
        [choreography, collaboration]: &PerSide<Model>,
        unpromised: &[MessageFlowId],
        waived: &[Label],
        accepted: &AcceptedFindings,
        budget: &Budget,
    ) -> Result<Self> {
        let question = Question { model: collaboration, accepted, budget };
        let (endings, has_all_deadlocks) = soundness::examine_completion(question, &racing(choreography), waived)?;
        let needs =
            soundness::unpromised(question, &Unpromised::along(collaboration, unpromised), |label| label != TAU)?;
        Ok(Self {
            judgements: [jams(Question { model: choreography, ..question })?, needs.and(endings)],
            has_all_deadlocks,
        })
    }

    pub fn flaws(&self) -> impl Iterator<Item = (Side, &Flaw)> {
        Side::BOTH.into_iter().flat_map(|side| self.judgements[side].flaws.iter().map(move |flaw| (side, flaw)))
    }

    /// The accepted ones too.
    pub fn deadlocks(&self) -> impl Iterator<Item = &Flaw> {
        self.judgements[Side::COLLABORATION].flaws.iter().filter(|flaw| matches!(flaw.kind, FlawKind::Deadlock(_)))
    }

    /// Why there may be more flaws.
    pub fn doubt(&self) -> Option<&Reason> {
        self.judgements.iter().find_map(|judgement| judgement.doubt.as_ref())
    }
}

/// The messages that begin a branch of an event-based gateway. The choreography itself lets them come too late.
fn racing(choreography: &Model) -> FxHashSet<Label> {
    let diagram = &choreography.diagram;
    let is_race = |branch: &Branch| matches!(branch, &Branch::Flow(flow) if diagram.nodes[diagram.flows[flow].source].kind == NodeKind::Gateway(GatewayKind::EventBased));
    let first_steps = choreography.net.rules.iter().filter(|rule| rule.branches.iter().any(is_race));
    first_steps.map(|rule| rule.label).filter(|&label| label != TAU).collect()
}

/// The places at which the choreography cuts off one of its own messages.
fn jams(question: Question<'_>) -> Result<Judgement> {
    let (model, diagram) = (question.model, &question.model.diagram);
    // An activity that runs for no item is not cut off.
    if model.labelling.has_empty_collection() {
        return Ok(Judgement::default());
    }
    let mut live =
        soundness::examine(question, &[], &[Property::Live])?.judgements.remove(&Property::Live).unwrap_or_default();

    let dead: FxHashSet<String> = live.flaws.iter().flat_map(|flaw| flaw.elements.clone()).collect();
    let tasks = diagram.message_flows.iter().zip(&model.labelling.of_flow);
    let tasks = tasks.flat_map(|(flow, &label)| flow.nodes().map(move |node| (label, &diagram.nodes[node].origin.id)));
    let tasks = tasks
        .into_group_map()
        .into_iter()
        .filter(|(label, tasks)| *label != TAU && tasks.iter().all(|&task| dead.contains(task)));
    let left_out =
        diagram.left_out_flows.iter().flat_map(|flow| flow.nodes()).map(|task| &diagram.nodes[task].origin.id);
    let cut_off: FxHashSet<&String> = tasks.flat_map(|(_, tasks)| tasks).chain(left_out).collect();

    live.flaws.retain(|flaw| flaw.elements.iter().any(|element| cut_off.contains(element)));
    Ok(live)
}
