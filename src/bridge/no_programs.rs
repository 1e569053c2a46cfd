//! Stands in for `running.rs` in a browser, which has no programs to find.

use std::path::{Path, PathBuf};

use super::tool::{Printed, Tool};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};

impl Tool {
    pub fn folders_on_path() -> Vec<PathBuf> {
        Vec::new()
    }

    pub fn find(_name: &str, _folders: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
        None
    }

    pub fn run(&self, _arguments: &[&str], _folder: &Path, _log: &str, _budget: &Budget) -> Result<Printed> {
        let fault = Diagnostic::new(format!("a browser cannot run {}", self.name())).remedy("use the built-in engine");
        Err(Error::new(ErrorKind::Checker, fault))
    }
}
