//! Whether two paths, or a path and a standard stream, lead to the same file.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

/// A plain file that exists. It is equal for all of the file's names: symbolic links, hard links and `/dev/fd`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] PathBuf);

#[cfg(unix)]
impl Identity {
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::of_metadata(&fs::metadata(path).ok()?)
    }

    /// The file that a standard stream is redirected to, if any.
    pub fn of_stream(stream: impl std::os::fd::AsFd) -> Option<Self> {
        Self::of_metadata(&fs::File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?)
    }

    fn of_metadata(metadata: &fs::Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        metadata.is_file().then(|| Self((metadata.dev(), metadata.ino())))
    }
}

/// Hard links count as different files here. They come to no harm, since a file is replaced and not written into.
#[cfg(not(unix))]
impl Identity {
    pub fn of_path(path: &Path) -> Option<Self> {
        fs::canonicalize(path).ok().filter(|real| real.is_file()).map(Self)
    }

    pub fn of_stream<T>(_: T) -> Option<Self> {
        None
    }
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
    let is_stream =
        |file: Identity| [Identity::of_stream(io::stdout()), Identity::of_stream(io::stderr())].contains(&Some(file));
    if path.exists() && Identity::of_path(&path).is_none_or(is_stream) {
        return None;
    }
    let existing = path.ancestors().find(|ancestor| ancestor.exists())?;
    Some(fs::canonicalize(existing).ok()?.components().chain(path.strip_prefix(existing).ok()?.components()).collect())
}
