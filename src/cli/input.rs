//! Reading the files that arguments name, where `-` is standard input.

use std::io::{self, BufRead, BufReader};
use std::path::{Component, Path, PathBuf};

use itertools::Itertools;

use crate::analysis::conformance::{Files, Inputs, Options};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::source::{Source, unreadable};
use crate::bpmn::Document;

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
    place_of_map(model).filter(|map| map.symlink_metadata().is_ok())
}

/// Standard input lies beside nothing. A folder that is given as `.` goes by its real name.
pub fn place_of_map(model: &Path) -> Option<PathBuf> {
    if model.is_dir() && model.file_name().is_none() {
        let mut name = model.canonicalize().ok()?.file_name()?.to_owned();
        name.push(".map.toml");
        return Some(
            model.join("..").components().filter(|part| *part != Component::CurDir).collect::<PathBuf>().join(name),
        );
    }
    let mut name = if model.is_dir() { model.file_name() } else { model.file_stem() }?.to_owned();
    name.push(".map.toml");
    (model != Path::new("-")).then(|| model.with_file_name(name))
}

/// `collaboration` is one file, several, or folders. With none, the choreography's file holds both diagrams.
pub fn pair(choreography: &Path, collaboration: &[PathBuf], options: &Options, budget: &Budget) -> Result<Inputs> {
    let first = source(choreography)?;
    match collaboration {
        [] => Inputs::read(&first, None, options, budget),
        // Standard input can be read only once.
        [only] if only == choreography && only == Path::new("-") => Inputs::read(&first, None, options, budget),
        [only] if !only.is_dir() => Inputs::read(&first, Some(&source(only)?), options, budget),
        several => Inputs::compose(&first, files(several)?, options, budget),
    }
}

/// One file as it is, or the collaboration of several files or folders.
pub fn model(paths: &[PathBuf], options: &Options, budget: &Budget) -> Result<Document> {
    match paths {
        [only] if !only.is_dir() => Document::parse(&source(only)?, budget),
        several => files(several)?.compose(None, options, budget),
    }
}

/// What reports call them.
pub fn name(paths: &[PathBuf]) -> PathBuf {
    paths.iter().map(|path| path.display()).join(" + ").into()
}

fn files(paths: &[PathBuf]) -> Result<Files> {
    let mut files = Files::default();
    for path in paths {
        if path.is_dir() {
            files.add_folder(path)?;
        } else {
            files.add(path.display().to_string(), source(path));
        }
    }
    Ok(files)
}
