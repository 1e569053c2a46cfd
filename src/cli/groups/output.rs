//! Where a command's result goes.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::error::Result;
use crate::cli::console::print;
use crate::cli::targets::DiagramTarget;
use crate::files::output::Guard;

#[derive(Args)]
pub struct OutputArgs {
    /// Write the result here, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputArgs {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    pub fn print(&self, text: &str) -> Result<()> {
        print(self.path(), text)
    }
}

#[derive(Args)]
pub struct DiagramOutput {
    #[command(flatten)]
    output: OutputArgs,
    /// Replace the file of -o, even if it is not this command's own untouched output
    #[arg(long)]
    force: bool,
}

impl DiagramOutput {
    pub fn path(&self) -> Option<&Path> {
        self.output.path()
    }

    pub fn target(&self, command: &'static str, guard: &Guard, mended: Option<&Path>) -> Result<DiagramTarget<'_>> {
        DiagramTarget::take(self.path(), command, self.force, guard, mended)
    }
}
