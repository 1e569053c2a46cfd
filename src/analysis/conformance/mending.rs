//! Mending a collaboration in its own file, and checking that file.

use super::advise::{has_unsettled_names, search};
use super::check::check;
use super::inputs::Inputs;
use super::options::Options;
use super::result::{Report, Verdict};
use crate::analysis::repair::{self, Change, Effort, Obstacle, Proposal, Reach};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::side::Side;
use crate::base::source::Source;
use crate::bpmn::decode::{AsWritten, as_written, encode};
use crate::bpmn::merge::merge_trees;
use crate::bridge::Engine;
use crate::lts::equivalence::Relation;

const THOROUGH: Effort = Effort { most_states: 100_000, most_work: 1_500_000 };

/// A collaboration after a search for edits that make it conform.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mended {
    /// The check of the mended file, or of the given one if there is no such.
    pub report: Report,
    /// The check of the given file, if it has been changed.
    pub(crate) before: Option<Report>,
    pub(crate) changes: Vec<Change>,
    /// Its text, and its bytes.
    pub(crate) file: Option<(String, Source)>,
    pub(crate) encoding: &'static str,
    /// Why it does not conform, as far as that is known.
    pub(crate) hindrances: Vec<Hindrance>,
}

#[derive(Debug)]
pub enum Hindrance {
    /// A message that seems to be missing may be there under another name.
    Names,
    TooLarge,
    /// No collaboration at all could conform.
    Choreography(Obstacle),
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

pub fn fix(choreography: &Source, collaboration: Option<&Source>, options: &Options) -> Result<Mended> {
    let mut options = Options { advises: false, keep: None, ..options.clone() };
    options.monitor.start_clock_unless_running();
    let inputs = Inputs::read(choreography, collaboration, &options)?;
    let given = collaboration.unwrap_or(choreography);
    let written = as_written(given)?;
    let encoding = written.encoding.name();

    let before = check(inputs.clone(), &Options { engine: Engine::Builtin, ..options.clone() })?;
    let (holds, is_unsettled) = (before.overall() == Verdict::Holds, has_unsettled_names(&before));
    let effort = (!holds && !is_unsettled).then_some(THOROUGH);
    let proposal = search(&before, &inputs, &options, effort, &options.start())?;

    let is_too_large = effort.is_some() && proposal.as_ref().is_some_and(|found| found.reach == Reach::TooLarge);
    let hindrances = |report: &Report| {
        let general = [(is_unsettled, Hindrance::Names), (is_too_large, Hindrance::TooLarge)];
        let general = general.into_iter().filter_map(|(applies, hindrance)| applies.then_some(hindrance));
        let has_same_traces = report.verdict(Relation::Tbc) == Some(Verdict::Holds);
        let obstacles = has_same_traces.then(|| repair::unrealisable(&inputs.diagrams[Side::CHOREOGRAPHY]));
        let all = general.chain(obstacles.into_iter().flatten().map(Hindrance::Choreography));
        all.filter(|_| report.overall() != Verdict::Holds).collect()
    };

    if let Some(proposal) = proposal.filter(|proposal| !proposal.changes.is_empty()) {
        let text = spliced(&proposal, &written)?;
        let source = Source::new(&given.name, encode(&text, written.encoding));
        let mended = match collaboration {
            Some(_) => Inputs::read(choreography, Some(&source), &options)?,
            None => Inputs::read(&source, None, &options)?,
        };
        let report = check(mended, &options)?;
        if !proposal.changes_behaviour() || progress(&report) > progress(&before) {
            let (hindrances, file) = (hindrances(&report), Some((text, source)));
            return Ok(Mended { report, before: Some(before), changes: proposal.changes, file, encoding, hindrances });
        }
    }

    let file = holds.then(|| (written.text, given.clone()));
    Ok(Mended { hindrances: hindrances(&before), report: before, before: None, changes: Vec::new(), file, encoding })
}

/// The author's own text, with the edits in it.
fn spliced(proposal: &Proposal, written: &AsWritten) -> Result<String> {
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
