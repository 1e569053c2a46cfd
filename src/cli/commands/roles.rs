//! `chorcheck roles`: whether each process plays its role, given partners that follow the choreography.

use std::path::PathBuf;

use clap::Args;

use crate::analysis::conformance::{self, Options, RolesReport};
use crate::analysis::decide::Reason;
use crate::base::error::Result;
use crate::cli::accepting::SaveAccepted;
use crate::cli::console::with_progress;
use crate::cli::groups::{DiagramArgs, FormatArgs, LimitArgs, MapArgs, PlatformArgs, also_write};
use crate::cli::input;
use crate::files::output::{Content, Guard};
use crate::report::Format;

#[derive(Args)]
pub struct RolesArgs {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// A collaboration or one process, or several files or folders to compose; leave it out if the first holds both
    collaboration: Vec<PathBuf>,
    /// The role to check. A process on its own is taken to play it [default: that of every drawn pool]
    #[arg(long)]
    role: Option<String>,
    #[command(flatten)]
    showing: FormatArgs,
    /// Also write one self-contained page that shows each fault on the diagrams
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    naming: MapArgs,
    /// Go on despite partners that are not drawn, which then do as the processes expect
    #[arg(long)]
    allow_open: bool,
    #[command(flatten)]
    accepting: SaveAccepted,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    running: PlatformArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl RolesArgs {
    pub fn run(mut self, mut options: Options) -> Result<u8> {
        let collaboration =
            if self.collaboration.is_empty() { std::slice::from_ref(&self.choreography) } else { &self.collaboration };
        self.naming.look_beside(&collaboration[0]);
        let models = std::iter::once(&self.choreography).chain(&self.collaboration);
        self.showing.name_files(self.naming.style(models.clone(), &collaboration[0]));
        let guard = Guard::reading(models.chain(&self.naming.map))?;
        guard.allow(self.report.as_deref(), Content::Derived)?;
        Guard::keep_apart(&[self.report.as_deref(), self.accepting.path()])?;
        let mut accepting = self.accepting.target(&guard, self.naming.map.as_deref())?;

        let files = [&self.choreography, &input::name(collaboration)].map(|file| file.display().to_string());
        self.showing.provide_for_overrun(move |limit| RolesReport::stopped(files.clone(), Reason::Limit(None, limit)));
        self.naming.apply(&mut options)?;
        self.reading.apply(&mut options);
        self.running.apply(&mut options);
        let budget = self.limits.start(&mut options);
        options.allow_open = self.allow_open;

        let inputs = input::pair(&self.choreography, &self.collaboration, &options, &budget)?;
        accepting.iter_mut().try_for_each(|accepting| accepting.begin(Some(&inputs), &mut options, &budget))?;
        let report = with_progress(&options.monitor, || {
            conformance::check_roles(&inputs, self.role.as_deref(), &options, &budget)
        })?;

        accepting.map_or(Ok(()), |accepting| accepting.save(&report))?;
        also_write(self.report.as_deref(), &report, Format::Html)?;
        self.showing.present(&report)
    }
}
