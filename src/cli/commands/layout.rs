//! `chorcheck layout`: an automatic layout for a diagram.

use std::path::PathBuf;

use clap::Args;

use crate::analysis::conformance::{self, Options};
use crate::base::error::Result;
use crate::cli::groups::{Output, Reading};
use crate::cli::{input, status};
use crate::files::output::{Content, Guard};

#[derive(Args)]
pub struct Layout {
    /// A BPMN file
    model: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

impl Layout {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading([&self.model])?.mending(Some(&self.model)).allow(self.output.path(), Content::Diagram)?;
        self.reading.apply(&mut options);

        self.output.print(&conformance::lay_out(&input::source(&self.model)?, &options)?)?;
        Ok(status::DONE)
    }
}
