//! `chorcheck align`: a map file that lines up the names of two diagrams.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis::conformance::{self, Inputs, Options};
use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;
use crate::cli::console::{say, warn};
use crate::cli::groups::{Limits, Output, Reading};
use crate::cli::{input, status};
use crate::files::output::{Content, Guard};
use crate::model::align::{Map, Proposal};
use crate::report::differences::lines_from_earlier;

#[derive(Args)]
pub struct Align {
    /// A BPMN file
    choreography: PathBuf,
    /// A BPMN file, or several files or folders to compose; leave it out if the first holds both diagrams
    collaboration: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
    /// Keep this map file, and add what it leaves open [default: the file of -o, if that is a map]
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

        let earlier = self.output.path().filter(|path| self.map.is_none() && Content::of_file(path) == Content::Map);
        options.map = input::optional(self.map.as_deref().or(earlier))?;
        self.reading.apply(&mut options);
        self.limits.apply(&mut options);

        let inputs = input::pair(&self.choreography, &self.collaboration, &options)?;
        warn(&[&inputs.diagrams[0].warnings[..], &inputs.diagrams[1].warnings, &inputs.loose_ends].concat());
        let proposal =
            if earlier.is_some() { renewed(&inputs, options)? } else { conformance::propose(&inputs, &options)? };
        let text = proposal.to_toml()?;
        match self.output.path().filter(|path| earlier.is_none() && Content::of_file(path) == Content::Map) {
            Some(replaced) => self.output.print(&keeping_lines_of(replaced, text)?)?,
            None => self.output.print(&text)?,
        }

        let doubtful = proposal.participants.iter().chain(&proposal.flows).filter(|line| line.is_doubtful()).count();
        say(&format!(
            "Flows: {}. Doubtful lines: {doubtful}. Left over: {}.",
            proposal.flows.len(),
            proposal.leftovers.len()
        ));
        // Freeing a large diagram piece by piece takes longer than ending the process.
        std::mem::forget((inputs, proposal));
        Ok(status::DONE)
    }
}

/// A map that is `replaced` is somebody's work, so the lines that `text` lacks stay as comments.
fn keeping_lines_of(replaced: &Path, text: String) -> Result<String> {
    let earlier = Source::open(replaced)?;
    let earlier =
        Map::parse(&earlier).map_or_else(|_| String::from_utf8_lossy(&earlier.bytes).into_owned(), |map| map.text);
    let ending = lines_from_earlier(&earlier, &text);
    if ending.is_empty() {
        return Ok(text);
    }
    Map::parse(&Source::new(replaced.display().to_string(), text))?.extended_with_ending("", &[], &ending)
}

/// Extends an earlier output. The diagrams may have changed since, so an entry that no longer fits becomes a comment.
fn renewed(inputs: &Inputs, mut options: Options) -> Result<Proposal> {
    // Each round takes an entry out, so the loop ends.
    loop {
        let error = match conformance::propose(inputs, &options) {
            Ok(proposal) => return Ok(proposal),
            Err(error) => error,
        };
        let map = options.map.as_ref().map(Map::parse).transpose()?;
        let Some(without) = map.and_then(|map| map.without_entries(error.diagnostics())) else { return Err(error) };

        let as_warning = |fault: &Diagnostic| fault.clone().remedy("the entry is kept as a comment");
        warn(&error.diagnostics().iter().map(as_warning).collect::<Vec<_>>());
        options.map = Some(without);
    }
}
