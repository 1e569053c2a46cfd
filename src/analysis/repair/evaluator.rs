//! Evaluating edits: they are made in a copy of the author's file, and the copy is read and tried.

use std::cell::Cell;

use itertools::Itertools;

use super::edit::{Edit, Site};
use super::harm::{Harm, harms};
use super::original::Original;
use super::trial::{BadEnding, ReadCandidate, Score, Trials};
use crate::base::error::Result;
use crate::base::shrink;
use crate::bpmn::{Diagram, GatewayKind, MessageFlow, ParticipantId};

/// What one XML element costs to copy and read, in states.
const WORK_PER_ELEMENT: usize = 4;
/// So many are paid for by the cost of the rules. Modellers' files have many more, which mean nothing to a check.
const FREE_ELEMENTS: usize = 300;

/// Some edits, and what they come to.
pub struct Evaluated {
    pub edits: Vec<Edit>,
    pub reading: ReadCandidate,
    pub score: Score,
    /// New flows that still end at the border of a drawn pool.
    pub half_drawn_flows: usize,
    /// Deadlocks and unread messages that the author's own file did not have.
    pub new_leftovers: usize,
}

impl Evaluated {
    /// Whether it could be given to the author, though it may not conform yet.
    pub fn is_presentable(&self) -> bool {
        let is_guess = self.score.distance.steps > 0 && self.edits.iter().any(Edit::is_placement);
        self.half_drawn_flows + self.new_leftovers == 0 && !is_guess
    }

    pub fn is_done(&self) -> bool {
        self.is_presentable() && self.score.conforms()
    }

    /// Some run ends in a deadlock or with an unread message, as one did before.
    pub fn is_untidy(&self) -> bool {
        self.score.leftovers.iter().any(|leftover| !matches!(leftover, BadEnding::Idle(_)))
    }

    /// The less, the nearer to conforming.
    pub fn rank(&self) -> [usize; 4] {
        let Score { open_ends, distance, is_unbounded, .. } = &self.score;
        [
            2 * open_ends + self.half_drawn_flows,
            distance.steps,
            distance.ready_sets + usize::from(*is_unbounded),
            self.new_leftovers,
        ]
    }
}

pub struct Evaluator<'a> {
    pub original: &'a Original,
    pub trials: Trials<'a>,
    /// How the author's own file stands.
    pub before: Score,
    pub as_drawn: &'a ReadCandidate,
    /// Whether edits that do harm are tried too. That serves only to tell the author why nothing else helps.
    pub allows_harm: bool,
    /// Some edits have been refused for the harm that they do.
    pub has_refused: Cell<bool>,
}

impl Evaluator<'_> {
    /// None if the edits cannot be made, or do harm.
    pub fn read(&self, edits: &[Edit]) -> Result<Option<ReadCandidate>> {
        let Some(reading) = self.read_unchecked(edits)? else { return Ok(None) };
        if self.allows_harm || self.harms(edits, &reading)?.is_empty() {
            return Ok(Some(reading));
        }
        self.has_refused.set(true);
        Ok(None)
    }

    fn read_unchecked(&self, edits: &[Edit]) -> Result<Option<ReadCandidate>> {
        self.trials.spend(WORK_PER_ELEMENT * self.original.size.saturating_sub(FREE_ELEMENTS));
        let Some(diagram) = self.original.draft(edits) else { return self.trials.budget.check().map(|()| None) };
        self.trials.read(Ok(diagram))
    }

    /// The harms of the edits that have given `reading`. A loose arrow is the author's own, so to attach it does none.
    pub fn harms(&self, edits: &[Edit], reading: &ReadCandidate) -> Result<Vec<Harm>> {
        let attaches = |edit: &&Edit| matches!(edit, Edit::Attach { to: Site::Existing(_), .. });
        let attachments = edits.iter().filter(attaches).cloned().collect_vec();
        let attached = if attachments.is_empty() { None } else { self.read_unchecked(&attachments)? };
        Ok(harms([attached.as_ref().unwrap_or(self.as_drawn), reading], edits, &self.original.equipment))
    }

    /// None if the edits cannot be made, or do worse than `bar`.
    pub fn attempt(&self, edits: Vec<Edit>, bar: Option<&Score>) -> Result<Option<Evaluated>> {
        let Some(reading) = self.read(&edits)? else { return Ok(None) };
        Ok(self.trials.score(&reading, bar)?.map(|score| self.judged(edits, reading, score)))
    }

    pub fn judged(&self, edits: Vec<Edit>, reading: ReadCandidate, score: Score) -> Evaluated {
        let diagram = &reading.collaboration().diagram;
        let is_half = |flow: &&MessageFlow| {
            let mut ends = [&flow.source, &flow.target].into_iter();
            !self.original.has(&flow.origin.id)
                && ends.any(|end| end.nodes.is_empty() && !diagram.participants[end.participant].roots.is_empty())
        };
        let half_drawn_flows = diagram.message_flows.iter().filter(is_half).count();

        // Taking all branches in place of one can satisfy a relation by making a deadlock or an unread message certain.
        let forks = edits.iter().filter_map(|edit| match edit {
            Edit::Gateway { gateways, kind: GatewayKind::Parallel } => gateways.first(),
            _ => None,
        });
        let pools_taking_all = forks.map(|gateway| pool_of(diagram, gateway)).collect_vec();
        let is_new = |leftover: &&BadEnding| match leftover {
            _ if !self.before.leftovers.contains(leftover) => true,
            BadEnding::Idle(node) => pools_taking_all.contains(&pool_of(diagram, node)),
            _ => !pools_taking_all.is_empty(),
        };
        let new_leftovers = score.leftovers.iter().filter(is_new).count();
        Evaluated { edits, reading, score, half_drawn_flows, new_leftovers }
    }

    /// The attempt without each edit that the rest do as well without.
    pub fn minimised(&self, mut best: Evaluated) -> Result<Evaluated> {
        shrink::one_by_one(best.edits.iter().rev().cloned().collect(), |edit| {
            let mut edits = best.edits.clone();
            let Some(place) = edits.iter().rposition(|other| other == edit) else { return Ok(false) };
            edits.remove(place);
            let lighter = self
                .attempt(edits, Some(&best.score))?
                .filter(|lighter| lighter.half_drawn_flows <= best.half_drawn_flows);
            Ok(lighter.map(|lighter| best = lighter).is_some())
        })?;
        Ok(best)
    }
}

fn pool_of(diagram: &Diagram, id: &str) -> Option<ParticipantId> {
    diagram.nodes.iter().find(|node| node.origin.id == id)?.pool
}
