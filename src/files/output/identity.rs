//! Whether two paths, or a path and a standard stream, lead to the same file.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use same_file::Handle;

/// The plain file that `path` leads to, where `-` is standard input. It is equal for all of the file's names: symbolic
/// links, hard links and `/dev/fd`.
pub fn file_at(path: &Path) -> Option<Handle> {
    if path == Path::new("-") {
        return plain(Handle::stdin());
    }
    // Opening a pipe would wait for ever.
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// The file behind `handle`, unless that is a terminal, a pipe or a device.
pub fn plain(handle: io::Result<Handle>) -> Option<Handle> {
    handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|found| found.is_file()))
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    file_at(one).is_some_and(|one| Some(one) == file_at(other))
}

/// Whether `path` is a device, a pipe, or a name for standard output or error. Those are written to, and not replaced.
pub fn is_stream(path: &Path) -> bool {
    let streams = [plain(Handle::stdout()), plain(Handle::stderr())];
    path.exists() && (!path.is_file() || file_at(path).is_some_and(|file| streams.contains(&Some(file))))
}

/// Where `path` will lead once its missing folders are made: `new/../a.bpmn` is then `a.bpmn`.
pub fn eventual(path: &Path) -> PathBuf {
    let mut reached = PathBuf::from(".");
    for part in path.components() {
        if part == Component::ParentDir && reached.file_name().is_some() && !reached.exists() {
            reached.pop();
        } else {
            reached.push(part);
        }
    }
    reached
}

/// Where writing to `path` will put a file, the same for all its spellings. None for a device or a pipe.
pub fn destination(path: &Path) -> Option<PathBuf> {
    let path = eventual(path);
    if is_stream(&path) {
        return None;
    }
    let existing = path.ancestors().find(|ancestor| ancestor.exists())?;
    Some(fs::canonicalize(existing).ok()?.components().chain(path.strip_prefix(existing).ok()?.components()).collect())
}
