//! How the names of two diagrams are lined up.

use std::path::PathBuf;

use clap::Args;

use crate::cli::input;
use crate::conformance::Options;
use crate::error::Result;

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
}
