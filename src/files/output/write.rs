//! Writing results whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

use super::content::Content;
use super::identity::{file_at, is_stream, plain};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::source::Source;

const BUFFER_BYTES: usize = 1 << 16;

/// Fails once the run is cancelled or at a limit, so that a long write leaves no draft behind.
pub struct Interruptible<'a>(pub &'a mut dyn Write, pub &'a Budget);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes to `path`, or to standard output for `None` and `-`.
pub fn write_to(path: Option<&Path>, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    match path {
        Some(path) if path != Path::new("-") => write_file(path, content),
        _ => buffered(io::stdout().lock(), content).map_err(|error| unwritable("standard output", &error)),
    }
}

/// Writes a report or an export. The file is replaced in one step, so that a failure leaves the old one as it was.
pub fn write_file(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let name = path.display().to_string();
    if is_stream(path) {
        return stream(path, content).map_err(|error| unwritable(&name, &error));
    }

    let draft = Draft::of(path, content).map_err(|error| unwritable(&name, &error))?;
    // The guard has looked before the work began, so a diagram or a map has been saved here since.
    if Content::of_file(&draft.target) != Content::Derived {
        return Err(changed(&name));
    }
    draft.replace_target().map_err(|error| unwritable(&name, &error))
}

/// A file as it was found, which is replaced only while it is still the same. This is how diagrams and maps are written.
pub struct Claim {
    path: PathBuf,
    /// None if there was no file.
    found: Option<Source>,
}

impl Claim {
    /// Standard output, a device and a pipe have no content to lose.
    pub fn applies_to(path: &Path) -> bool {
        path != Path::new("-") && !is_stream(path)
    }

    pub fn new(path: &Path) -> Result<Self> {
        Ok(Self { path: path.to_owned(), found: path.exists().then(|| Source::open(path)).transpose()? })
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    pub fn found(&self) -> Option<&[u8]> {
        self.found.as_ref().map(|source| &*source.bytes)
    }

    pub fn write(&self, content: &[u8]) -> Result<()> {
        let failed = |error: io::Error| unwritable(&self.name(), &error);
        let draft = Draft::of(&self.path, |sink| sink.write_all(content)).map_err(failed)?;
        // After a power cut the new name could otherwise lead to no content.
        draft.file.as_file().sync_all().map_err(failed)?;

        let _turn = wait_for_turn(&self.path);
        if Self::new(&self.path)?.found() != self.found() {
            return Err(changed(&self.name()));
        }
        draft.replace_target().map_err(failed)
    }
}

/// Locks the file, so that of two commands which replace it at once, the second sees the first one's change. On Windows
/// a lock would keep out our own reading.
fn wait_for_turn(path: &Path) -> Option<File> {
    File::open(path).ok().filter(|file| cfg!(unix) && file.lock().is_ok())
}

/// The next content of `target`, in a hidden file beside it that is removed if it is dropped.
struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    fn of(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // `File::create_new` gives the usual permissions; tempfile's own are for the owner alone.
        let file = tempfile::Builder::new().prefix(".chorcheck-").make_in(folder, |draft| File::create_new(draft))?;
        buffered(file.as_file(), content)?;
        if let Ok(existing) = fs::metadata(&target) {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { file, target })
    }

    fn replace_target(self) -> io::Result<()> {
        self.file.persist(self.target).map(drop).map_err(|failure| failure.error)
    }
}

/// `/dev/stdout` may lead to a log that the shell appends to, which opening it anew would empty.
fn stream(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    match file_at(path) {
        None => buffered(File::create(path)?, content),
        file if file == plain(Handle::stdout()) => buffered(io::stdout().lock(), content),
        Some(_) => buffered(io::stderr().lock(), content),
    }
}

fn buffered(sink: impl Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut sink = BufWriter::with_capacity(BUFFER_BYTES, sink);
    content(&mut sink)?;
    sink.flush()
}

fn unwritable(name: &str, error: &io::Error) -> Error {
    let kind = if error.kind() == io::ErrorKind::BrokenPipe { ErrorKind::OutputClosed } else { ErrorKind::Input };
    let diagnostic = Diagnostic::new(format!("cannot write: {error}"))
        .file(name)
        .remedy("check that the folder exists, has room, and that you may write there");
    Error::new(kind, diagnostic)
}

fn changed(name: &str) -> Error {
    let fault = Diagnostic::new("this file has changed on disk since the work began, so it is left as it is");
    fault.file(name).remedy("try again").into()
}
