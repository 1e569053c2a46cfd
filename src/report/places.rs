//! The file and the line of each element that a sheet's findings mark.

use std::cell::OnceCell;
use std::fmt;

use itertools::Itertools;

use super::sheet::{Finding, Sheet};
use crate::bpmn::{BpmnElement, Index, Origin};

const MOST_FURTHER_LINES: usize = 11;

pub struct Places<'a> {
    sheet: &'a Sheet<'a>,
    /// For each picture. Making one takes a pass over its file.
    indexes: Vec<OnceCell<Index<'a>>>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct FilePlace {
    pub file: String,
    pub line: Option<u32>,
}

impl<'a> Places<'a> {
    pub fn of(sheet: &'a Sheet<'a>) -> Self {
        Self { sheet, indexes: sheet.pictures.iter().map(|_| OnceCell::new()).collect() }
    }

    /// None for an element that no file has, such as a flow that was guessed.
    pub fn origin(&self, picture: usize, id: &str) -> Option<Origin> {
        let document = self.sheet.pictures.get(picture)?.document;
        let index = self.indexes[picture].get_or_init(|| Index::of(&document.root));
        index.get(id).map(BpmnElement::origin).filter(|origin| origin.line > 0)
    }

    pub fn file_of(&self, picture: usize, origin: &Origin) -> String {
        self.sheet.pictures[picture].diagram.file_of(origin).to_owned()
    }

    /// The place of the finding's first element, else its own, else the file that the sheet is about.
    pub fn of_finding(&self, finding: &Finding) -> FilePlace {
        let of_mark = finding.marks.iter().find_map(|marked| {
            let origin = self.origin(marked.picture, &marked.element)?;
            Some(FilePlace { file: self.file_of(marked.picture, &origin), line: Some(origin.line) })
        });
        of_mark
            .or_else(|| finding.place.clone())
            .unwrap_or_else(|| FilePlace { file: self.sheet.file.clone(), line: None })
    }

    /// The same with its further lines in that file, as in `shop.bpmn:412, 530`.
    pub fn all_of_finding(&self, finding: &Finding) -> String {
        let (first, picture) = (self.of_finding(finding), finding.marks.first().map_or(0, |marked| marked.picture));
        let others = finding.also_at.iter().filter_map(|id| self.origin(picture, id));
        let others = others.filter(|it| self.file_of(picture, it) == first.file && Some(it.line) != first.line);
        let lines = others.map(|origin| origin.line).sorted().dedup().take(MOST_FURTHER_LINES);
        std::iter::once(first.to_string()).chain(lines.map(|line| line.to_string())).join(", ")
    }
}

impl fmt::Display for FilePlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}
