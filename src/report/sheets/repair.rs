//! The edits of a repair, in the pictures of the collaboration before and after it.

use super::common::COLLABORATION;
use crate::analysis::conformance::Report;
use crate::analysis::repair::{Advice, Change};
use crate::report::sheet::{Finding, Level, Mark, Picture, Sheet};
use crate::report::wording::{Worded, edit_title};

/// More advised edits are left to `fix`, and to the verbose report.
const MOST_BRIEF_EDITS: usize = 3;

pub fn edit(change: &Change, [before, after]: [usize; 2]) -> Finding {
    let changed = change.elements.iter().filter(|_| change.added.is_empty());
    Finding::new(Level::Note, change.kind.code(), edit_title(&change.kind), change.plain())
        .marking(before, Mark::Changed, &change.elements)
        .marking(after, Mark::Added, &change.added)
        .marking(after, Mark::Changed, changed)
}

/// Adds the repair that a check advises, with a picture of the collaboration after it.
pub fn add_advised<'a>(sheet: &mut Sheet<'a>, report: &'a Report) {
    let Some((document, diagram)) = report.repair.as_ref().and_then(|repair| repair.after()) else { return };
    let after = sheet.pictures.len();
    sheet.pictures.push(Picture::new("Collaboration after the changes", document, diagram));

    let findings = report.advice.iter().filter_map(|advice| {
        let Advice::Change(change, promise) = advice else { return None };
        let finding = edit(change, [COLLABORATION, after]).with_details(promise.iter().map(Worded::plain));
        Some(finding.under("What to change").unlogged().brief_if(report.advice.len() <= MOST_BRIEF_EDITS))
    });
    sheet.findings.extend(findings);
}
