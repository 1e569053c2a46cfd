//! `chorcheck compose`: one collaboration from several processes.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis::conformance::{self, Options};
use crate::base::error::Result;
use crate::cli::console::{say, warn};
use crate::cli::groups::{DiagramArgs, DiagramOutput};
use crate::cli::{input, status};
use crate::files::output::Guard;

#[derive(Args)]
pub struct ComposeArgs {
    /// Each a lone process, or one drawn pool among empty ones. The role defaults to its name
    #[arg(value_name = "[ROLE=]PROCESS.bpmn", required = true)]
    processes: Vec<PathBuf>,
    #[command(flatten)]
    output: DiagramOutput,
    #[command(flatten)]
    reading: DiagramArgs,
}

impl ComposeArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let inputs = self.processes.iter().map(|argument| role_and_path(argument).1);
        let target = self.output.target("compose", &Guard::reading(inputs)?, None)?;

        self.reading.apply(&mut options);
        let processes: Vec<_> = self
            .processes
            .iter()
            .map(|argument| role_and_path(argument))
            .map(|(role, path)| Ok((role, input::source(path)?)))
            .collect::<Result<_>>()?;

        let composition = conformance::compose(&processes, &options, &options.start())?;
        warn(&composition.warnings);
        match composition.outcome {
            Ok(bpmn) => target.write(bpmn.as_bytes(), None).map(|()| status::DONE),
            Err(causes) => {
                say("The processes are not well-composed, so nothing is written.");
                causes.iter().for_each(|cause| say(&cause.to_string()));
                Ok(status::FAILS)
            }
        }
    }
}

/// Splits `ROLE=PATH`. A file whose name holds `=` is still that file.
fn role_and_path(argument: &Path) -> (Option<String>, &Path) {
    match argument.to_str().filter(|_| !argument.exists()).and_then(|text| text.split_once('=')) {
        Some((role, path)) => (Some(role.to_owned()).filter(|role| !role.trim().is_empty()), Path::new(path)),
        None => (None, argument),
    }
}
