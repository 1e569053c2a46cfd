//! The file and the line of each element that a sheet's findings mark.

use std::cell::OnceCell;
use std::fmt;

use super::sheet::{Finding, Sheet};
use crate::bpmn::{BpmnElement, Index, Origin};

pub struct Places<'a> {
    sheet: &'a Sheet<'a>,
    /// For each picture. Making one takes a pass over its file.
    indexes: Vec<OnceCell<Index<'a>>>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Place {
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

    /// That of its first element, else its own, else the file that the sheet is about.
    pub fn of_finding(&self, finding: &Finding) -> Place {
        let of_mark = finding.marks.iter().find_map(|marked| {
            let origin = self.origin(marked.picture, &marked.element)?;
            Some(Place { file: self.file_of(marked.picture, &origin), line: Some(origin.line) })
        });
        of_mark.or_else(|| finding.place.clone()).unwrap_or_else(|| Place { file: self.sheet.file.clone(), line: None })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}
