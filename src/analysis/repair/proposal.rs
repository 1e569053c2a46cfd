//! The edits that a search has settled on for an author's file.

use std::sync::{Arc, OnceLock};

use super::blank::{Blank, blanks};
use super::change::{Change, ChangeDescriber};
use super::edit::Edit;
use super::evaluator::{Evaluated, Evaluator};
use super::harm::Harm;
use super::original::Original;
use super::search::search;
use super::trial::{CandidateReader, ReadCandidate, Score, SearchLimits, Trials};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::Result;
use crate::base::side::Side;
use crate::bpmn::{Diagram, Document};
use crate::lts::equivalence::Relation;
use crate::model::Model;

#[derive(Debug)]
pub struct Repair {
    /// There may be none.
    pub changes: Vec<Change>,
    /// What the changes leave for the author to fill in.
    pub blanks: Vec<Blank>,
    /// What a repair that goes further would spoil.
    pub harms: Vec<Harm>,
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
    read: &CandidateReader<'_>,
    relations: &[Relation],
    limits: Option<SearchLimits>,
    budget: &Budget,
) -> Result<Option<Repair>> {
    let original = Original::of(document, diagrams);
    let Some(drawn) = original.draft(&[]) else { return Ok(None) };
    let as_drawn = read(drawn)?;
    let problem = RepairProblem { original: &original, as_drawn: &as_drawn, diagrams, read, relations, budget };
    let found = limits.map(|limits| problem.solve(limits)).transpose()?.flatten();
    let Solution { edits, after, reach, harms } = found.unwrap_or_else(|| Solution {
        edits: Vec::new(),
        after: as_drawn.collaboration().clone(),
        reach: Reach::TooLarge,
        harms: Vec::new(),
    });

    let Some((editor, applied)) = original.edited_model(&edits) else { return Ok(None) };
    let describer = ChangeDescriber { before: as_drawn.collaboration(), after: &after, is_own: &|id| original.has(id) };
    let changes =
        original.given.iter().chain(&edits).zip(&applied).map(|(edit, applied)| describer.change(edit, applied));
    let Some(changes) = changes.collect() else { return Ok(None) };
    let blanks = blanks([as_drawn.collaboration(), &after], &editor.root);
    let document = document.clone();
    Ok(Some(Repair { changes, blanks, harms, reach, document, original, edits, after: OnceLock::new() }))
}

/// All that the searches for one file have in common.
struct RepairProblem<'a> {
    original: &'a Original,
    as_drawn: &'a ReadCandidate,
    diagrams: [&'a Diagram; 2],
    read: &'a CandidateReader<'a>,
    relations: &'a [Relation],
    budget: &'a Budget,
}

struct Solution {
    edits: Vec<Edit>,
    after: Model,
    reach: Reach,
    harms: Vec<Harm>,
}

impl RepairProblem<'_> {
    /// None if the choreography is too large.
    fn solve(&self, limits: SearchLimits) -> Result<Option<Solution>> {
        let Some((evaluator, best)) = self.search(limits, false)? else { return Ok(None) };
        let reach = match &best.score {
            score if score.conforms() => Reach::Conforms,
            Score { open_ends: 0, is_unbounded: false, distance, .. } if distance.steps == 0 => Reach::Traces,
            _ if evaluator.before.is_unknown() => Reach::TooLarge,
            _ => Reach::Short,
        };

        let needs_reason = reach != Reach::Conforms && evaluator.has_refused.get() && limits.most_work_to_explain > 0;
        let harms = needs_reason.then(|| self.harms_of_better_repair(&best, limits).or_stopped()).transpose()?;
        let harms = harms.and_then(Result::ok).unwrap_or_default();
        let [_, after] = best.reading.models;
        Ok(Some(Solution { edits: best.edits, after, reach, harms }))
    }

    /// The harms of edits that would come nearer to conforming than `best` does, if there are such.
    fn harms_of_better_repair(&self, best: &Evaluated, limits: SearchLimits) -> Result<Vec<Harm>> {
        match self.search(SearchLimits { most_work: limits.most_work_to_explain, ..limits }, true)? {
            Some((evaluator, other)) if other.rank() < best.rank() => evaluator.harms(&other.edits, &other.reading),
            _ => Ok(Vec::new()),
        }
    }

    fn search(&self, limits: SearchLimits, allows_harm: bool) -> Result<Option<(Evaluator<'_>, Evaluated)>> {
        let Self { original, as_drawn, read, relations, .. } = *self;
        let choreography = &as_drawn.models[Side::CHOREOGRAPHY];
        let Some(trials) = Trials::new(choreography, read, relations, limits, self.budget.clone())? else {
            return Ok(None);
        };
        let before = trials.score(as_drawn, None)?.unwrap_or_else(|| Score::unknown(as_drawn.open_ends));
        let evaluator = Evaluator { original, trials, before, as_drawn, allows_harm, has_refused: false.into() };
        let start = evaluator.judged(Vec::new(), as_drawn.clone(), evaluator.before.clone());
        let best = search(&evaluator, self.diagrams[Side::CHOREOGRAPHY], start)?;
        Ok(Some((evaluator, best)))
    }
}

impl Repair {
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
