//! Stands in for the workbench in a build without it, so that `serve` can say how to get it.

use crate::analysis::conformance::Options;
use crate::base::error::{Diagnostic, Result};
use crate::files::folder::Folder;

pub fn run(_folder: &Folder, _port: Option<u16>, _options: Options) -> Result<()> {
    Err(Diagnostic::new("this build has no workbench")
        .remedy("install chorcheck again without --no-default-features, or with --features workbench")
        .into())
}
