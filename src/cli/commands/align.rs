//! `chorcheck align`: a map file that lines up the names of two diagrams, or the senders and receivers of an application.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis::conformance::{self, Inputs, Options};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;
use crate::bpmn::{Document, Wanted};
use crate::cli::console::{say, warn};
use crate::cli::groups::{DiagramArgs, LimitArgs, OutputArgs};
use crate::cli::targets::MapTarget;
use crate::cli::{input, status};
use crate::files::output::Guard;
use crate::model::align::{Map, MapText, Proposal};

#[derive(Args)]
pub struct AlignArgs {
    /// A BPMN file with a choreography. With none, the files or folders are an application, and the map is for `soundness`
    choreography: PathBuf,
    /// A BPMN file, or several files or folders to compose; leave it out if the first holds both diagrams
    collaboration: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    /// Keep this map file, and add what it leaves open [default: the file of -o, if that is a map]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl AlignArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let inputs = std::iter::once(&self.choreography).chain(&self.collaboration).chain(&self.map);
        let target = MapTarget::take(self.output.path(), &Guard::reading(inputs)?, self.map.as_deref())?;

        let given = input::optional(self.map.as_deref())?;
        let replaced = target.other_than(given.as_ref())?;
        let renews = given.is_none();
        options.map = given.or_else(|| target.present.clone());
        self.reading.apply(&mut options);
        let budget = self.limits.start(&mut options);

        let proposal = self.proposal(options, renews, &budget)?;
        let mut text = MapText::of(&Map::parse(&Source::new("the proposal", proposal.to_toml()?))?, "");
        text.keep_from(&replaced);
        target.write(&text.finish()?)?;

        let doubtful = proposal.doubtful_lines();
        say(&format!(
            "Flows: {}. Doubtful lines: {doubtful}. Left over: {}.",
            proposal.flows.len(),
            proposal.leftovers.len()
        ));
        Ok(status::DONE)
    }

    fn proposal(&self, options: Options, renews: bool, budget: &Budget) -> Result<Proposal> {
        let paths = std::iter::once(&self.choreography).chain(&self.collaboration).cloned().collect::<Vec<_>>();
        if !paths.iter().any(|path| may_hold_choreography(path, budget)) {
            let document = input::model(&paths, &options, budget)?;
            let (proposal, warnings) = conformance::propose_for_application(&document, &options, budget)?;
            warn(&warnings);
            return Ok(proposal);
        }

        let inputs = input::pair(&self.choreography, &self.collaboration, &options, budget)?;
        warn(&[&inputs.diagrams[0].warnings[..], &inputs.diagrams[1].warnings].concat());
        if renews { renewed(&inputs, options, budget) } else { conformance::propose(&inputs, &options, budget) }
    }
}

/// A stream can be read only once, and the fault of a file that does not open is told when it is read for the pair.
fn may_hold_choreography(path: &Path, budget: &Budget) -> bool {
    let document = || Document::parse(&input::source(path)?, budget);
    !path.is_dir() && (!path.is_file() || document().map_or(true, |document| document.offers(Wanted::Choreography)))
}

/// Extends an earlier output. The diagrams may have changed since, so an entry that no longer fits becomes a comment.
fn renewed(inputs: &Inputs, mut options: Options, budget: &Budget) -> Result<Proposal> {
    // Each round takes an entry out, so the loop ends.
    loop {
        let error = match conformance::propose(inputs, &options, budget) {
            Ok(proposal) => return Ok(proposal),
            Err(error) => error,
        };
        let Some(map) = options.map.as_ref().map(Map::parse).transpose()? else { return Err(error) };
        let mut text = MapText::of(&map, "");
        for fault in error.diagnostics() {
            let Some((table, key)) = map.entry_at_fault(fault) else { return Err(error) };
            text.set_aside(table, key);
        }

        let as_warning = |fault: &Diagnostic| fault.clone().remedy("the entry is kept as a comment");
        warn(&error.diagnostics().iter().map(as_warning).collect::<Vec<_>>());
        options.map = Some(text.to_source()?);
    }
}
