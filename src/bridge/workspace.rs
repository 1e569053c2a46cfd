//! The folder in which an external checker gets its files. It holds all that is needed to repeat the run by hand.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::tool::{Printed, Tool};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::files::output::{is_log, write_file};
use crate::lts::equivalence::{Counterexample, Relation};
use crate::lts::spelling::{self, Dialect};
use crate::lts::{Label, LabelTable, Lts, TAU, aut};

pub struct Workspace<'a, const SYSTEMS: usize = 2> {
    pub systems: [&'a Lts; SYSTEMS],
    pub folder: PathBuf,
    temporary: Option<TempDir>,
    /// What the systems are called.
    stems: [&'static str; SYSTEMS],
    /// Checkers read things into labels, so they get plain identifiers.
    identifiers: LabelTable,
    commands: Vec<String>,
    pub budget: &'a Budget,
}

impl<'a, const SYSTEMS: usize> Workspace<'a, SYSTEMS> {
    /// In `kept`, or else in a temporary folder.
    pub fn new(
        systems: [&'a Lts; SYSTEMS],
        stems: [&'static str; SYSTEMS],
        kept: Option<&Path>,
        budget: &'a Budget,
    ) -> Result<Self> {
        let made = match kept {
            Some(folder) => {
                fs::create_dir_all(folder).inspect(|()| remove_logs(folder)).map(|()| (folder.to_owned(), None))
            }
            None => tempfile::Builder::new()
                .prefix("chorcheck-")
                .tempdir()
                .map(|folder| (folder.path().to_owned(), Some(folder))),
        };
        let (folder, temporary) = made.map_err(|error| {
            let place = kept.map_or_else(std::env::temp_dir, Path::to_owned);
            Diagnostic::new(format!("cannot make the folder: {error}"))
                .file(&place.display().to_string())
                .remedy("name a folder that you may write to")
        })?;
        let labels = &systems[0].labels;
        let identifiers = spelling::identifiers(labels, Dialect::Mcrl2);
        write_file(&folder.join("labels.tsv"), |sink| {
            writeln!(sink, "identifier\tmessage")?;
            identifiers
                .iter()
                .zip(labels.iter())
                .skip(1)
                .try_for_each(|(identifier, label)| writeln!(sink, "{identifier}\t{}", printable(label)))
        })?;
        Ok(Self { systems, folder, temporary, stems, identifiers, commands: Vec::new(), budget })
    }

    /// Writes the systems, and returns the files' names without `.aut`.
    pub fn write_systems(&self, dialect: Dialect) -> Result<[String; SYSTEMS]> {
        let mut spelled = self.identifiers.clone();
        dialect.silent().clone_into(&mut spelled[TAU]);
        let stems =
            self.stems.map(|stem| if dialect == Dialect::Cadp { format!("{stem}-cadp") } else { stem.to_owned() });
        for (stem, lts) in stems.iter().zip(self.systems) {
            write_file(&self.folder.join(format!("{stem}.aut")), |sink| aut::write(lts, &spelled, sink))?;
        }
        Ok(stems)
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        write_file(&self.folder.join(name), |sink| sink.write_all(text.as_bytes()))
    }

    /// The identifiers of the labels that are not silent.
    pub fn actions(&self) -> impl Iterator<Item = &str> {
        self.identifiers.iter().skip(1).map(String::as_str)
    }

    /// No argument holds a user's text, so none needs quoting.
    pub fn note(&mut self, command: String) -> Result<()> {
        self.commands.push(command);
        let script = format!(
            "#!/bin/sh\n# labels.tsv says which message each label is.\ncd \"$(dirname \"$0\")\" || exit\n{}\n",
            self.commands.join("\n")
        );
        self.write("commands.sh", &script)
    }

    pub fn run(&mut self, tool: &Tool, arguments: &[&str]) -> Result<Printed> {
        let log = format!("{}-{}", self.commands.len() + 1, tool.name());
        self.note(format!("{} {}  # printed {log}.out and {log}.err", tool.name(), arguments.join(" ")))?;
        tool.run(arguments, &self.folder, &log, self.budget)
    }

    /// The visible labels among a checker's words. None if one is no label of ours.
    pub fn visible<'w>(&self, words: impl IntoIterator<Item = &'w str>) -> Option<Vec<Label>> {
        let labels: rustc_hash::FxHashMap<&str, Label> =
            self.identifiers.iter().map(String::as_str).zip(self.identifiers.indices()).chain([("i", TAU)]).collect();
        let words = words.into_iter().map(|word| word.trim().trim_matches('"')).filter(|word| !word.is_empty());
        words.map(|word| labels.get(word).copied()).filter(|label| *label != Some(TAU)).collect()
    }

    /// Leaves the folder in place.
    pub fn keep(&mut self) -> &Path {
        let _ = self.temporary.take().map(TempDir::keep);
        &self.folder
    }
}

/// What a checker printed in an earlier run would pass for part of this one.
fn remove_logs(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for entry in entries.filter(|entry| is_log(&entry.file_name().to_string_lossy())) {
        let _ = fs::remove_file(entry.path());
    }
}

/// A program that compares two systems.
pub trait Checker: Send + Sync {
    fn name(&self) -> &'static str;
    fn program(&self) -> &Path;
    fn version(&self, folder: &Path, budget: &Budget) -> Result<String>;
    fn knows(&self, relation: Relation) -> bool;
    /// For each relation whether it holds, and for a failed TBC the checker's trace, replayed.
    fn decide(
        &self,
        workspace: &mut Workspace<'_>,
        relations: &[Relation],
    ) -> Result<Vec<(bool, Option<Counterexample>)>>;
}
