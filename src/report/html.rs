//! Sheets as one page that works offline. The workbench shows the same fragments.

use askama::Template;
use itertools::Itertools;

use super::outline::Outline;
use super::sheet::{Section, Sheet};
use crate::analysis::conformance::Verdict;

pub const STYLE: &str = include_str!("../../web/report.css");
/// Each comes after those that it imports.
const MODULES: [&str; 4] = [
    include_str!("../../web/src/boxes.js"),
    include_str!("../../web/src/viewport.js"),
    include_str!("../../web/src/printing.js"),
    include_str!("../../web/src/stepper.js"),
];

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    title: &'a str,
    results: Vec<String>,
    script: String,
}

#[derive(Template)]
#[template(path = "result.html")]
struct Fragment<'a> {
    sheet: &'a Sheet<'a>,
    outline: Outline<'a>,
    warnings: Section,
}

pub fn page(sheets: &[Sheet<'_>]) -> String {
    // One file can import nothing, so the modules share a scope.
    let script =
        MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import ")).join("\n");
    let title = sheets.first().map_or("", |sheet| &sheet.file);
    rendered(&Page { title, results: sheets.iter().map(fragment_of).collect(), script })
}

/// The report as a part of a page. It names no flag, and has no script: whoever shows it calls `attachSteppers`.
pub fn fragment_of(sheet: &Sheet<'_>) -> String {
    rendered(&Fragment { sheet, outline: Outline::of(sheet), warnings: sheet.warnings_section() })
}

/// Writing to a string cannot fail.
fn rendered(template: &impl Template) -> String {
    template.render().unwrap_or_default()
}

/// The class of a cell that holds a verdict.
fn verdict_in(cell: &str) -> Option<&'static str> {
    [Verdict::Holds, Verdict::Fails, Verdict::Undecided].map(Verdict::word).into_iter().find(|&word| word == cell)
}

/// Names go through this before they are escaped, so that they cannot turn the text around them either.
fn plain(text: &str) -> std::borrow::Cow<'_, str> {
    crate::base::names::printable(text)
}
