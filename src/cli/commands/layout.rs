//! `chorcheck layout`: an automatic layout for a diagram.

use std::path::PathBuf;

use clap::Args;

use crate::analysis::conformance::{self, Options};
use crate::base::error::Result;
use crate::cli::groups::{DiagramArgs, DiagramOutput};
use crate::cli::{input, status};
use crate::files::output::Guard;

#[derive(Args)]
pub struct LayoutArgs {
    /// A BPMN file
    model: PathBuf,
    #[command(flatten)]
    output: DiagramOutput,
    #[command(flatten)]
    reading: DiagramArgs,
}

impl LayoutArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let target = self.output.target("layout", &Guard::reading([&self.model])?, Some(&self.model))?;
        self.reading.apply(&mut options);

        target
            .write(conformance::lay_out(&input::source(&self.model)?, &options, &options.start())?.as_bytes(), None)?;
        Ok(status::DONE)
    }
}
