//! The edits that a search has settled on for an author's file.

use std::sync::{Arc, OnceLock};

use super::change::{Change, Teller};
use super::edit::Edit;
use super::search::search;
use super::trial::{Effort, Reader, Standing, Trials};
use super::workshop::{Original, Workshop};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::{Diagram, Document};
use crate::lts::equivalence::Relation;

#[derive(Debug)]
pub struct Proposal {
    /// There may be none.
    pub changes: Vec<Change>,
    pub reach: Reach,
    /// The author's file.
    pub document: Arc<Document>,
    original: Original,
    edits: Vec<Edit>,
    after: OnceLock<Option<(Document, Diagram)>>,
}

/// How far the edits go, by the trials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Conforms,
    /// The traces agree, and some choice does not.
    Traces,
    /// The traces still differ.
    Short,
    /// The diagrams have too many states to try anything.
    TooLarge,
}

/// `diagrams` are the choreography, and the collaboration that is in `document`. With no `effort`, it only attaches
/// the arrows that a check takes as attached. None if the file cannot be edited.
pub fn propose(
    document: &Arc<Document>,
    diagrams: [&Diagram; 2],
    read: &Reader<'_>,
    relations: &[Relation],
    effort: Option<Effort>,
    budget: &Budget,
) -> Result<Option<Proposal>> {
    let original = Original::of(document, diagrams);
    let Some((drawn, _)) = original.draft(&[]) else { return Ok(None) };
    let before = read(drawn)?;
    let trials = |effort| Trials::new(&before.models[Side::CHOREOGRAPHY], read, relations, effort, budget.clone());
    let as_drawn = before.collaboration().clone();

    let (edits, after, reach) = match effort.map(trials).transpose()?.flatten() {
        None => (Vec::new(), as_drawn.clone(), Reach::TooLarge),
        Some(trials) => {
            let standing = trials.standing(&before, None)?;
            let short = if standing.is_some() { Reach::Short } else { Reach::TooLarge };
            let standing = standing.unwrap_or_else(|| Standing::unknown(before.open_ends));
            let workshop = Workshop { original: &original, trials, before: standing.clone() };
            let best = search(&workshop, diagrams[Side::CHOREOGRAPHY], workshop.judged(Vec::new(), before, standing))?;

            let reach = match &best.standing {
                standing if standing.conforms() => Reach::Conforms,
                Standing { open_ends: 0, is_unbounded: false, distance, .. } if distance.steps == 0 => Reach::Traces,
                _ => short,
            };
            let [_, after] = best.reading.models;
            (best.edits, after, reach)
        }
    };

    let Some((_, made)) = original.draft(&edits) else { return Ok(None) };
    let teller = Teller { before: &as_drawn, after: &after, is_own: &|id| original.has(id) };
    let changes = original.given.iter().chain(&edits).zip(&made).map(|(edit, made)| teller.change(edit, made));
    let changes = changes.collect::<Option<_>>();
    Ok(changes.map(|changes| Proposal {
        changes,
        reach,
        document: document.clone(),
        original,
        edits,
        after: OnceLock::new(),
    }))
}

impl Proposal {
    /// Whether it does more than attach what a check takes as attached.
    pub fn changes_behaviour(&self) -> bool {
        !self.edits.is_empty()
    }

    /// The mended file, with room made in its drawing, and its collaboration.
    pub fn after(&self) -> Option<&(Document, Diagram)> {
        let draw = || {
            let (editor, _) = self.original.edited(self.document.root.clone(), &self.edits)?;
            editor.drawn(&self.document.file).ok()
        };
        self.after.get_or_init(draw).as_ref()
    }
}
