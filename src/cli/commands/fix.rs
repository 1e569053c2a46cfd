//! `chorcheck fix`: a few edits after which a collaboration conforms.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis::conformance::{self, Mended, Options};
use crate::base::error::{Diagnostic, Result};
use crate::cli::console::{print, say, wants_colour, warn, with_progress};
use crate::cli::groups::{DiagramOutput, Format, Judging, Limits, Messaging, Naming, Reading};
use crate::cli::targets::DiagramTarget;
use crate::cli::{input, status};
use crate::files::output::{Content, Guard};
use crate::report::text::Style;
use crate::report::{self, html, junit, mending, sarif, sheets};

#[derive(Args)]
pub struct Fix {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// The BPMN file to mend; leave it out if the first holds both diagrams
    collaboration: Option<PathBuf>,
    #[command(flatten)]
    output: DiagramOutput,
    #[command(flatten)]
    judging: Judging,
    /// Also write one self-contained page with the collaboration before and after
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    naming: Naming,
    #[command(flatten)]
    messaging: Messaging,
    /// Leave loose ends as they are, and let them talk to someone outside the diagram
    #[arg(long)]
    allow_open: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

impl Fix {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let given = self.collaboration.as_ref().unwrap_or(&self.choreography);
        let target = self.guard_files(given)?;
        self.judging.apply(&mut options);
        self.naming.apply(&mut options)?;
        self.messaging.apply(&mut options);
        self.reading.apply(&mut options);
        self.limits.apply(&mut options);
        options.allow_open = self.allow_open;
        self.naming.mention_map_beside(given);

        let choreography = input::source(&self.choreography)?;
        let collaboration = input::optional(Some(given.as_path()).filter(|&given| given != self.choreography))?;
        let mended =
            with_progress(&options.monitor, || conformance::fix(&choreography, collaboration.as_ref(), &options))?;

        // Standard output gets the mended file, unless that has a place of its own or another format is asked for.
        let has_place = self.output.path().is_some_and(|path| path != Path::new("-"));
        let prints_file = !has_place && self.judging.format == Format::Text;
        if let Some(bytes) = mended.bytes().filter(|_| has_place || prints_file) {
            target.write(bytes, Some(collaboration.as_ref().unwrap_or(&choreography)))?;
        }
        self.present(&mended, prints_file)?;
        Ok(status::of_verdict(mended.report.overall()))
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

    /// With `prints_file`, standard output is taken, so the text goes to standard error.
    fn present(&self, mended: &Mended, prints_file: bool) -> Result<()> {
        if let Some(path) = &self.report {
            print(Some(path), &html::page(&[sheets::of_mended(mended)]))?;
        }

        warn(&mended.report.warnings);
        match self.judging.format {
            Format::Text if prints_file => {
                let style = Style { colour: wants_colour(&io::stderr()), ..self.judging.style() };
                say(mending::text(mended, style).trim_end());
                Ok(())
            }
            Format::Text => print(None, &mending::text(mended, self.judging.style())),
            Format::Json => print(None, &report::json(mended)),
            Format::Sarif => print(None, &sarif::log(&[sheets::of_mended(mended)])),
            Format::Junit => print(None, &junit::of_report(&mended.report)),
        }
    }
}
