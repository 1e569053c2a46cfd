//! `chorcheck match`: the processes of a folder that together conform to a choreography.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Matches, Options};
use crate::base::error::Result;
use crate::base::names::printable;
use crate::cli::console::{print, say, with_progress};
use crate::cli::groups::{Format, Judging, Limits, Messaging, Reading};
use crate::cli::{input, status};
use crate::files::folder::Folder;
use crate::files::output::{Content, Guard};
use crate::report::{self, html, junit, sarif, sheets, table};

#[derive(Args)]
pub struct Match {
    /// A BPMN file
    choreography: PathBuf,
    /// Searched, with its subfolders, for .bpmn, .bpmn2 and .xml files
    #[arg(value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    #[command(flatten)]
    judging: Judging,
    /// Also write one self-contained page with the table and the first counterexamples
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    messaging: Messaging,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

impl Match {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading([&self.choreography, &self.folder])?.allow(self.report.as_deref(), Content::Derived)?;
        self.judging.apply(&mut options);
        self.messaging.apply(&mut options);
        self.reading.apply(&mut options);
        self.limits.apply(&mut options);
        options.draws = self.report.is_some();
        // The table has no room for advice.
        options.advises = options.draws || self.judging.format != Format::Text;

        let (choreography, folder) = (input::source(&self.choreography)?, Folder::new(&self.folder)?);
        let matches = with_progress(&options.monitor, || conformance::find_matches(&choreography, &folder, &options))?;

        if let Some(path) = &self.report {
            print(Some(path), &html::of_matches(&matches))?;
        }
        if self.judging.format != Format::Text {
            say_what_is_missing(&matches);
        }
        let text = match self.judging.format {
            Format::Text => table::render(&matches, self.judging.style()),
            Format::Json => report::json(&matches),
            Format::Junit => junit::of_matches(&matches),
            Format::Sarif => sarif::log(&sheets::of_matches(&matches)),
        };
        print(None, &text)?;
        Ok(status::of_verdict(matches.overall()))
    }
}

fn say_what_is_missing(matches: &Matches) {
    for fault in &matches.skipped {
        say(&format!("skipped: {fault}"));
    }
    for (role, _) in matches.candidates.iter().filter(|(_, files)| files.is_empty()) {
        say(&format!("warning: there is no candidate for the role {}", printable(role)));
    }
}
