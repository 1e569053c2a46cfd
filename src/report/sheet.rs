//! Any result as a list of findings on diagrams, already in words. The page and the SARIF log are made from this alone.

use itertools::Itertools;

use super::wording::{Names, grouped, sentence};
use crate::analysis::conformance::{Assumption, Verdict};
use crate::analysis::explain::Step;
use crate::base::error::Diagnostic;
use crate::bpmn::{Diagram, Document};

/// How many elements a line about an assumption names.
const MOST_NAMED: usize = 8;

pub struct Sheet<'a> {
    pub verdict: Verdict,
    pub headline: String,
    /// Under the headline: what is wrong, and what to do next.
    pub lines: Vec<String>,
    /// The file that it is about. A finding with no place of its own is put there.
    pub file: String,
    /// What was checked against what, in small print.
    pub subject: String,
    pub checks: Vec<Check>,
    /// From the top down. Findings refer to them by their places in this list.
    pub pictures: Vec<Picture<'a>>,
    /// The page opens on the first.
    pub findings: Vec<Finding>,
    /// What stands above the diagrams, such as the table of a search.
    pub overview: Vec<Section>,
    /// What stands below them.
    pub sections: Vec<Section>,
    pub warnings: Vec<Diagnostic>,
}

/// A relation, a role or a property, with its verdict.
pub struct Check {
    pub name: String,
    pub verdict: Verdict,
    pub text: String,
}

pub struct Picture<'a> {
    pub caption: String,
    pub document: &'a Document,
    pub diagram: &'a Diagram,
}

pub struct Finding {
    pub level: Level,
    /// Names its rule in a log, and its section of the manual.
    pub code: &'static str,
    /// The same few words for every finding with this code.
    pub title: String,
    pub text: String,
    pub details: Vec<String>,
    pub remedy: Option<String>,
    /// Findings that follow each other under one heading are numbered together.
    pub heading: &'static str,
    /// The first is where a log puts the finding.
    pub marks: Vec<Marked>,
    pub run: Option<Run>,
    /// The same exchanges in another diagram, as far as that can follow.
    pub other_run: Option<Run>,
    /// Its file and line, where no mark gives them.
    pub place: Option<(String, Option<u32>)>,
    /// Its place in the report's list of differences, by which the workbench accepts it.
    pub difference: Option<usize>,
    /// False for what asks for no action, or only shows another finding in another way.
    pub is_logged: bool,
}

/// Only a result with exit status 1 has an `Error`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mark {
    Fault,
    Expected,
    Added,
    Changed,
    /// It is only spoken of.
    Subject,
}

pub struct Marked {
    pub picture: usize,
    pub mark: Mark,
    pub element: String,
}

pub struct Run {
    /// For each step, the picture that has its element.
    pub pictures: Vec<usize>,
    pub steps: Vec<Step>,
}

#[derive(Default)]
pub struct Section {
    pub title: String,
    pub lines: Vec<String>,
    pub header: Vec<String>,
    /// A row that has a verdict shows it by its colour too.
    pub rows: Vec<(Option<Verdict>, Vec<String>)>,
    /// The reader has to open it.
    pub is_folded: bool,
}

impl Sheet<'_> {
    pub fn new(verdict: Verdict, headline: impl Into<String>, file: &str) -> Self {
        Self {
            verdict,
            headline: headline.into(),
            lines: Vec::new(),
            file: file.to_owned(),
            subject: file.to_owned(),
            checks: Vec::new(),
            pictures: Vec::new(),
            findings: Vec::new(),
            overview: Vec::new(),
            sections: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl<'a> Picture<'a> {
    pub fn new(caption: impl Into<String>, document: &'a Document, diagram: &'a Diagram) -> Self {
        Self { caption: caption.into(), document, diagram }
    }
}

impl Finding {
    pub fn new(level: Level, code: &'static str, title: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            level,
            code,
            title: title.into(),
            text: text.into(),
            details: Vec::new(),
            remedy: None,
            heading: "Findings",
            marks: Vec::new(),
            run: None,
            other_run: None,
            place: None,
            difference: None,
            is_logged: true,
        }
    }

    /// A loose end, or anything else that is about one element of a picture.
    pub fn of_diagnostic(level: Level, title: &str, diagnostic: &Diagnostic, picture: usize) -> Self {
        // The mark says which element it is.
        let text = diagnostic.cause.as_ref().map_or(&diagnostic.text, |cause| &cause.brief);
        let finding = Self {
            remedy: diagnostic.remedy.as_deref().map(sentence),
            place: diagnostic.file.clone().map(|file| (file, diagnostic.line)),
            ..Self::new(level, diagnostic.code().unwrap_or("warning"), title, sentence(text))
        };
        finding.marking(picture, Mark::Fault, &diagnostic.element)
    }

    pub fn under(self, heading: &'static str) -> Self {
        Self { heading, ..self }
    }

    pub fn marking(mut self, picture: usize, mark: Mark, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.marks.extend(ids.into_iter().map(|id| Marked { picture, mark, element: id.as_ref().to_owned() }));
        self
    }

    /// The first run that it is given is listed. A second is only shown in its picture, in step with the first.
    pub fn with_run(self, picture: usize, steps: &[Step]) -> Self {
        self.with_run_across(vec![picture; steps.len()], steps)
    }

    /// A run that has a picture for each of its steps.
    pub fn with_run_across(mut self, pictures: Vec<usize>, steps: &[Step]) -> Self {
        debug_assert_eq!(pictures.len(), steps.len());
        let run = (!steps.is_empty()).then(|| Run { pictures, steps: steps.to_vec() });
        *(if self.run.is_none() { &mut self.run } else { &mut self.other_run }) = run;
        self
    }

    pub fn with_remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    pub fn with_details(mut self, lines: impl IntoIterator<Item = String>) -> Self {
        self.details.extend(lines);
        self
    }

    pub fn unlogged(self) -> Self {
        Self { is_logged: false, ..self }
    }

    /// Its section of the manual.
    pub fn manual(&self) -> String {
        format!("docs/findings.md#{}", self.code)
    }
}

impl Level {
    /// As SARIF and the style sheet spell it.
    pub fn word(self) -> &'static str {
        ["error", "warning", "note"][self as usize]
    }
}

impl Mark {
    /// As the style sheet spells it.
    pub fn word(self) -> &'static str {
        ["fault", "expected", "added", "changed", "subject"][self as usize]
    }

    pub fn legend(self) -> &'static str {
        ["Where it goes wrong", "What was expected", "Added", "Changed", "What it is about"][self as usize]
    }
}

/// A section with nothing in it is not shown.
impl Section {
    pub fn list(title: &str, lines: impl IntoIterator<Item = String>) -> Self {
        Self { title: title.to_owned(), lines: lines.into_iter().collect(), ..Self::default() }
    }

    pub fn table(title: &str, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&cell| cell.to_owned()).collect(),
            rows: rows.into_iter().map(|row| (None, row)).collect(),
            ..Self::list(title, [])
        }
    }

    /// Their elements go by the labels that they have in `diagrams`.
    pub fn assumptions<'a>(assumptions: &[Assumption], diagrams: impl IntoIterator<Item = &'a Diagram>) -> Self {
        let names = Names::of(diagrams);
        let line = |(text, about): (String, Vec<&Assumption>)| {
            if about.iter().all(|one| one.names_its_element()) {
                return text;
            }
            let elements = about.iter().map(|one| names.of_origin(&one.element)).unique().collect_vec();
            let rest = (elements.len() > MOST_NAMED).then(|| format!("{} more", elements.len() - MOST_NAMED));
            format!("{text} It concerns {}.", elements.into_iter().take(MOST_NAMED).chain(rest).join("; "))
        };
        Self::list("Assumptions", grouped(assumptions).into_iter().map(line))
    }

    pub fn folded(self) -> Self {
        Self { is_folded: true, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && self.rows.is_empty()
    }
}
