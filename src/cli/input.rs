//! Reading the files that arguments name, where `-` is standard input.

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use crate::conformance::{Inputs, Options};
use crate::error::Result;
use crate::source::{Source, unreadable};

const STANDARD_INPUT: &str = "standard input";

pub fn source(path: &Path) -> Result<Source> {
    if path == Path::new("-") {
        Source::read(STANDARD_INPUT.to_owned(), io::stdin().lock())
    } else {
        Source::open(path)
    }
}

/// A file's name, and its content as a stream.
pub fn stream(path: &Path) -> Result<(String, Box<dyn BufRead>)> {
    if path == Path::new("-") {
        return Ok((STANDARD_INPUT.to_owned(), Box::new(BufReader::new(io::stdin()))));
    }
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
    Ok((name, Box::new(BufReader::with_capacity(1 << 16, file))))
}

pub fn optional(path: Option<&Path>) -> Result<Option<Source>> {
    path.map(source).transpose()
}

/// `NAME.map.toml`, if it lies beside the file `NAME.bpmn` or the folder `NAME`. It may be a link that leads nowhere.
pub fn map_beside(model: &Path) -> Option<PathBuf> {
    let mut name = if model.is_dir() { model.file_name() } else { model.file_stem() }?.to_owned();
    name.push(".map.toml");
    Some(model.with_file_name(name)).filter(|map| map.symlink_metadata().is_ok())
}

pub fn pair(choreography: &Path, collaboration: Option<&Path>, options: &Options) -> Result<Inputs> {
    // Standard input can be read only once.
    let second = collaboration.filter(|path| *path != choreography || choreography != Path::new("-"));
    Inputs::read(&source(choreography)?, optional(second)?.as_ref(), &options.diagrams)
}
