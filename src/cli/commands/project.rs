//! `chorcheck project`: skeleton processes for a choreography, and their check.

use std::io;
use std::path::PathBuf;

use clap::Args;

use crate::cli::console::{self, say, warn, with_progress};
use crate::cli::groups::{Limits, Output, Reading};
use crate::cli::{input, status};
use crate::conformance::{self, Options};
use crate::error::Result;
use crate::output::{Content, Guard};
use crate::report::text::{self, Style};

#[derive(Args)]
pub struct Project {
    /// A BPMN file
    choreography: PathBuf,
    /// Write this role's process alone, among empty pools
    #[arg(long)]
    role: Option<String>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

impl Project {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading([&self.choreography])?.allow(self.output.path(), Content::Diagram)?;
        self.reading.apply(&mut options);
        self.limits.apply(&mut options);

        let choreography = input::source(&self.choreography)?;
        let projected =
            with_progress(&options.monitor, || conformance::project(&choreography, self.role.as_deref(), &options))?;
        self.output.print(&projected.bpmn)?;

        warn(&projected.report.warnings);
        let style = Style { colour: console::wants_colour(&io::stderr()), verbose: false };
        let report = text::render(&projected.report, style).replacen("he collaboration", "he projection", 1);
        say((report + &style.section("What the roles cannot know", projected.reasons)).trim_end());
        Ok(status::of_verdict(projected.report.overall()))
    }
}
