//! The options of a check, which `check` takes directly and `verify` for each pair.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::{DiagramArgs, LimitArgs, MapArgs, NetworkArgs, PlatformArgs, RelationArgs};
use crate::analysis::conformance::{self, Options, Reduction, Report};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::cli::accepting::SaveAccepted;
use crate::cli::{fix_command, input};
use crate::files::output::Guard;

#[derive(Args, Clone)]
pub struct CheckOptions {
    #[command(flatten)]
    pub judging: RelationArgs,
    #[command(flatten)]
    pub naming: MapArgs,
    /// Go on despite loose ends, which then talk to someone outside the diagram
    #[arg(long)]
    allow_open: bool,
    #[command(flatten)]
    pub accepting: SaveAccepted,
    /// Keep the .aut files, their label table, the command lines and the checker's output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub keep: Option<PathBuf>,
    /// Reduce exactly this much [default: the fastest sound path]
    #[arg(long, value_enum)]
    reduce: Option<Reduction>,
    #[command(flatten)]
    messaging: NetworkArgs,
    #[command(flatten)]
    running: PlatformArgs,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl CheckOptions {
    /// Keeps outputs from replacing `models` or the map.
    pub fn guard<'a>(&'a self, models: impl Iterator<Item = &'a PathBuf>) -> Result<Guard> {
        let guard = Guard::reading(models.chain(&self.naming.map))?;
        guard.allow_keeping(self.keep.as_deref(), &["choreography", "collaboration"])?;
        Ok(guard)
    }

    /// Sets all but the limits.
    pub fn apply(&self, options: &mut Options) -> Result<()> {
        self.judging.apply(options);
        self.messaging.apply(options);
        self.running.apply(options);
        self.reading.apply(options);
        (options.allow_open, options.keep, options.reduce) = (self.allow_open, self.keep.clone(), self.reduce);
        self.naming.apply(options)
    }

    /// Checks the pair, and saves its findings if that is asked for.
    pub fn check(
        &self,
        (choreography, collaboration): (&Path, &[PathBuf]),
        guard: &Guard,
        mut options: Options,
        budget: &Budget,
    ) -> Result<Report> {
        let mut accepting = self.accepting.target(guard, self.naming.map.as_deref())?;
        let inputs = input::pair(choreography, collaboration, &options, budget)?;
        accepting.iter_mut().try_for_each(|accepting| accepting.begin(Some(&inputs), &mut options, budget))?;

        let mut report = conformance::check(inputs, &options, budget)?;
        fix_command::offer(&mut report, choreography, collaboration, &self.naming, &options);
        accepting.map_or(Ok(()), |accepting| accepting.save(&report))?;
        Ok(report)
    }
}
