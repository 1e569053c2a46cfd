//! Writing results whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::content::Content;
use super::identity::Identity;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};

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

/// Replaces the file in one step, so that a failure leaves the old one as it was.
pub fn write_file(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    replace(path, content).map_err(|error| unwritable(&path.display().to_string(), &error))
}

fn replace(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // `/dev/stdout` may lead to a log that the shell appends to, which replacing would lose.
    match Identity::of_path(path) {
        None => {}
        file if file == Identity::of_stream(io::stdout()) => return buffered(io::stdout().lock(), content),
        file if file == Identity::of_stream(io::stderr()) => return buffered(io::stderr().lock(), content),
        Some(_) => {}
    }

    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe is written to, not replaced.
        return buffered(File::create(path)?, content);
    }

    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // `File::create_new` gives the usual permissions; tempfile's own are for the owner alone.
    let draft = tempfile::Builder::new().prefix(".chorcheck-").make_in(folder, |draft| File::create_new(draft))?;
    buffered(draft.as_file(), content)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
        // After a power cut the new name could otherwise lead to no content. A report can be written again.
        if Content::of_file(&target) != Content::Derived {
            draft.as_file().sync_all()?;
        }
    }
    draft.persist(target).map(drop).map_err(|failure| failure.error)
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
