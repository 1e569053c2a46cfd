//! A folder on a disk.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::UNIX_EPOCH;

use walkdir::{DirEntry, WalkDir};

use super::{has_extension, unwritable};
use crate::base::error::{Diagnostic, Result};
use crate::base::source::{Source, unreadable};
pub use crate::files::output::Claim;

/// Folders of other people's files, which can be huge.
const LEFT_OUT: [&str; 1] = ["node_modules"];

#[derive(Clone, Debug)]
pub struct Folder {
    root: PathBuf,
    /// No symbolic link may lead out of it.
    is_confined: bool,
    /// The folder is one system, so no part may be missed: links to folders are followed, and one that cannot be read is a fault.
    is_whole: bool,
}

impl Folder {
    pub fn new(path: &Path) -> Result<Self> {
        let root = fs::canonicalize(path).ok().filter(|root| root.is_dir());
        let root = root.ok_or_else(|| {
            Diagnostic::new("this is not a folder that can be read")
                .file(&path.display().to_string())
                .remedy("name the folder that holds the diagrams")
        })?;
        Ok(Self { root, is_confined: false, is_whole: false })
    }

    pub fn confined(self) -> Self {
        Self { is_confined: true, ..self }
    }

    pub fn whole(self) -> Self {
        Self { is_whole: true, ..self }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The files with one of these endings that a search passes over, because they or a folder around them are hidden.
    pub fn hidden_files(&self, endings: &[&str]) -> Vec<String> {
        let is_searched =
            |entry: &DirEntry| entry.file_name() != ".git" && !LEFT_OUT.iter().any(|it| entry.file_name() == *it);
        let entries = WalkDir::new(&self.root).sort_by_file_name().into_iter().filter_entry(is_searched).flatten();
        let paths =
            entries.filter_map(|entry| Some(entry.path().strip_prefix(&self.root).ok()?.to_str()?.replace('\\', "/")));
        let is_hidden = |path: &String| path.split('/').any(|name| name.starts_with('.'));
        paths.filter(|path| is_hidden(path) && endings.iter().any(|it| path.to_lowercase().ends_with(it))).collect()
    }

    /// The files, and the folders that were passed over.
    pub(super) fn search(&self, extensions: &[&str]) -> Result<(Vec<String>, Vec<String>)> {
        let (mut files, mut passed_over, mut pending) = (Vec::new(), Vec::new(), vec![String::new()]);
        // Links come last, so that a folder which has a path of its own goes by that.
        let (mut links, mut searched) = (BTreeSet::new(), BTreeSet::new());
        while let Some(prefix) = pending.pop().or_else(|| links.pop_first()) {
            let folder = self.root.join(&prefix);
            if self.is_whole && fs::canonicalize(&folder).is_ok_and(|real| !searched.insert(real)) {
                continue;
            }
            let entries = match fs::read_dir(&folder) {
                Err(error) if prefix.is_empty() || self.is_whole => {
                    return Err(unreadable(&folder.display().to_string(), &error));
                }
                Err(_) => {
                    passed_over.push(prefix);
                    continue;
                }
                Ok(entries) => entries.flatten(),
            };
            for entry in entries {
                let name = entry.file_name().to_string_lossy().into_owned();
                if name.starts_with('.') || LEFT_OUT.contains(&name.as_str()) {
                    continue;
                }
                let path = format!("{prefix}{name}");
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.push(path + "/");
                } else if self.follows(&entry.path()) {
                    links.insert(path + "/");
                } else if entry.path().is_dir() {
                    passed_over.push(path);
                } else if has_extension(&path, extensions) && self.resolve(&path).is_some() {
                    files.push(path);
                }
            }
        }
        files.sort();
        passed_over.sort();
        Ok((files, passed_over))
    }

    /// A link to a folder around this one would bring in all that lies beside it.
    fn follows(&self, link: &Path) -> bool {
        self.is_whole && fs::canonicalize(link).is_ok_and(|real| real.is_dir() && !self.root.starts_with(real))
    }

    /// Where a relative path leads, whether or not a file is there yet. None if it is hidden or leads outside.
    pub fn resolve(&self, path: &str) -> Option<PathBuf> {
        let is_plain =
            |part: Component<'_>| matches!(part, Component::Normal(name) if !name.to_string_lossy().starts_with('.'));
        let joined = self.root.join(path);
        if !self.is_confined {
            return Some(joined);
        }
        if path.is_empty() || path.contains(['\\', '\0']) || !Path::new(path).components().all(is_plain) {
            return None;
        }
        // A link that dangles exists, but has no canonical path: writing through it could land anywhere.
        let existing = joined.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
        let real = fs::canonicalize(existing).ok()?;
        real.strip_prefix(&self.root).ok()?.components().all(is_plain).then_some(joined)
    }

    /// The folder that a relative path leads to, if it is one and may be read. `.` is this folder.
    pub fn inner(&self, path: &str) -> Option<Self> {
        let place = if Path::new(path) == Path::new(".") { self.root.clone() } else { self.resolve(path)? };
        Self::new(&place).ok()
    }

    pub fn open_as(&self, path: &str, name: &str) -> Result<Source> {
        let missing = |text: &str| Diagnostic::new(text).file(name).remedy("name a file by its path inside the folder");
        let resolved = self.resolve(path).ok_or_else(|| missing("this path is hidden, or leads outside the folder"))?;
        // Opening a pipe would wait for ever.
        if fs::metadata(&resolved).is_ok_and(|found| !found.is_file()) {
            return Err(missing("this is not a plain file").into());
        }
        Source::read(name.to_owned(), File::open(resolved).map_err(|error| unreadable(name, &error))?)
    }

    pub fn allows(&self, path: &str) -> bool {
        self.resolve(path).is_some()
    }

    /// Whether anything has this name.
    pub fn has(&self, path: &str) -> bool {
        self.resolve(path).is_some_and(|place| place.symlink_metadata().is_ok())
    }

    pub fn has_file(&self, path: &str) -> bool {
        self.resolve(path).is_some_and(|place| place.is_file())
    }

    /// A text that changes when the file does, and is had without reading it.
    pub fn stamp(&self, path: &str) -> Option<String> {
        let file = fs::metadata(self.resolve(path)?).ok()?;
        let changed = file.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default();
        Some(format!("{:x}-{:x}", changed.as_nanos(), file.len()))
    }

    pub fn claim(&self, path: &str) -> Result<Claim> {
        Claim::new(&self.prepared(path).map_err(|error| unwritable(path, &error))?)
    }

    pub fn remove(&self, path: &str) -> Result<()> {
        self.place(path).and_then(fs::remove_file).map_err(|error| unwritable(path, &error))
    }

    pub fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.prepared(to).and_then(|place| fs::rename(self.place(from)?, place)).map_err(|error| unwritable(to, &error))
    }

    fn place(&self, path: &str) -> io::Result<PathBuf> {
        self.resolve(path).ok_or_else(|| io::ErrorKind::PermissionDenied.into())
    }

    /// The place for a file, with its folder made.
    fn prepared(&self, path: &str) -> io::Result<PathBuf> {
        let place = self.place(path)?;
        place.parent().map_or(Ok(()), fs::create_dir_all)?;
        Ok(place)
    }
}
