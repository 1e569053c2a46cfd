//! A folder of diagrams. It is on a disk, except in a browser, where it is in memory.

#[cfg_attr(not(target_family = "wasm"), path = "disk.rs")]
#[cfg_attr(target_family = "wasm", path = "memory.rs")]
mod medium;

pub use medium::{Claim, Folder};

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::source::Source;

pub const DIAGRAM_EXTENSIONS: [&str; 3] = ["bpmn", "bpmn2", "xml"];

impl Folder {
    pub fn diagrams(&self) -> Result<Vec<String>> {
        self.files(&DIAGRAM_EXTENSIONS)
    }

    /// Its diagrams, and the folders inside that were not searched.
    pub fn survey(&self) -> Result<(Vec<String>, Vec<String>)> {
        self.search(&DIAGRAM_EXTENSIONS)
    }

    /// Paths relative to the folder, with `/`, in order. Hidden files are left out.
    pub fn files(&self, extensions: &[&str]) -> Result<Vec<String>> {
        self.search(extensions).map(|(files, _)| files)
    }

    /// The source is named by its relative path.
    pub fn open(&self, path: &str) -> Result<Source> {
        self.open_as(path, path)
    }
}

pub fn has_extension(path: &str, extensions: &[&str]) -> bool {
    path.rsplit_once('.').is_some_and(|(_, own)| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

fn unwritable(path: &str, cause: &dyn std::fmt::Display) -> Error {
    let fault = Diagnostic::new(format!("cannot write: {cause}"));
    fault.file(path).remedy("choose another name, or check that you may write to the folder").into()
}
