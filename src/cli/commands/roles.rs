//! `chorcheck roles`: whether each process plays its role, given partners that follow the choreography.

use std::io;
use std::path::PathBuf;

use clap::Args;

use crate::analysis::conformance::{self, Options, RolesReport};
use crate::analysis::decide::Reason;
use crate::base::error::Result;
use crate::cli::console::{print, wants_colour, warn, with_progress};
use crate::cli::groups::{Format, Limits, Naming, Reading};
use crate::cli::{input, status, watchdog};
use crate::files::output::{Content, Guard};
use crate::report::{self, html, sarif, sheets, text::Style};

#[derive(Args)]
pub struct Roles {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// A collaboration or one process, or several files or folders to compose; leave it out if the first holds both
    collaboration: Vec<PathBuf>,
    /// The role to check. A process on its own is taken to play it [default: that of every drawn pool]
    #[arg(long)]
    role: Option<String>,
    /// What goes to standard output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Also write one self-contained page that shows each fault on the diagrams
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Show ids, and cut no list short in the text
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    naming: Naming,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

impl Roles {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let collaboration =
            if self.collaboration.is_empty() { std::slice::from_ref(&self.choreography) } else { &self.collaboration };
        let inputs = std::iter::once(&self.choreography).chain(collaboration).chain(&self.naming.map);
        Guard::reading(inputs)?.allow(self.report.as_deref(), Content::Derived)?;

        let (format, style) = (self.format, Style { colour: wants_colour(&io::stdout()), verbose: self.verbose });
        let files = [&self.choreography, &input::name(collaboration)].map(|file| file.display().to_string());
        watchdog::report_with(move |limit| {
            render(&RolesReport::stopped(files.clone(), Reason::Limit(None, limit)), format, style)
        });

        self.naming.apply(&mut options)?;
        self.reading.apply(&mut options);
        self.limits.apply(&mut options);
        self.naming.mention_map_beside(&collaboration[0]);

        let inputs = input::pair(&self.choreography, &self.collaboration, &options)?;
        let report =
            with_progress(&options.monitor, || conformance::check_roles(&inputs, self.role.as_deref(), &options))?;

        if let Some(path) = &self.report {
            print(Some(path), &html::page(&[sheets::of_roles(&report)]))?;
        }
        warn(&report.warnings);
        print(None, &render(&report, format, style))?;
        Ok(status::of_verdict(report.overall()))
    }
}

fn render(report: &RolesReport, format: Format, style: Style) -> String {
    match format {
        Format::Text => report::roles::text(report, style),
        Format::Json => report::json(report),
        Format::Junit => report::roles::junit(report),
        Format::Sarif => sarif::log(&[sheets::of_roles(report)]),
    }
}
