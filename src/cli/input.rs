//! Reading the files that arguments name, where `-` is standard input.

use std::io::{self, BufRead, BufReader};
use std::path::Path;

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

pub fn pair(choreography: &Path, collaboration: Option<&Path>, options: &Options) -> Result<Inputs> {
    // Standard input can be read only once.
    let second = collaboration.filter(|path| *path != choreography || choreography != Path::new("-"));
    Inputs::read(&source(choreography)?, optional(second)?.as_ref(), &options.diagrams)
}
