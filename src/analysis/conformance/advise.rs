//! The search for a repair, as `fix` runs it, and as a check does for its advice.

use std::sync::Arc;

use itertools::Itertools;

use super::inputs::Inputs;
use super::options::Options;
use super::result::{Report, Verdict};
use super::trying::Trying;
use crate::analysis::decide::Reason;
use crate::analysis::differences::{Clue, DifferenceKind, Way};
use crate::analysis::repair::{self, Advice, Promise, Reach, Repair, SearchLimits};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::names;
use crate::base::side::Side;
use crate::bpmn::DiagramKind;
use crate::lts::equivalence::Relation;
use crate::model::align::Hint;

/// Nobody has asked for advice, so it must not take long.
const BRIEF: SearchLimits = SearchLimits { most_states: 10_000, most_work: 60_000, most_work_to_explain: 0 };
/// So many messages that each have a hidden flow beside them show that two authors chose different words.
const MOST_OTHER_NAMES: usize = 2;

/// Adds the edits that make a failed relation hold, if a brief search finds some.
pub fn advise(report: &mut Report, inputs: &Inputs, options: &Options, budget: &Budget) -> Result<()> {
    if !options.advises
        || report.overall() != Verdict::Fails
        || has_unsettled_names(report)
        || !report.doubts.is_empty()
        // The search tries one value of each count.
        || !report.premises.counts.is_empty()
    {
        return Ok(());
    }

    // The search counts its work and has no time limit of its own, so that a busy machine gives the same advice.
    let mut budget = budget.clone();
    budget.max_states = budget.max_states.min(BRIEF.most_states);
    let proposal = match search(report, inputs, options, Some(BRIEF), &budget).unless_cancelled()? {
        Ok(Some(proposal)) if proposal.changes_behaviour() => proposal,
        _ => return Ok(()),
    };
    let relations = match proposal.reach {
        Reach::Conforms => options.wanted(),
        Reach::Traces if report.verdict(Relation::Tbc) == Some(Verdict::Fails) => vec![Relation::Tbc],
        _ => return Ok(()),
    };

    let promise = Promise { edits: proposal.changes.len(), relations, leaves_timeouts: !timeouts(report).is_empty() };
    let changes = proposal.changes.iter().zip(1..).map(|(change, count)| {
        Advice::Change(change.clone().into(), (count == promise.edits).then(|| promise.clone()))
    });
    report.advice.splice(..0, changes.collect_vec());
    report.repair = Some(Arc::new(proposal));
    Ok(())
}

/// `report` is the check of `inputs`.
pub fn search(
    report: &Report,
    inputs: &Inputs,
    options: &Options,
    limits: Option<SearchLimits>,
    budget: &Budget,
) -> Result<Option<Repair>> {
    if inputs.diagrams[Side::COLLABORATION].kind != DiagramKind::Collaboration {
        return Ok(None);
    }
    let mut trying = Trying::like(&inputs.diagrams, options, budget)?;
    timeouts(report).into_iter().for_each(|key| trying.accept(key));

    let (document, read) = (&inputs.documents[Side::COLLABORATION], |collaboration| trying.read(collaboration));
    repair::propose(
        document,
        inputs.diagrams.each_ref().map(Arc::as_ref),
        &read,
        &options.equivalences(),
        limits,
        budget,
    )
}

/// The keys of the time-outs and other exceptions that only the collaboration has. Only deleting them would mend them,
/// so the search looks past them.
fn timeouts(report: &Report) -> Vec<&String> {
    let entries = report.differences.iter().flat_map(|list| &list.entries);
    let exceptions = entries.filter(|entry| match &entry.kind {
        DifferenceKind::ExtraBranch(branch) => matches!(branch.way, Way::Event),
        kind => matches!(kind, DifferenceKind::Timeout(_)),
    });
    exceptions.flat_map(|entry| &entry.accept.branches[Side::COLLABORATION]).collect()
}

/// Whether a message that seems to be missing may be there under another name or between other parties. To draw it again would be no repair.
pub fn has_unsettled_names(report: &Report) -> bool {
    let other_names = report.hints.iter().filter_map(|hint| match hint {
        Hint::OtherName { name, hidden, .. } => Some(names::closest(name, [hidden.as_str()]).is_some()),
        Hint::NoPool { pool, .. } => pool.as_ref().map(|_| true),
        Hint::PartOfRole { .. } => None,
    });
    let is_unclear = report.relations.values().any(|outcome| matches!(outcome.reason, Some(Reason::Names(_))));
    let mut entries = report.differences.iter().flat_map(|list| &list.entries);
    let has_other_party =
        entries.any(|entry| matches!(entry.kind, DifferenceKind::NoFlow(_, Some(Clue::OtherParties(_)))));
    is_unclear
        || has_other_party
        || other_names.clone().count() > MOST_OTHER_NAMES
        || other_names.clone().any(|is_close| is_close)
}
