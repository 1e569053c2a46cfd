//! A result as the flat list that stands beside the modeller's canvas.

use itertools::Itertools;
use serde::Serialize;

use crate::base::error::Diagnostic;
use crate::report::sheet::{Finding, Level, Mark, Sheet};
use crate::report::wording::once_for_each_cause;

#[derive(PartialEq, Eq, Hash, Clone, Serialize)]
pub struct Problem {
    level: &'static str,
    title: String,
    text: String,
    remedy: Option<String>,
    places: Vec<Place>,
    /// Its place in the list of differences.
    difference: Option<usize>,
    /// It says what to change, and `fix` can do that.
    is_edit: bool,
}

#[derive(PartialEq, Eq, Hash, Clone, Serialize)]
struct Place {
    file: String,
    element: String,
}

/// Without what only shows another finding in another way.
pub fn of(sheet: &Sheet<'_>) -> Vec<Problem> {
    let findings =
        sheet.findings.iter().filter(|finding| finding.is_logged || finding.level != Level::Note || is_edit(finding));
    // That the names do not line up is a long entry, and the page says so above the list.
    let findings = findings.sorted_by_key(|finding| finding.code == "names").map(|finding| of_finding(sheet, finding));
    findings.chain(once_for_each_cause(&sheet.warnings).iter().map(of_warning)).unique().collect()
}

fn is_edit(finding: &Finding) -> bool {
    finding.marks.iter().any(|marked| matches!(marked.mark, Mark::Added | Mark::Changed))
}

fn of_finding(sheet: &Sheet<'_>, finding: &Finding) -> Problem {
    let places = finding.marks.iter().filter_map(|marked| {
        Some(Place { file: sheet.pictures.get(marked.picture)?.diagram.file.clone(), element: marked.element.clone() })
    });
    Problem {
        level: finding.level.word(),
        title: finding.title.clone(),
        text: finding.text.clone(),
        remedy: finding.remedy.clone(),
        places: places.unique().collect(),
        difference: finding.difference,
        is_edit: is_edit(finding),
    }
}

fn of_warning(warning: &Diagnostic) -> Problem {
    let Finding { title, text, remedy, .. } = Finding::of_diagnostic(Level::Warning, "Warning", warning, 0);
    let place = warning.file.clone().zip(warning.element.clone()).map(|(file, element)| Place { file, element });
    Problem {
        level: Level::Warning.word(),
        title,
        text,
        remedy,
        places: Vec::from_iter(place),
        difference: None,
        is_edit: false,
    }
}
