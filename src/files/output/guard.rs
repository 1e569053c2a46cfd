//! The check, before any work is done, that a command's outputs destroy nothing.
//!
//! An output is refused if it is one of the inputs, or if it would replace a diagram or a map file with something
//! else. Files are told apart by what they are and hold, so no spelling of a path gets round that.

use std::io;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::content::{Content, is_diagram};
use super::identity::{Identity, destination, eventual};
use super::kept;
use crate::base::error::{Diagnostic, Result};
use crate::files::folder::Folder;

/// The files that a command reads.
#[derive(Default)]
pub struct Guard {
    inputs: Vec<Input>,
}

#[derive(Clone)]
struct Input {
    identity: Identity,
    path: PathBuf,
    /// It is then an input only if it is a diagram: another XML file may be the JUnit file that is being written.
    is_in_folder: bool,
}

impl Guard {
    /// Each path is a file, a folder of diagrams, or `-`. Fails if standard output is redirected into one of them.
    pub fn reading(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let guard = Self { inputs: paths.into_iter().flat_map(|path| inputs_at(path.as_ref())).collect() };

        match Identity::of_stream(io::stdout()).and_then(|redirected| guard.input(&redirected)) {
            Some(input) => Err(Diagnostic::new("standard output is redirected into this input")
                .file(&input.display().to_string())
                .remedy("redirect it to another file; if that was with >, the shell has emptied this one")
                .into()),
            None => Ok(guard),
        }
    }

    /// The same, except that `input` may be replaced: the output is its next version.
    pub fn mending(&self, input: Option<&Path>) -> Self {
        let mended = input.and_then(of_input);
        Self { inputs: self.inputs.iter().filter(|known| Some(&known.identity) != mended.as_ref()).cloned().collect() }
    }

    /// Fails unless `content` may be written to `output`. No path, or `-`, is standard output.
    pub fn allow(&self, output: Option<&Path>, content: Content) -> Result<()> {
        let Some(output) = output.filter(|path| *path != Path::new("-")) else { return Ok(()) };
        let target = eventual(output);
        let Some(existing) = Identity::of_path(&target) else { return Ok(()) };

        let text = match (self.input(&existing), Content::of_file(&target)) {
            (Some(input), _) if input == output || input == Path::new("-") => {
                "this file is an input, and an output would replace it".to_owned()
            }
            (Some(input), _) => format!("this file is the input {}, and an output would replace it", input.display()),
            (None, held) if held == content || held == Content::Derived => return Ok(()),
            (None, held) => format!("this file is {}, and {} would replace it", held.noun(), content.noun()),
        };
        let remedy = "name another place for the output; nothing was written";
        Err(Diagnostic::new(text).file(&output.display().to_string()).remedy(remedy).into())
    }

    /// Fails if one of a command's `outputs` would replace another.
    pub fn keep_apart(outputs: &[Option<&Path>]) -> Result<()> {
        let files = outputs.iter().flatten().filter(|path| **path != Path::new("-"));
        let places = files.filter_map(|path| Some((destination(path)?, path)));
        let Some((_, path)) = places.duplicates_by(|(place, _)| place.clone()).next() else { return Ok(()) };

        let fault = Diagnostic::new("two outputs would go to this file").file(&path.display().to_string());
        Err(fault.remedy("give each a file of its own; nothing was written").into())
    }

    /// Fails unless a checker's files for the systems called `stems` may be kept in `folder`.
    pub fn allow_keeping(&self, folder: Option<&Path>, stems: [&str; 2]) -> Result<()> {
        let files = folder.map(|folder| kept::replaced_files(&eventual(folder), stems)).unwrap_or_default();
        files.iter().try_for_each(|file| self.allow(Some(file), Content::Derived))
    }

    fn input(&self, file: &Identity) -> Option<&Path> {
        let mut same = self.inputs.iter().filter(|known| known.identity == *file);
        same.find(|known| !known.is_in_folder || is_diagram(&known.path)).map(|known| known.path.as_path())
    }
}

fn of_input(path: &Path) -> Option<Identity> {
    if path == Path::new("-") { Identity::of_stream(io::stdin()) } else { Identity::of_path(path) }
}

fn inputs_at(path: &Path) -> Vec<Input> {
    let input = |path: PathBuf, is_in_folder| Some(Input { identity: of_input(&path)?, path, is_in_folder });
    match Folder::new(path).and_then(|folder| folder.clone().whole().diagrams().or_else(|_| folder.diagrams())) {
        Ok(files) => files.iter().filter_map(|file| input(path.join(file), true)).collect(),
        Err(_) => input(path.to_owned(), false).into_iter().collect(),
    }
}
