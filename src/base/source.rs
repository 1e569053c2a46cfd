//! Input files, read once and with a limit on their size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use crate::base::error::{Diagnostic, Error, Result};

/// The largest diagram or map file that is read.
pub(crate) const MAX_FILE_BYTES: usize = 64 << 20;
/// Reading into a smaller buffer would take a system call for each time that it grows.
const USUAL_FILE_BYTES: usize = 64 << 10;

/// The content of a BPMN or map file, with the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Arc<[u8]>,
}

impl Source {
    /// A file that is already in memory.
    pub fn new(name: impl Into<String>, bytes: impl AsRef<[u8]>) -> Self {
        Self { name: name.into(), bytes: bytes.as_ref().into() }
    }

    /// Reads the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        Self::read(name, file)
    }

    pub(crate) fn read(name: String, reader: impl Read) -> Result<Self> {
        let mut bytes = Vec::with_capacity(USUAL_FILE_BYTES);
        reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(&name, &error))?;
        let source = Self::new(name, bytes);
        source.check_size()?;
        Ok(source)
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        if self.bytes.len() <= MAX_FILE_BYTES {
            return Ok(());
        }
        Err(Diagnostic::new(format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20))
            .file(&self.name)
            .remedy("save each diagram to a file of its own, without embedded pictures")
            .into())
    }
}

pub(crate) fn unreadable(name: &str, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::NotFound => "check the path and its spelling",
        io::ErrorKind::IsADirectory => "name a file inside this folder",
        _ => "check that the file exists and that you may read it",
    };
    Diagnostic::new(format!("cannot read the file: {error}")).file(name).remedy(remedy).into()
}
