//! The check, before any work is done, that a command's outputs destroy nothing.
//!
//! An output is refused if it is one of the inputs, or if it would replace a diagram or a map file with something
//! else. Files are told apart by what they are and hold, so no spelling of a path gets round that.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use same_file::Handle;

use super::content::{Content, is_diagram};
use super::identity::{destination, eventual, file_at, plain};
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
    path: PathBuf,
    /// In bytes. Only files of equal size need to be opened and compared.
    size: u64,
    /// A file in a folder is an input only if it is a diagram: another XML file may be the JUnit file that is being written.
    is_in_folder: bool,
}

impl Guard {
    /// Each path is a file, a folder of diagrams, or `-`. Fails if standard output is redirected into one of them.
    pub fn reading(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let guard = Self { inputs: paths.into_iter().flat_map(|path| inputs_at(path.as_ref())).collect() };

        match plain(Handle::stdout()).and_then(|redirected| guard.input(&redirected)) {
            Some(input) => Err(Diagnostic::new("standard output is redirected into this input")
                .file(&input.display().to_string())
                .remedy("redirect it to another file; if that was with >, the shell has emptied this one")
                .into()),
            None => Ok(guard),
        }
    }

    /// The same, except that `input` may be replaced: the output is its next version.
    pub fn mending(&self, input: Option<&Path>) -> Self {
        let mended = input.and_then(file_at);
        let others = self.inputs.iter().filter(|known| !mended.as_ref().is_some_and(|mended| known.is(mended)));
        Self { inputs: others.cloned().collect() }
    }

    /// Fails unless `content` may be written to `output`. No path, or `-`, is standard output.
    pub fn allow(&self, output: Option<&Path>, content: Content) -> Result<()> {
        let Some(output) = output.filter(|path| *path != Path::new("-")) else { return Ok(()) };
        let target = eventual(output);
        let Some(existing) = file_at(&target) else { return Ok(()) };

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
    pub fn allow_keeping(&self, folder: Option<&Path>, stems: &[&str]) -> Result<()> {
        let files = folder.map(|folder| kept::replaced_files(&eventual(folder), stems)).unwrap_or_default();
        files.iter().try_for_each(|file| self.allow(Some(file), Content::Derived))
    }

    fn input(&self, file: &Handle) -> Option<&Path> {
        let size = size_of_file(file);
        let mut same = self.inputs.iter().filter(|known| Some(known.size) == size && known.is(file));
        same.find(|known| !known.is_in_folder || is_diagram(&known.path)).map(|known| known.path.as_path())
    }
}

impl Input {
    fn at(path: PathBuf, is_in_folder: bool) -> Option<Self> {
        Some(Self { size: size_of_file(&file_at(&path)?)?, path, is_in_folder })
    }

    fn is(&self, file: &Handle) -> bool {
        file_at(&self.path).as_ref() == Some(file)
    }
}

fn size_of_file(file: &Handle) -> Option<u64> {
    file.as_file().metadata().ok().map(|found| found.len())
}

fn inputs_at(path: &Path) -> Vec<Input> {
    match Folder::new(path).and_then(|folder| folder.clone().whole().diagrams().or_else(|_| folder.diagrams())) {
        Ok(files) => files.iter().filter_map(|file| Input::at(path.join(file), true)).collect(),
        Err(_) => Input::at(path.to_owned(), false).into_iter().collect(),
    }
}
