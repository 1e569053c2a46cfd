//! `chorcheck align`: a map file that lines up the names of two diagrams.

use std::path::PathBuf;

use clap::Args;

use crate::cli::console::{say, warn};
use crate::cli::groups::{Limits, Output, Reading};
use crate::cli::{input, status};
use crate::conformance::{self, Options};
use crate::error::Result;
use crate::output::{Content, Guard};

#[derive(Args)]
pub struct Align {
    /// A BPMN file
    choreography: PathBuf,
    /// A BPMN file; leave it out if the first holds both diagrams
    collaboration: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
    /// Keep the entries of this map file, and propose the rest
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

impl Align {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let inputs = std::iter::once(&self.choreography).chain(&self.collaboration).chain(&self.map);
        Guard::reading(inputs)?.mending(self.map.as_deref()).allow(self.output.path(), Content::Map)?;

        options.map = input::optional(self.map.as_deref())?;
        self.reading.apply(&mut options);
        self.limits.apply(&mut options);

        let inputs = input::pair(&self.choreography, self.collaboration.as_deref(), &options)?;
        warn(&[&inputs.diagrams[0].warnings[..], &inputs.diagrams[1].warnings, &inputs.loose_ends].concat());
        let proposal = conformance::propose(&inputs, &options)?;
        self.output.print(&proposal.to_toml()?)?;

        let doubtful = proposal.participants.iter().chain(&proposal.flows).filter(|line| line.is_doubtful()).count();
        say(&format!(
            "Flows: {}. Doubtful lines: {doubtful}. Left over: {}.",
            proposal.flows.len(),
            proposal.leftovers.len()
        ));
        Ok(status::DONE)
    }
}
