//! A result as the flat list that stands beside the modeller's canvas.

use itertools::Itertools;
use serde::Serialize;

use super::accepting::RequestKeys;
use crate::base::error::Diagnostic;
use crate::report::places::Places;
use crate::report::sheet::{Finding, Level, Mark, Sheet};
use crate::report::wording::once_for_each_cause;

#[derive(PartialEq, Eq, Hash, Clone, Serialize)]
pub struct ListedProblem {
    level: &'static str,
    title: String,
    text: String,
    remedy: Option<String>,
    places: Vec<ProblemPlace>,
    key: String,
    /// None if it cannot be accepted.
    accept: Option<RequestKeys>,
    is_provisional: bool,
    /// The problem says what to change, and `fix` can do that.
    is_edit: bool,
}

#[derive(PartialEq, Eq, Hash, Clone, Serialize)]
struct ProblemPlace {
    file: String,
    element: String,
}

/// Without what only shows another finding in another way.
pub fn of(sheet: &Sheet<'_>) -> Vec<ListedProblem> {
    let places = Places::of(sheet);
    let findings =
        sheet.findings.iter().filter(|finding| finding.is_logged || finding.level != Level::Note || is_edit(finding));
    // The finding about names goes last, since it is long and the page has it above the list too.
    let findings =
        findings.sorted_by_key(|finding| finding.code == "names").map(|finding| of_finding(sheet, &places, finding));
    findings.chain(once_for_each_cause(&sheet.warnings).iter().map(of_warning)).unique().collect()
}

/// An entry of the map that accepts something, or once did.
#[derive(Serialize)]
pub struct AcceptedEntry<'a> {
    text: &'a str,
    accept: RequestKeys,
}

pub fn entries<'a>(sheet: &'a Sheet<'_>) -> Vec<AcceptedEntry<'a>> {
    let findings = sheet.findings.iter().filter(|finding| finding.is_about_entry);
    findings.map(|finding| AcceptedEntry { text: &finding.text, accept: RequestKeys::of(finding) }).collect()
}

fn is_edit(finding: &Finding) -> bool {
    finding.marks.iter().any(|marked| matches!(marked.mark, Mark::Added | Mark::Changed))
}

fn of_finding(sheet: &Sheet<'_>, places: &Places<'_>, finding: &Finding) -> ListedProblem {
    let places = finding.marks.iter().filter_map(|marked| {
        let diagram = sheet.pictures.get(marked.picture)?.diagram;
        // In a collaboration of several files, an element goes by the one that it was read from.
        let origin = places.origin(marked.picture, &marked.element);
        let (file, element) =
            origin.as_ref().map_or((&*diagram.file, &*marked.element), |it| (diagram.file_of(it), it.id_in_file()));
        Some(ProblemPlace { file: file.to_owned(), element: element.to_owned() })
    });
    ListedProblem {
        level: finding.level.word(),
        title: finding.title.clone(),
        text: finding.text.clone(),
        remedy: finding.remedy.clone(),
        places: places.unique().collect(),
        key: finding.key(),
        accept: finding.can_be_accepted().then(|| RequestKeys::of(finding)),
        is_provisional: finding.is_provisional,
        is_edit: is_edit(finding),
    }
}

fn of_warning(warning: &Diagnostic) -> ListedProblem {
    let Finding { title, text, remedy, .. } = Finding::of_diagnostic(Level::Warning, "Warning", warning, 0);
    let place = warning.file.clone().zip(warning.element.clone()).map(|(file, element)| ProblemPlace { file, element });
    ListedProblem {
        level: Level::Warning.word(),
        title,
        text,
        remedy,
        places: Vec::from_iter(place),
        key: Finding::of_warning(warning).key(),
        accept: None,
        is_provisional: false,
        is_edit: false,
    }
}
