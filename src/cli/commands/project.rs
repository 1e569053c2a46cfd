//! `chorcheck project`: skeleton processes for a choreography, and their check.

use std::path::PathBuf;

use clap::Args;

use crate::analysis::conformance::{self, Options};
use crate::base::error::Result;
use crate::cli::console::{say_result, with_progress};
use crate::cli::groups::{DiagramArgs, DiagramOutput, LimitArgs, NetworkArgs};
use crate::cli::input;
use crate::files::output::Guard;
use crate::lts::equivalence::Relation;
use crate::report::Style;

#[derive(Args)]
pub struct ProjectArgs {
    /// A BPMN file
    choreography: PathBuf,
    /// Write this role's process alone, among empty pools
    #[arg(long)]
    role: Option<String>,
    /// Add the hidden messages that tell a party of its turn, of a decision, or of a loop's end
    #[arg(long)]
    coordinate: bool,
    /// The relations that the projection is to satisfy
    #[arg(long, value_enum, value_delimiter = ',', default_value = "bbc,tbc,completion")]
    relation: Vec<Relation>,
    /// A map file, for the differences that it accepts
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    output: DiagramOutput,
    #[command(flatten)]
    messaging: NetworkArgs,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl ProjectArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let guard = Guard::reading(std::iter::once(&self.choreography).chain(&self.map))?;
        let target = self.output.target("project", &guard, None)?;
        self.messaging.apply(&mut options);
        self.reading.apply(&mut options);
        let budget = self.limits.start(&mut options);
        options.relations = self.relation.clone();
        options.map = input::optional(self.map.as_deref())?;

        let choreography = input::source(&self.choreography)?;
        let project = if self.coordinate { conformance::coordinate } else { conformance::project };
        let projected =
            with_progress(&options.monitor, || project(&choreography, self.role.as_deref(), &options, &budget))?;
        target.write(projected.bpmn.as_bytes(), None)?;
        Ok(say_result(&projected, Style::default()))
    }
}
