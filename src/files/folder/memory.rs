//! A folder in memory, with the methods that `disk.rs` describes. The static page fills it, and keeps what is written.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{has_extension, unwritable};
use crate::base::digest::digest;
use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;

#[derive(Clone, Debug, Default)]
pub struct Folder {
    /// Shared with the folders inside and around it.
    contents: Arc<Mutex<Contents>>,
    /// Empty, or the path of an inner folder with its last slash.
    prefix: String,
}

#[derive(Debug, Default)]
struct Contents {
    files: BTreeMap<String, StampedFile>,
    changed: Vec<String>,
}

#[derive(Debug)]
struct StampedFile {
    bytes: Arc<[u8]>,
    stamp: u128,
}

/// Nobody else writes here, so a file stays as it was found.
pub struct Claim {
    folder: Folder,
    path: String,
    found: Option<Source>,
}

impl Folder {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn whole_path(&self, path: &str) -> String {
        format!("{}{path}", self.prefix)
    }

    /// No content removes the file.
    pub fn set(&self, path: &str, content: Option<&[u8]>) {
        let (mut contents, path) = (self.contents(), self.whole_path(path));
        match content {
            Some(bytes) => {
                contents.files.insert(path.clone(), StampedFile { bytes: bytes.into(), stamp: digest(bytes) })
            }
            None => contents.files.remove(&path),
        };
        contents.changed.push(path);
    }

    /// The files that have been written or removed since this was last asked.
    pub fn take_changed(&self) -> Vec<String> {
        std::mem::take(&mut self.contents().changed)
    }

    pub fn root(&self) -> &Path {
        Path::new(&self.prefix)
    }

    pub(super) fn search(&self, extensions: &[&str]) -> Result<(Vec<String>, Vec<String>)> {
        let contents = self.contents();
        let inside = contents.files.keys().filter_map(|path| path.strip_prefix(&self.prefix));
        Ok((inside.filter(|path| has_extension(path, extensions)).map(str::to_owned).collect(), Vec::new()))
    }

    pub fn inner(&self, path: &str) -> Option<Self> {
        if Path::new(path) == Path::new(".") {
            return Some(self.clone());
        }
        let prefix = self.whole_path(path.trim_end_matches('/')) + "/";
        let is_folder = self.contents().files.keys().any(|file| file.starts_with(&prefix));
        is_folder.then(|| Self { prefix, ..self.clone() })
    }

    pub fn open_as(&self, path: &str, name: &str) -> Result<Source> {
        let bytes = self.contents().files.get(&self.whole_path(path)).map(|file| file.bytes.clone());
        let missing = || Diagnostic::new("there is no such file").file(name).remedy("upload it");
        Ok(Source { name: name.to_owned(), bytes: bytes.ok_or_else(missing)? })
    }

    pub fn allows(&self, path: &str) -> bool {
        !path.contains(['\\', '\0']) && path.split('/').all(|name| !name.is_empty() && !name.starts_with('.'))
    }

    pub fn has(&self, path: &str) -> bool {
        self.has_file(path) || self.inner(path).is_some()
    }

    pub fn has_file(&self, path: &str) -> bool {
        self.contents().files.contains_key(&self.whole_path(path))
    }

    pub fn stamp(&self, path: &str) -> Option<String> {
        self.contents().files.get(&self.whole_path(path)).map(|file| format!("{:x}", file.stamp))
    }

    pub fn claim(&self, path: &str) -> Result<Claim> {
        // The files are to be unpacked on a disk one day.
        if let Some(file) = path.match_indices('/').map(|(end, _)| &path[..end]).find(|around| self.has_file(around)) {
            return Err(unwritable(path, &format_args!("{file} is not a folder")));
        }
        Ok(Claim { folder: self.clone(), path: path.to_owned(), found: self.open(path).ok() })
    }

    pub fn remove(&self, path: &str) -> Result<()> {
        self.open(path).map(|_| self.set(path, None))
    }

    pub fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.claim(to)?.write(&self.open(from)?.bytes)?;
        self.remove(from)
    }
}

impl Claim {
    pub fn found(&self) -> Option<&[u8]> {
        self.found.as_ref().map(|source| &*source.bytes)
    }

    pub fn write(&self, content: &[u8]) -> Result<()> {
        self.folder.set(&self.path, Some(content));
        Ok(())
    }
}
