//! The folder of results. It never holds a result that the last run did not stand behind.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::cli::console::{print, say};
use crate::files::output::{Content, Guard};

pub const SUMMARY: &str = "summary.txt";
pub const TABLE: &str = "summary.csv";
pub const JUNIT: &str = "junit.xml";
/// The SARIF log of the whole run, and of each pair.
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
/// What the summaries say of the pair.
pub const OUTCOME: &str = "outcome.json";
/// Digests of all that went into a pair's result and came out. Without it, the pair is checked again.
pub const RECORD: &str = "inputs";
pub const OUTPUTS: [&str; 9] = [OUTCOME, RESULT, REPORT, SARIF, PRINTED, SYSTEMS[0], SYSTEMS[1], CHECK_LOG, LTS_LOG];

const BETWEEN_TRIES: Duration = Duration::from_millis(50);

pub struct Results {
    root: PathBuf,
    /// Keeps other runs out of the folder until this one has ended.
    _lock: Option<File>,
}

impl Results {
    /// Waits until no other run uses the folder. Then removes the summaries, so that a run which ends early leaves none.
    pub fn open(root: &Path, budget: &Budget) -> Result<Self> {
        make_folder(root)?;
        let lock = lock(root, budget)?;
        remove(&[SUMMARY, TABLE, JUNIT, SARIF].map(|file| root.join(file)))?;
        Ok(Self { root: root.to_owned(), _lock: lock })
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
        print(Some(&index), &crate::report::json(&names))
    }

    pub fn clear(&self, name: &str) -> Result<()> {
        remove(&self.files(name))
    }

    /// The record is first: once it is gone, the rest counts for nothing.
    fn files(&self, name: &str) -> Vec<PathBuf> {
        [RECORD].into_iter().chain(OUTPUTS).map(|file| self.path(name).join(file)).collect()
    }
}

/// None on a file system that has no locks. The system takes a lock back however the process ends.
fn lock(folder: &Path, budget: &Budget) -> Result<Option<File>> {
    // Only Unix can lock the folder itself.
    let file = if cfg!(unix) { File::open(folder) } else { File::create(folder.join(".lock")) };
    let file = file.map_err(|error| unusable(folder, &error))?;
    let mut has_waited = false;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::Error(_)) => return Ok(None),
            Err(TryLockError::WouldBlock) if has_waited => budget.check()?,
            Err(TryLockError::WouldBlock) => say(&format!("Waiting for another run that uses {}.", folder.display())),
        }
        has_waited = true;
        std::thread::sleep(BETWEEN_TRIES);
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
