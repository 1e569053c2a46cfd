//! `chorcheck check`: whether a collaboration conforms to a choreography.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Options, Reduction, Report};
use crate::base::error::Result;
use crate::cli::accepting::SaveAccepted;
use crate::cli::console::with_progress;
use crate::cli::groups::{Judging, Limits, Messaging, Naming, Reading, Running, Showing, also_write};
use crate::cli::{fix_command, input};
use crate::files::output::{Content, Guard};
use crate::report::Format;

#[derive(Args)]
pub struct Check {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// A BPMN file, or several files or folders to compose; leave it out if the first holds both diagrams
    collaboration: Vec<PathBuf>,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    showing: Showing,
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
    #[command(flatten)]
    accepting: SaveAccepted,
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
    running: Running,
    #[command(flatten)]
    limits: Limits,
}

impl Check {
    pub fn run(mut self, mut options: Options) -> Result<u8> {
        let collaboration =
            if self.collaboration.is_empty() { std::slice::from_ref(&self.choreography) } else { &self.collaboration };
        self.naming.look_beside(&collaboration[0]);
        let models = std::iter::once(&self.choreography).chain(&self.collaboration);
        self.showing.name_files(self.naming.style(models, &collaboration[0]));
        let mut accepting = self.accepting.target(&self.guard_files()?, self.naming.map.as_deref())?;

        self.judging.apply(&mut options);
        let files = [&self.choreography, &input::name(collaboration)].map(|file| file.display().to_string());
        let relations = options.wanted();
        self.showing.provide_for_overrun(move |limit| Report::at_limit([&files[0], &files[1]], &relations, limit));
        self.configure(&mut options)?;

        let inputs = input::pair(&self.choreography, &self.collaboration, &options)?;
        accepting.iter_mut().try_for_each(|accepting| accepting.begin(Some(&inputs), &mut options))?;
        let mut report = with_progress(&options.monitor, || conformance::check(inputs, &options))?;
        fix_command::offer(&mut report, &self.choreography, &self.collaboration, &self.naming, &options);

        // The map goes first, so that its refusal leaves every file as it was.
        accepting.map_or(Ok(()), |accepting| accepting.save(&report))?;
        also_write(self.report.as_deref(), &report, Format::Html)?;
        also_write(self.sarif.as_deref(), &report, Format::Sarif)?;
        let status = self.showing.present(&report)?;
        self.judging.say_times(&report);
        Ok(status)
    }

    fn guard_files(&self) -> Result<Guard> {
        let models = std::iter::once(&self.choreography).chain(&self.collaboration);
        let guard = Guard::reading(models.chain(&self.naming.map))?;
        guard.allow(self.report.as_deref(), Content::Derived)?;
        guard.allow(self.sarif.as_deref(), Content::Derived)?;
        Guard::keep_apart(&[self.report.as_deref(), self.sarif.as_deref(), self.accepting.path()])?;
        guard.allow_keeping(self.keep.as_deref(), ["choreography", "collaboration"])?;
        Ok(guard)
    }

    fn configure(&self, options: &mut Options) -> Result<()> {
        self.naming.apply(options)?;
        self.messaging.apply(options);
        self.reading.apply(options);
        self.running.apply(options);
        self.limits.apply(options);
        options.allow_open = self.allow_open;
        options.keep = self.keep.clone();
        options.reduce = self.reduce;
        Ok(())
    }
}
