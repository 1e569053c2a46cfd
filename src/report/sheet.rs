//! Any result as a list of findings on diagrams, already in words. Every format is made from this alone.

use itertools::Itertools;

use super::manual;
use super::places::FilePlace;
use super::wording::{Names, grouped, once_for_each_cause, sentence};
use crate::analysis::conformance::{Assumption, Verdict};
use crate::analysis::differences::Keys;
use crate::analysis::explain::{Step, Waiting};
use crate::base::digest::short_digest;
use crate::base::error::Diagnostic;
use crate::bpmn::{Diagram, Document};

/// How many elements a line about an assumption names.
const MOST_NAMED: usize = 4;

pub struct Sheet<'a> {
    pub verdict: Verdict,
    pub headline: String,
    /// How the answer was reached, in a few words each: the engine, the network, the map.
    pub setting: Vec<String>,
    /// Further sentences about the answer.
    pub lines: Vec<String>,
    /// The same with the options that they speak of, for a terminal. With none, it has `lines`.
    pub exact_lines: Vec<String>,
    pub next: Option<Next>,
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
    /// What a test case calls it.
    pub id: String,
    pub name: String,
    pub verdict: Verdict,
    /// What the verdict means.
    pub text: String,
    /// Why it does not hold.
    pub why: String,
    pub method: Option<String>,
}

/// The one step that gets a user furthest.
pub enum Next {
    Align,
    Confirm,
    PutOutside,
    /// With its command line.
    Fix(String),
    MendOrAccept,
    NameOneNetwork,
    Coordinate,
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
    pub place: Option<FilePlace>,
    /// For one finding at several places, an element at each further one. It is in the picture of the first mark.
    pub also_at: Vec<String>,
    /// None where its code and its first element will do.
    pub key: Option<String>,
    /// The entries of a map file that accept it.
    pub accept: Keys,
    /// The finding is accepted only by itself, and never along with the others.
    pub is_grave: bool,
    /// The finding was made under guessed names, so it can be accepted only along with the guesses.
    pub is_provisional: bool,
    /// The finding is about the entries in `accept`, which the map has already.
    pub is_about_entry: bool,
    /// The short report shows the finding too.
    pub is_brief: bool,
    /// False for what asks for no action, or only shows another finding in another way.
    pub is_logged: bool,
}

/// An `Error` is what makes the exit status 1, or would if the guesses were confirmed.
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
    /// The element is only mentioned.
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
    /// Who waits for ever at its end, in the picture of the finding's first mark.
    pub waiting: Vec<Waiting>,
}

#[derive(Default)]
pub struct Section {
    pub title: String,
    pub lines: Vec<String>,
    /// The same with ids, for a verbose report. With none, it has `lines`.
    pub exact_lines: Vec<String>,
    pub header: Vec<String>,
    /// A row that has a verdict shows it by its colour too.
    pub rows: Vec<(Option<Verdict>, Vec<String>)>,
    /// The reader has to open it.
    pub is_folded: bool,
    /// The short report shows the section too.
    pub is_brief: bool,
}

impl Sheet<'_> {
    pub fn new(verdict: Verdict, headline: impl Into<String>, file: &str) -> Self {
        Self {
            verdict,
            headline: headline.into(),
            setting: Vec::new(),
            lines: Vec::new(),
            exact_lines: Vec::new(),
            next: None,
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

    pub fn lines_for_terminal(&self) -> &[String] {
        if self.exact_lines.is_empty() { &self.lines } else { &self.exact_lines }
    }

    /// One line for each cause.
    pub fn warnings_section(&self) -> Section {
        let warnings = once_for_each_cause(&self.warnings);
        Section::list("Warnings", warnings.iter().map(|warning| warning.to_string().lines().map(str::trim).join(" ")))
    }
}

impl Check {
    pub fn new(id: &str, name: &str, verdict: Verdict, text: &str) -> Self {
        Self {
            id: id.to_owned(),
            name: name.to_owned(),
            verdict,
            text: text.to_owned(),
            why: String::new(),
            method: None,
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
        debug_assert!(manual::codes().contains(&code), "docs/findings.md has no section for {code}");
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
            also_at: Vec::new(),
            key: None,
            accept: Keys::default(),
            is_grave: false,
            is_provisional: false,
            is_about_entry: false,
            is_brief: true,
            is_logged: true,
        }
    }

    /// A loose end, or anything else that is about one element of a picture.
    pub fn of_diagnostic(level: Level, title: &str, diagnostic: &Diagnostic, picture: usize) -> Self {
        // The mark says which element it is.
        let text = diagnostic.cause.as_ref().map_or(&diagnostic.text, |cause| &cause.brief);
        let finding = Self {
            remedy: diagnostic.remedy.as_deref().map(sentence),
            place: diagnostic.file.clone().map(|file| FilePlace { file, line: diagnostic.line }),
            ..Self::new(level, diagnostic.code().unwrap_or("warning"), title, sentence(text))
        };
        finding.marking(picture, Mark::Fault, &diagnostic.element)
    }

    /// A remark about a file.
    pub fn of_warning(warning: &Diagnostic) -> Self {
        let code = warning.code().unwrap_or("warning");
        Self {
            remedy: warning.remedy.as_deref().map(sentence),
            place: warning.file.clone().map(|file| FilePlace { file, line: warning.line }),
            key: warning.element.as_ref().map(|element| format!("{code} {element}")),
            ..Self::new(Level::Warning, code, "Warning", sentence(&warning.text))
        }
    }

    /// What tells the finding from all others, and stays the same when the diagrams are edited elsewhere.
    pub fn key(&self) -> String {
        let subject = || self.marks.first().map_or_else(|| short_digest(&self.text), |marked| marked.element.clone());
        self.key.clone().unwrap_or_else(|| format!("{} {}", self.code, subject()))
    }

    /// Its text and its details as one paragraph.
    pub fn sentences(&self) -> String {
        std::iter::once(&self.text).chain(&self.details).join(" ")
    }

    pub fn accepted_by(self, key: String, accept: Keys, is_grave: bool) -> Self {
        Self { key: Some(key), accept, is_grave, ..self }
    }

    pub fn can_be_accepted(&self) -> bool {
        !self.is_about_entry && self.accept.entries().next().is_some()
    }

    pub fn rest_on_guesses(&mut self) {
        self.is_provisional = true;
    }

    pub fn brief_if(self, is_brief: bool) -> Self {
        Self { is_brief, ..self }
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
        let run = (!steps.is_empty()).then(|| Run { pictures, steps: steps.to_vec(), waiting: Vec::new() });
        *(if self.run.is_none() { &mut self.run } else { &mut self.other_run }) = run;
        self
    }

    /// Says where its first run ends.
    pub fn ending_with(mut self, waiting: &[Waiting]) -> Self {
        self.run.iter_mut().for_each(|run| run.waiting = waiting.to_vec());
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
        Self { is_logged: false, is_brief: false, ..self }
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
        let exact_line = |(text, about): &(String, Vec<&Assumption>)| {
            format!("{text} [{}]", about.iter().map(|one| &one.element.id).unique().join(", "))
        };
        let line = |(text, about): &(String, Vec<&Assumption>)| {
            if about.iter().all(|one| one.names_its_element()) {
                return text.clone();
            }
            let elements = about.iter().map(|one| names.searchable(&one.element)).unique().collect_vec();
            let rest = (elements.len() > MOST_NAMED).then(|| format!("{} more", elements.len() - MOST_NAMED));
            format!("{text} It concerns {}.", elements.into_iter().take(MOST_NAMED).chain(rest).join("; "))
        };
        let groups = grouped(assumptions);
        Self {
            exact_lines: groups.iter().map(exact_line).collect(),
            ..Self::list("Assumptions", groups.iter().map(line))
        }
    }

    pub fn column(&self, index: &usize) -> &str {
        self.header.get(*index).map_or("", String::as_str)
    }

    pub fn folded(self) -> Self {
        Self { is_folded: true, ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && self.rows.is_empty()
    }
}
