//! The folder of results. It never holds a result that the last run did not stand behind.

use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use crate::base::error::{Diagnostic, Result};
use crate::cli::console::print;
use crate::files::output::{Content, Guard};

pub const SUMMARY: &str = "summary.txt";
pub const JUNIT: &str = "junit.xml";
/// That of the whole run, and that of each pair.
pub const SARIF: &str = "findings.sarif";
/// The names of the pairs that have results here, so that a later run can remove them.
const INDEX: &str = "pairs.json";

pub const RESULT: &str = "result.json";
pub const REPORT: &str = "report.html";
pub const CHECK_LOG: &str = "check.log";
pub const LTS_LOG: &str = "lts.log";
pub const SYSTEMS: [&str; 2] = ["choreography.aut", "collaboration.aut"];
/// What the command for a diagram in no pair printed.
pub const PRINTED: &str = "output.txt";
/// What a check prints, until it is known to be a whole result.
pub const DRAFT: &str = "result.json.new";
/// Digests of all that went into a pair's result and came out. Without it, the pair is checked again.
pub const RECORD: &str = "inputs";
pub const OUTPUTS: [&str; 8] = [RESULT, REPORT, SARIF, PRINTED, SYSTEMS[0], SYSTEMS[1], CHECK_LOG, LTS_LOG];

pub struct Results {
    root: PathBuf,
}

impl Results {
    /// Removes the summaries at once, so that a run which ends early leaves none.
    pub fn open(root: &Path) -> Result<Self> {
        remove(&[root.join(SUMMARY), root.join(JUNIT), root.join(SARIF)])?;
        Ok(Self { root: root.to_owned() })
    }

    /// A pair's folder, or one of the summaries.
    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// Fails if storing the results of `names` would replace an input.
    pub fn spare(&self, names: &[String], guard: &Guard) -> Result<()> {
        names.iter().flat_map(|name| self.files(name)).try_for_each(|file| guard.allow(Some(&file), Content::Derived))
    }

    /// Removes the results of all other pairs.
    pub fn keep_only(&self, names: &[String]) -> Result<()> {
        let index = self.path(INDEX);
        let stored: Vec<String> =
            fs::read(&index).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default();
        let stays_inside =
            |name: &String| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        for name in stored.iter().filter(|name| stays_inside(name) && !names.contains(name)) {
            self.clear(name)?;
            let _ = fs::remove_dir(self.path(name));
        }

        if names.is_empty() {
            return remove(&[index]);
        }
        make_folder(&self.root)?;
        print(Some(&index), &crate::report::json(&names))
    }

    pub fn clear(&self, name: &str) -> Result<()> {
        remove(&self.files(name))
    }

    /// The record is first: once it is gone, the rest counts for nothing.
    fn files(&self, name: &str) -> Vec<PathBuf> {
        [RECORD, DRAFT].into_iter().chain(OUTPUTS).map(|file| self.path(name).join(file)).collect()
    }
}

pub fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| unusable(folder, &error))
}

fn remove(files: &[PathBuf]) -> Result<()> {
    files.iter().try_for_each(|file| {
        Guard::default().allow(Some(file), Content::Derived)?;
        match fs::remove_file(file) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(unusable(file, &error)),
            _ => Ok(()),
        }
    })
}

pub fn unusable(path: &Path, error: &std::io::Error) -> crate::Error {
    Diagnostic::new(format!("cannot store results here: {error}"))
        .file(&path.display().to_string())
        .remedy("set CHORCHECK_OUT or --out to a folder that you may write to")
        .into()
}
