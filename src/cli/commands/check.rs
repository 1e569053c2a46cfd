//! `chorcheck check`: whether a collaboration conforms to a choreography.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Options, Reduction};
use crate::base::error::Result;
use crate::cli::accepting::Accepting;
use crate::cli::console::{print, with_progress};
use crate::cli::groups::{Judging, Limits, Messaging, Naming, Reading};
use crate::cli::targets::MapTarget;
use crate::cli::{fix_command, input};
use crate::files::output::{Content, Guard};
use crate::report::{html, sarif, sheets};

#[derive(Args)]
pub struct Check {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// A BPMN file, or several files or folders to compose; leave it out if the first holds both diagrams
    collaboration: Vec<PathBuf>,
    #[command(flatten)]
    judging: Judging,
    /// Also write one self-contained page that shows each difference on the diagrams
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Also write what --format sarif prints
    #[arg(long, value_name = "FILE.sarif")]
    sarif: Option<PathBuf>,
    #[command(flatten)]
    naming: Naming,
    /// Go on despite loose ends, which then talk to someone outside the diagram
    #[arg(long)]
    allow_open: bool,
    /// Write a map file that keeps the present map, and accepts every listed difference that can be accepted
    #[arg(long, value_name = "FILE")]
    save_accepted: Option<PathBuf>,
    /// Keep the .aut files, their label table, the command lines and the checker's output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    keep: Option<PathBuf>,
    /// Reduce exactly this much [default: the fastest sound path]
    #[arg(long, value_enum)]
    reduce: Option<Reduction>,
    #[command(flatten)]
    messaging: Messaging,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

impl Check {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let map_target = self.guard_files()?;
        let collaboration =
            if self.collaboration.is_empty() { std::slice::from_ref(&self.choreography) } else { &self.collaboration };
        self.judging.provide_for_overrun([&self.choreography, &input::name(collaboration)], false);
        self.configure(&mut options)?;
        self.naming.mention_map_beside(&collaboration[0]);

        let inputs = input::pair(&self.choreography, &self.collaboration, &options)?;
        let accepting = self
            .save_accepted
            .as_deref()
            .map(|path| Accepting::begin(path, map_target, &inputs, &options))
            .transpose()?;
        let mut report = with_progress(&options.monitor, || conformance::check(inputs, &options))?;
        fix_command::offer(&mut report, &self.choreography, &self.collaboration, self.naming.map.as_deref(), &options);

        // The map goes first, so that its refusal leaves every file as it was.
        if let Some(accepting) = accepting {
            accepting.save(&report)?;
        }
        if let Some(path) = &self.report {
            print(Some(path), &html::of_report(&report))?;
        }
        if let Some(path) = &self.sarif {
            print(Some(path), &sarif::log(&[sheets::of_report(&report)]))?;
        }
        self.judging.present(&report)
    }

    fn guard_files(&self) -> Result<MapTarget<'_>> {
        let models = std::iter::once(&self.choreography).chain(&self.collaboration);
        let guard = Guard::reading(models.chain(&self.naming.map))?;
        guard.allow(self.report.as_deref(), Content::Derived)?;
        guard.allow(self.sarif.as_deref(), Content::Derived)?;
        Guard::keep_apart(&[&self.report, &self.sarif, &self.save_accepted].map(Option::as_deref))?;
        guard.allow_keeping(self.keep.as_deref(), ["choreography", "collaboration"])?;
        MapTarget::take(self.save_accepted.as_deref(), &guard, self.naming.map.as_deref())
    }

    fn configure(&self, options: &mut Options) -> Result<()> {
        self.judging.apply(options);
        self.naming.apply(options)?;
        self.messaging.apply(options);
        self.reading.apply(options);
        self.limits.apply(options);
        options.allow_open = self.allow_open;
        options.keep = self.keep.clone();
        options.reduce = self.reduce;
        Ok(())
    }
}
