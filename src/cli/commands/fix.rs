//! `chorcheck fix`: a few edits after which a collaboration conforms.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis::conformance::{self, Options};
use crate::base::error::{Diagnostic, Result};
use crate::cli::console::{say_result, with_progress};
use crate::cli::groups::{
    DiagramArgs, DiagramOutput, FormatArgs, LimitArgs, MapArgs, NetworkArgs, OutputFormat, PlatformArgs, RelationArgs,
    also_write,
};
use crate::cli::input;
use crate::cli::targets::DiagramTarget;
use crate::files::output::{Content, Guard};
use crate::report;

#[derive(Args)]
pub struct FixArgs {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// The BPMN file to mend; leave it out if the first holds both diagrams
    collaboration: Option<PathBuf>,
    #[command(flatten)]
    output: DiagramOutput,
    #[command(flatten)]
    judging: RelationArgs,
    #[command(flatten)]
    showing: FormatArgs,
    /// Also write one self-contained page with the collaboration before and after
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    naming: MapArgs,
    #[command(flatten)]
    messaging: NetworkArgs,
    /// Leave loose ends as they are, and let them talk to someone outside the diagram
    #[arg(long)]
    allow_open: bool,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    running: PlatformArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl FixArgs {
    pub fn run(mut self, mut options: Options) -> Result<u8> {
        let given = self.collaboration.as_ref().unwrap_or(&self.choreography);
        self.naming.look_beside(given);
        let models = std::iter::once(&self.choreography).chain(&self.collaboration);
        self.showing.name_files(self.naming.style(models, given));
        let target = self.guard_files(given)?;
        self.judging.apply(&mut options);
        self.naming.apply(&mut options)?;
        self.messaging.apply(&mut options);
        self.reading.apply(&mut options);
        self.running.apply(&mut options);
        let budget = self.limits.start(&mut options);
        options.allow_open = self.allow_open;

        let choreography = input::source(&self.choreography)?;
        let collaboration = input::optional(Some(given.as_path()).filter(|&given| given != self.choreography))?;
        let mended = with_progress(&options.monitor, || {
            conformance::fix(&choreography, collaboration.as_ref(), &options, &budget)
        })?;

        // Standard output gets the mended file, unless that has a place of its own or another format is asked for.
        let has_place = self.output.path().is_some_and(|path| path != Path::new("-"));
        let prints_file = !has_place && self.showing.format == OutputFormat::Text;
        if let Some(bytes) = mended.bytes().filter(|_| has_place || prints_file) {
            target.write(bytes, Some(collaboration.as_ref().unwrap_or(&choreography)))?;
        }
        also_write(self.report.as_deref(), &mended, report::Format::Html)?;
        if prints_file { Ok(say_result(&mended, self.showing.style())) } else { self.showing.present(&mended) }
    }

    fn guard_files(&self, given: &Path) -> Result<DiagramTarget<'_>> {
        if given.is_dir() {
            let fault = Diagnostic::new("this is a folder, and only one file can be mended");
            let remedy = "join its processes with `chorcheck compose`, and mend the result";
            return Err(fault.file(&given.display().to_string()).remedy(remedy).into());
        }
        Guard::keep_apart(&[self.output.path(), self.report.as_deref()])?;
        let guard = Guard::reading([self.choreography.as_path(), given].into_iter().chain(self.naming.map.as_deref()))?;
        guard.allow(self.report.as_deref(), Content::Derived)?;
        self.output.target("fix", &guard, Some(given))
    }
}
