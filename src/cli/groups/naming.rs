//! How the names of two diagrams are lined up.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis::conformance::Options;
use crate::base::error::{Diagnostic, Result};
use crate::cli::console::warn;
use crate::cli::input;

#[derive(Args)]
pub struct Naming {
    /// A map file that says what stands for what
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
    /// Use the proposal of `align`, and state each guess as an assumption
    #[arg(long)]
    pub align: bool,
}

impl Naming {
    pub fn apply(&self, options: &mut Options) -> Result<()> {
        options.map = input::optional(self.map.as_deref())?;
        options.align = self.align;
        Ok(())
    }

    /// `make verify` and the workbench use that map, so they may say something else than this command.
    pub fn mention_map_beside(&self, model: &Path) {
        if let (None, Some(map)) = (&self.map, input::map_beside(model)) {
            let warning = Diagnostic::new("this map file lies beside the diagram, but is not used");
            warn(&[warning.file(&map.display().to_string()).remedy("name it with --map, as `make verify` does")]);
        }
    }
}
