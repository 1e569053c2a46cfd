//! Mending a collaboration in its own file, and checking that file.

use super::advise::{has_unsettled_names, search};
use super::check::check;
use super::inputs::Inputs;
use super::options::Options;
use super::result::{Report, Verdict};
use crate::analysis::repair::{self, Blank, Change, Harm, Reach, Repair, SearchLimits, Unrealisable};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::side::Side;
use crate::base::source::Source;
use crate::bpmn::decode::{AsWritten, as_written, encode};
use crate::bpmn::merge::merge_trees;
use crate::bridge::Engine;
use crate::lts::equivalence::Relation;
use crate::model::align::Doubt;

const THOROUGH: SearchLimits =
    SearchLimits { most_states: 100_000, most_work: 1_500_000, most_work_to_explain: 500_000 };

/// A collaboration after a search for edits that make it conform.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mended {
    /// The check of the mended file, or of the given one if there is no such.
    pub report: Report,
    /// The check of the given file, if it has been changed.
    pub(crate) before: Option<Report>,
    pub(crate) changes: Vec<Change>,
    /// What the changes leave for the author to fill in.
    pub(crate) blanks: Vec<Blank>,
    /// The mended file's text, and its bytes.
    pub(crate) file: Option<(String, Source)>,
    pub(crate) encoding: &'static str,
    /// Why it does not conform. There is at least one if its check fails.
    pub(crate) reasons: Vec<WhyUnmended>,
}

#[derive(Debug)]
pub enum WhyUnmended {
    /// A message that seems to be missing may be there under another name.
    Names,
    /// Every edit is judged by the whole comparison, and so would rest on this guess.
    Doubt(Doubt),
    TooLarge,
    /// The edits that would help do this harm.
    Harm(Harm),
    /// No collaboration at all could conform.
    Choreography(Unrealisable),
    /// None of the edits that were tried helps, or helps any further.
    NoEdit,
}

impl WhyUnmended {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Names => "names",
            Self::Doubt(_) => "doubtful_guess",
            Self::TooLarge => "too_many_states",
            Self::Harm(_) => "would_do_harm",
            Self::Choreography(_) => "unrealisable",
            Self::NoEdit => "no_edit_helps",
        }
    }
}

impl Mended {
    /// The mended file, in the encoding of the given one. It is unchanged if that conforms already. `None` if it does
    /// not, and no edit was found that helps.
    pub fn bytes(&self) -> Option<&[u8]> {
        self.file.as_ref().map(|(_, source)| &source.bytes[..])
    }

    /// Whether the check of [`Mended::bytes`] holds.
    pub fn conforms(&self) -> bool {
        self.report.overall() == Verdict::Holds
    }

    /// The ids of the new elements.
    pub(crate) fn added(&self) -> Vec<&String> {
        self.changes.iter().flat_map(|change| &change.added).collect()
    }
}

pub fn fix(
    choreography: &Source,
    collaboration: Option<&Source>,
    options: &Options,
    budget: &Budget,
) -> Result<Mended> {
    let options = Options { advises: false, keep: None, ..options.clone() };
    let inputs = Inputs::read(choreography, collaboration, &options, budget)?;
    let given = collaboration.unwrap_or(choreography);
    let written = as_written(given)?;
    let encoding = written.encoding.name();

    let before = check(inputs.clone(), &Options { engine: Engine::Builtin, ..options.clone() }, budget)?;
    let holds = before.overall() == Verdict::Holds;
    let mut reasons = unsettled_names(&before);
    let limits = (!holds && reasons.is_empty()).then_some(THOROUGH);
    let proposal = search(&before, &inputs, &options, limits, budget)?;
    if let Some(proposal) = proposal.as_ref().filter(|_| limits.is_some()) {
        reasons.extend((proposal.reach == Reach::TooLarge).then_some(WhyUnmended::TooLarge));
        reasons.extend(proposal.harms.iter().cloned().map(WhyUnmended::Harm));
    }

    if let Some(proposal) = proposal.filter(|proposal| !proposal.changes.is_empty()) {
        let text = spliced(&proposal, &written)?;
        let source = Source::new(&given.name, encode(&text, written.encoding));
        let mended = match collaboration {
            Some(_) => Inputs::read(choreography, Some(&source), &options, budget)?,
            None => Inputs::read(&source, None, &options, budget)?,
        };
        let report = check(mended, &options, budget)?;
        if !proposal.changes_behaviour() || progress(&report) > progress(&before) {
            let (reasons, Repair { changes, blanks, .. }) = (completed(reasons, &report, &inputs), proposal);
            let (before, file) = (Some(before), Some((text, source)));
            return Ok(Mended { report, before, changes, blanks, file, encoding, reasons });
        }
    }

    let (reasons, file) = (completed(reasons, &before, &inputs), holds.then(|| (written.text, given.clone())));
    Ok(Mended { report: before, before: None, changes: Vec::new(), blanks: Vec::new(), file, encoding, reasons })
}

/// What keeps any edit from being tried.
fn unsettled_names(report: &Report) -> Vec<WhyUnmended> {
    match has_unsettled_names(report) {
        true => vec![WhyUnmended::Names],
        false => report.doubts.iter().cloned().map(WhyUnmended::Doubt).collect(),
    }
}

/// The reasons that are `known`, with those that the last check shows. None if that check holds.
fn completed(mut known: Vec<WhyUnmended>, report: &Report, inputs: &Inputs) -> Vec<WhyUnmended> {
    if report.overall() == Verdict::Holds {
        return Vec::new();
    }
    if report.verdict(Relation::Tbc) == Some(Verdict::Holds) {
        let obstacles = repair::unrealisable(&inputs.diagrams[Side::CHOREOGRAPHY]);
        known.extend(obstacles.into_iter().map(WhyUnmended::Choreography));
    }
    if known.is_empty() && report.overall() == Verdict::Fails {
        known.push(WhyUnmended::NoEdit);
    }
    known
}

/// The author's own text, with the edits in it.
fn spliced(proposal: &Repair, written: &AsWritten) -> Result<String> {
    let (file, opened) = (&proposal.document.file, &proposal.document.root);
    let refusal = || Diagnostic::new("the edits that were found cannot be made in this file").file(file);
    let (edited, _) = proposal.after().ok_or_else(refusal)?;

    let merged = merge_trees(file, &written.text, opened, &edited.root)?;
    if merged.conflicts.is_empty() {
        return Ok(merged.content);
    }
    Err(Error::faults([refusal()].into_iter().chain(merged.conflicts).collect()))
}

/// The more, the better. Edits that a check does not see as progress are not worth an author's time.
fn progress(report: &Report) -> impl Ord {
    let holding = report.relations.values().filter(|outcome| outcome.verdict == Verdict::Holds).count();
    let differences = report.differences.as_ref().map_or(usize::MAX, |list| list.entries.len());
    (report.well_composed, std::cmp::Reverse(report.loose_ends.len()), holding, std::cmp::Reverse(differences))
}
