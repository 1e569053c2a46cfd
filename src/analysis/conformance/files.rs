//! Files and folders that stand in place of one collaboration.

use std::path::Path;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::parallel;
use crate::base::source::Source;
use crate::bpmn::{BpmnElement, Document, Skip, Skipped, Wanted};
use crate::files::folder::{Folder, has_extension};
use crate::model::compose::Merger;

#[derive(Default)]
pub struct Files {
    /// As the caller has named them.
    names: Vec<String>,
    sources: Vec<Result<Source>>,
    skipped: Vec<(String, Skip)>,
    /// The diagrams that a search has passed over.
    hidden: Vec<Source>,
}

impl Files {
    pub fn add(&mut self, name: String, source: Result<Source>) {
        self.names.push(name);
        self.sources.push(source);
    }

    #[cfg(not(target_family = "wasm"))]
    pub fn add_folder(&mut self, path: &Path) -> Result<()> {
        let folder = Folder::new(path)?.whole();
        let named = |file: &str| path.join(file).display().to_string();
        let hidden = folder.hidden_files(&[".bpmn", ".bpmn2", ".bpmn20.xml"]);
        self.hidden.extend(hidden.iter().flat_map(|file| folder.open_as(file, &named(file))));
        self.add_all(path.display().to_string(), &folder, named, |file| folder.open_as(file, &named(file)))
    }

    /// Its files are named by their paths in `outer`, and only those are read that `outer` allows.
    pub fn add_inner_folder(&mut self, outer: &Folder, path: &str) -> Result<()> {
        let folder = outer.inner(path).ok_or_else(|| Diagnostic::new("this is not a folder").file(path))?;
        let named = |file: &str| format!("{}/{file}", path.trim_end_matches('/')).trim_start_matches("./").to_owned();
        self.add_all(path.to_owned(), &folder, named, |file| outer.open(&named(file)))
    }

    /// A diagram that cannot be read is a fault, since a verdict without its party would be about another system.
    fn add_all(
        &mut self,
        name: String,
        folder: &Folder,
        named: impl Fn(&str) -> String,
        open: impl Fn(&str) -> Result<Source>,
    ) -> Result<()> {
        let (files, passed_over) = folder.survey()?;
        self.names.push(name);
        self.skipped.extend(passed_over.iter().map(|inner| (named(inner), Skip::FolderNotRead)));

        for file in files {
            match open(&file) {
                Ok(source) if may_be_other_xml(&file) && !mentions_bpmn(&source) => {
                    self.skipped.push((source.name, Skip::NotBpmn));
                }
                source => self.sources.push(source),
            }
        }
        Ok(())
    }

    /// One file is itself. `choreography` is the file that they are checked against, which may well be among them.
    pub fn compose(mut self, choreography: Option<&Source>, options: &Options, budget: &Budget) -> Result<Document> {
        let name = self.names.join(" + ");
        let sources = self.without_copies();
        let parse = |source: Result<Source>| {
            let source = source?;
            let is_choreography = choreography.is_some_and(|known| known.bytes == source.bytes);
            Ok((Document::parse(&source, budget)?, is_choreography))
        };
        let documents = Error::collect(parallel::map(sources, parse))?;
        self.name_hidden(documents.iter().map(|(document, _)| document), budget);
        let documents = self.with_processes(documents, &name)?;

        let is_whole = |only: &Document| only.select(Wanted::Collaboration, &options.diagrams).is_ok();
        let mut document = match <[Document; 1]>::try_from(documents) {
            Ok([only]) if is_whole(&only) => only,
            Ok(only) => Merger::of(&only, &options.diagrams)?.whole(&name)?,
            Err(several) => Merger::of(&several, &options.diagrams)?.whole(&name)?,
        };
        budget.check()?;

        let skipped = self.skipped.into_iter().map(|(file, skip)| Skipped { among: name.clone(), file, skip }.into());
        document.warnings.extend(skipped);
        Ok(document)
    }

    /// Notes each hidden file that has a process, and whether the files that were `read` have all its parties too.
    fn name_hidden<'a>(&mut self, read: impl Iterator<Item = &'a Document>, budget: &Budget) {
        let known: FxHashSet<_> = read.flat_map(parties).collect();
        let hidden = self.hidden.iter().flat_map(|source| Document::parse(source, budget));
        for document in hidden.filter(|document| document.offers(Wanted::Collaboration)) {
            let is_version = parties(&document).all(|party| known.contains(&party));
            self.skipped.push((document.file, if is_version { Skip::HiddenVersion } else { Skip::HiddenParty }));
        }
    }

    /// Build tools copy their resources, and a copy is no second party.
    fn without_copies(&mut self) -> Vec<Result<Source>> {
        let mut originals = FxHashMap::default();
        let mut sources = std::mem::take(&mut self.sources);
        sources.retain(|source| {
            let Ok(source) = source else { return true };
            let Some(original) = originals.get(&source.bytes) else {
                return originals.insert(source.bytes.clone(), source.name.clone()).is_none();
            };
            if *original != source.name {
                self.skipped.push((source.name.clone(), Skip::Copy(original.clone())));
            }
            false
        });
        sources
    }

    /// Each document comes with whether it is the choreography. One with no diagram stays, since others may import it.
    fn with_processes(&mut self, documents: Vec<(Document, bool)>, name: &str) -> Result<Vec<Document>> {
        let mut kept = Vec::new();
        for (document, is_expected) in documents {
            let is_choreography = document.offers(Wanted::Choreography);
            if !document.offers(Wanted::Collaboration) && !is_expected {
                self.skipped
                    .push((document.file.clone(), if is_choreography { Skip::Choreography } else { Skip::Empty }));
            }
            if document.offers(Wanted::Collaboration) || !is_choreography {
                kept.push(document);
            }
        }
        if kept.iter().any(|document| document.offers(Wanted::Collaboration)) {
            return Ok(kept);
        }

        let fault = Diagnostic::new("no file here holds a collaboration or a process").file(name);
        let fault =
            fault.remedy("name the choreography first, and then the .bpmn, .bpmn2 or .xml files or their folder");
        let skipped = self.skipped.drain(..).map(|(file, skip)| Skipped { among: name.to_owned(), file, skip }.into());
        Err(Error::faults(skipped.chain([fault]).collect()))
    }
}

/// The id and the name of each process, and of each pool that shows one.
fn parties(document: &Document) -> impl Iterator<Item = (&str, Option<&str>)> {
    let drawn =
        document.root.descendants().filter(|it| it.local_name() == "process" || it.attribute("processRef").is_some());
    drawn.map(|element| (element.id(), element.attribute("name")))
}

/// `order.bpmn20.xml` is meant to be a diagram, even if it has been emptied or cut off.
fn may_be_other_xml(file: &str) -> bool {
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    has_extension(file, &["xml"]) && !has_extension(stem, &["bpmn", "bpmn2", "bpmn20"])
}

/// Without zero bytes, the markup of UTF-16 reads like that of UTF-8.
fn mentions_bpmn(source: &Source) -> bool {
    let bytes = source.bytes.iter().copied().filter(|&byte| byte != 0).collect_vec();
    let text = String::from_utf8_lossy(&bytes);
    ["omg.org/spec/BPMN", "omg.org/bpmn20"].iter().any(|namespace| text.contains(namespace))
}
