//! Where edits are made in a copy of the author's file, and the copy is read and tried.

use std::cell::Cell;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edit::{self, Edit, End, Made};
use super::harm::{Harm, harms};
use super::trial::{Leftover, Reading, Standing, Trials};
use crate::base::error::Result;
use crate::base::names;
use crate::bpmn::edit::{Arrow, Editor, Equipment, dangling_arrows, equipment, without_drawings};
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, Document, GatewayKind, MessageFlow, ParticipantId, Wanted};

/// What one XML element costs to copy and read, in states.
const WORK_PER_ELEMENT: usize = 4;
/// So many are paid for by the cost of the rules. Modellers' files have many more, which mean nothing to a check.
const FREE_ELEMENTS: usize = 300;

/// The author's file, ready to be edited.
#[derive(Debug)]
pub struct Original {
    file: String,
    collaboration: String,
    /// The model alone.
    bare: Element,
    /// How many XML elements that has.
    size: usize,
    ids: FxHashSet<String>,
    equipment: FxHashMap<String, Equipment>,
    /// The keys of the names of all messages in both diagrams.
    names: FxHashSet<String>,
    /// They attach the arrows that touch a shape, as a check reads them anyway. Every repair begins with them.
    pub given: Vec<Edit>,
    /// The arrows that touch none.
    pub dangling: Vec<Arrow>,
}

impl Original {
    pub fn of(document: &Document, [choreography, collaboration]: [&Diagram; 2]) -> Self {
        let processes = collaboration.participants.iter().filter_map(|pool| pool.process.as_deref());
        let owners = processes.chain([collaboration.origin.id.as_str()]).collect_vec();
        let (given, dangling) = dangling_arrows(&document.root, &owners).into_iter().partition_map(|arrow| {
            let Some(shape) = arrow.touches.clone() else { return itertools::Either::Right(arrow) };
            let (name, to) = (String::new(), End::Existing(shape));
            itertools::Either::Left(Edit::Attach { flow: arrow.flow, name, end: arrow.end, to })
        });

        let mut names = FxHashSet::default();
        for diagram in [choreography, collaboration] {
            names.extend(diagram.message_flows.iter().map(|flow| names::key(diagram.shown_name(flow))));
            names.extend(diagram.nodes.iter().filter_map(|node| node.message.as_deref()).map(names::key));
        }
        let (file, collaboration) = (document.file.clone(), collaboration.origin.id.clone());
        let bare = without_drawings(document);
        Self {
            file,
            collaboration,
            size: bare.descendants().count(),
            equipment: equipment(&bare),
            bare,
            ids: document.root.ids(),
            names,
            given,
            dangling,
        }
    }

    pub fn has(&self, id: &str) -> bool {
        self.ids.contains(id)
    }

    /// Makes the given edits and then these, in `root`.
    pub fn edited(&self, root: Element, edits: &[Edit]) -> Option<(Editor, Vec<Made>)> {
        let mut editor = Editor::new(root, &self.collaboration, self.ids.clone());
        let made = edit::make(&[&self.given, edits].concat(), &mut editor, &self.names)?;
        Some((editor, made))
    }

    /// The same, in the model alone.
    pub fn edited_model(&self, edits: &[Edit]) -> Option<(Editor, Vec<Made>)> {
        self.edited(self.bare.clone(), edits)
    }

    pub fn draft(&self, edits: &[Edit]) -> Option<Diagram> {
        let (editor, _) = self.edited_model(edits)?;
        let choice = std::slice::from_ref(&self.collaboration);
        Document::of(&self.file, editor.root).diagram(Wanted::Collaboration, choice).ok()
    }
}

/// Some edits, and what they come to.
pub struct Attempt {
    pub edits: Vec<Edit>,
    pub reading: Reading,
    pub standing: Standing,
    /// New flows that still end at the border of a drawn pool.
    pub halves: usize,
    /// Deadlocks and unread messages that the author's own file did not have.
    pub new_leftovers: usize,
}

impl Attempt {
    /// Whether it could be given to the author, though it may not conform yet.
    pub fn is_presentable(&self) -> bool {
        let is_guess = self.standing.distance.steps > 0 && self.edits.iter().any(Edit::is_placement);
        self.halves + self.new_leftovers == 0 && !is_guess
    }

    pub fn is_done(&self) -> bool {
        self.is_presentable() && self.standing.conforms()
    }

    /// Some run ends in a deadlock or with an unread message, as one did before.
    pub fn is_untidy(&self) -> bool {
        self.standing.leftovers.iter().any(|leftover| !matches!(leftover, Leftover::Idle(_)))
    }

    /// The less, the nearer to conforming.
    pub fn remoteness(&self) -> [usize; 4] {
        let Standing { open_ends, distance, is_unbounded, .. } = &self.standing;
        [2 * open_ends + self.halves, distance.steps, distance.menus + usize::from(*is_unbounded), self.new_leftovers]
    }
}

pub struct Workshop<'a> {
    pub original: &'a Original,
    pub trials: Trials<'a>,
    /// How the author's own file stands.
    pub before: Standing,
    pub as_drawn: &'a Reading,
    /// Whether edits that do harm are tried too. That serves only to tell the author why nothing else helps.
    pub allows_harm: bool,
    /// Some edits have been refused for the harm that they do.
    pub has_refused: Cell<bool>,
}

impl Workshop<'_> {
    /// None if the edits cannot be made, or do harm.
    pub fn read(&self, edits: &[Edit]) -> Result<Option<Reading>> {
        let Some(reading) = self.read_unchecked(edits)? else { return Ok(None) };
        if self.allows_harm || self.harms(edits, &reading)?.is_empty() {
            return Ok(Some(reading));
        }
        self.has_refused.set(true);
        Ok(None)
    }

    fn read_unchecked(&self, edits: &[Edit]) -> Result<Option<Reading>> {
        self.trials.spend(WORK_PER_ELEMENT * self.original.size.saturating_sub(FREE_ELEMENTS));
        let Some(diagram) = self.original.draft(edits) else { return self.trials.budget.check().map(|()| None) };
        self.trials.read(Ok(diagram))
    }

    /// The harms of the edits that have given `reading`. A loose arrow is the author's own, so to attach it does none.
    pub fn harms(&self, edits: &[Edit], reading: &Reading) -> Result<Vec<Harm>> {
        let attaches = |edit: &&Edit| matches!(edit, Edit::Attach { to: End::Existing(_), .. });
        let attachments = edits.iter().filter(attaches).cloned().collect_vec();
        let attached = if attachments.is_empty() { None } else { self.read_unchecked(&attachments)? };
        Ok(harms([attached.as_ref().unwrap_or(self.as_drawn), reading], edits, &self.original.equipment))
    }

    /// None if the edits cannot be made, or do worse than `bar`.
    pub fn attempt(&self, edits: Vec<Edit>, bar: Option<&Standing>) -> Result<Option<Attempt>> {
        let Some(reading) = self.read(&edits)? else { return Ok(None) };
        Ok(self.trials.standing(&reading, bar)?.map(|standing| self.judged(edits, reading, standing)))
    }

    pub fn judged(&self, edits: Vec<Edit>, reading: Reading, standing: Standing) -> Attempt {
        let diagram = &reading.collaboration().diagram;
        let is_half = |flow: &&MessageFlow| {
            let mut ends = [&flow.source, &flow.target].into_iter();
            !self.original.has(&flow.origin.id)
                && ends.any(|end| end.nodes.is_empty() && !diagram.participants[end.participant].roots.is_empty())
        };
        let halves = diagram.message_flows.iter().filter(is_half).count();

        // Taking all branches in place of one can satisfy a relation by making a deadlock or an unread message certain.
        let forks = edits.iter().filter_map(|edit| match edit {
            Edit::Gateway { gateways, kind: GatewayKind::Parallel } => gateways.first(),
            _ => None,
        });
        let pools_taking_all = forks.map(|gateway| pool_of(diagram, gateway)).collect_vec();
        let is_new = |leftover: &&Leftover| match leftover {
            _ if !self.before.leftovers.contains(leftover) => true,
            Leftover::Idle(node) => pools_taking_all.contains(&pool_of(diagram, node)),
            _ => !pools_taking_all.is_empty(),
        };
        let new_leftovers = standing.leftovers.iter().filter(is_new).count();
        Attempt { edits, reading, standing, halves, new_leftovers }
    }

    /// Without each edit that the rest do as well without.
    pub fn pared(&self, mut best: Attempt) -> Result<Attempt> {
        for index in (0..best.edits.len()).rev() {
            let mut edits = best.edits.clone();
            edits.remove(index);
            let lighter = self.attempt(edits, Some(&best.standing))?;
            best = lighter.filter(|lighter| lighter.halves <= best.halves).unwrap_or(best);
        }
        Ok(best)
    }
}

fn pool_of(diagram: &Diagram, id: &str) -> Option<ParticipantId> {
    diagram.nodes.iter().find(|node| node.origin.id == id)?.pool
}
