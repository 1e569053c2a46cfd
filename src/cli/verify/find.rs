//! Searching folders for pairs, and for the diagrams that are in none.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::pair::FilePair;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::files::folder::{DIAGRAM_EXTENSIONS, Folder, has_extension};
use crate::files::output::is_diagram;

const CHOREOGRAPHY: &str = "choreography.bpmn";
const COLLABORATION: &str = "collaboration";
/// Folders that are not searched. They hold no models of the project's own, and can be huge.
const LEFT_OUT: [&str; 2] = [".git", "node_modules"];

#[derive(Default)]
pub struct FoundModels {
    pub pairs: Vec<FilePair>,
    /// Every diagram, and every link that leads nowhere, since it may have been meant to lead to one.
    diagrams: Vec<PathBuf>,
    /// Files and folders that are named as half of a pair, and have no other half beside them.
    halves: Vec<PathBuf>,
}

impl FoundModels {
    pub fn under(folders: &[PathBuf], budget: &Budget) -> Result<Self> {
        let mut found = Self::default();
        for folder in folders {
            if !folder.is_dir() {
                let text = format!("A folder is missing: {}", folder.display());
                return Err(Diagnostic::new(text).remedy("correct CHORCHECK_DIR, or the argument").into());
            }
            found.search(folder, &mut Vec::new(), budget)?;
        }
        Ok(found)
    }

    /// Follows links, except one that leads back to a folder that is being searched.
    fn search(&mut self, folder: &Path, ancestors: &mut Vec<PathBuf>, budget: &Budget) -> Result<()> {
        budget.check()?;
        let real = real(folder);
        if ancestors.contains(&real) {
            return Ok(());
        }

        let entries = entries(folder)?;
        let choreographies = entries.iter().filter(|entry| is_choreography(entry) && !entry.is_dir()).collect_vec();
        let collaborations = entries.iter().filter(|entry| is_collaboration(entry)).collect_vec();
        let pairs = choreographies.iter().copied().cartesian_product(collaborations.iter().copied());
        self.pairs.extend(pairs.map(|(one, other)| FilePair::new(one.clone(), vec![other.clone()])));
        if choreographies.is_empty() || collaborations.is_empty() {
            self.halves.extend(choreographies.into_iter().chain(collaborations).cloned());
        }

        ancestors.push(real);
        for entry in entries {
            if entry.is_dir() {
                self.search(&entry, ancestors, budget)?;
            } else if looks_like_diagram(&entry) || !entry.exists() {
                self.diagrams.push(entry);
            }
        }
        ancestors.pop();
        Ok(())
    }

    /// What none of `pairs` uses, apart from what is in or under `ignored`.
    pub fn unpaired(&self, pairs: &[FilePair], ignored: &[PathBuf]) -> Unpaired {
        let used: FxHashSet<PathBuf> =
            pairs.iter().flat_map(FilePair::models).flat_map(|model| files_of(model)).map(|file| real(&file)).collect();
        let is_left = |file: &PathBuf| !used.contains(&real(file)) && !is_under(file, ignored);

        let halves = self.halves.iter().filter(|half| files_of(half).iter().any(is_left));
        let halves = halves.unique_by(|half| real(half)).cloned().collect_vec();
        let diagrams = self.diagrams.iter().filter(|file| is_left(file) && !is_under(file, &halves));
        Unpaired { diagrams: diagrams.unique_by(|file| real(file)).cloned().collect(), halves }
    }
}

pub struct Unpaired {
    /// Files and folders whose names promise a pair. Deleting half of a failing pair must not make a run pass.
    pub halves: Vec<PathBuf>,
    /// The other diagrams.
    pub diagrams: Vec<PathBuf>,
}

fn is_under(file: &Path, places: &[PathBuf]) -> bool {
    places.iter().any(|place| file.starts_with(place) || real(file).starts_with(real(place)))
}

/// The file itself, or those that a check reads from the folder.
pub fn files_of(model: &Path) -> Vec<PathBuf> {
    match Folder::new(model).and_then(|folder| folder.whole().diagrams()) {
        Ok(files) => files.iter().map(|file| model.join(file)).collect(),
        Err(_) => vec![model.to_owned()],
    }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
    let entries: Vec<PathBuf> = entries.map_err(|error| {
        Diagnostic::new(format!("cannot search the folder: {error}"))
            .file(&folder.display().to_string())
            .remedy("allow reading it, or search other folders")
    })?;
    Ok(entries.into_iter().filter(|entry| !LEFT_OUT.iter().any(|name| entry.ends_with(name))).sorted().collect())
}

fn is_choreography(file: &Path) -> bool {
    file.file_name().is_some_and(|name| name.eq_ignore_ascii_case(CHOREOGRAPHY))
}

fn is_collaboration(entry: &Path) -> bool {
    let name = entry.file_name().unwrap_or_default().to_string_lossy();
    let lower_case = name.to_ascii_lowercase();
    let Some(rest) = lower_case.strip_prefix(COLLABORATION) else { return false };
    if !entry.is_dir() {
        return rest.ends_with(".bpmn");
    }

    // `collaborations` would hold alternatives, and a folder with a choreography holds pairs of its own.
    let files = files_of(entry);
    (rest.is_empty() || rest.starts_with(['-', '_', '.', ' ']))
        && !entry.with_file_name(format!("{name}.bpmn")).exists()
        && !files.iter().any(|file| is_choreography(file))
        && files.iter().any(|file| looks_like_diagram(file))
}

fn looks_like_diagram(file: &Path) -> bool {
    let name = file.to_string_lossy();
    has_extension(&name, &DIAGRAM_EXTENSIONS) && (!has_extension(&name, &["xml"]) || is_diagram(file))
}

fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}
