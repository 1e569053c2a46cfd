//! `chorcheck match`: the processes of a folder that together conform to a choreography.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Matches, Options};
use crate::base::error::Result;
use crate::base::names::printable;
use crate::cli::console::{say, with_progress};
use crate::cli::groups::{
    DiagramArgs, FormatArgs, LimitArgs, NetworkArgs, OutputFormat, PlatformArgs, RelationArgs, also_write,
};
use crate::cli::input;
use crate::files::folder::Folder;
use crate::files::output::{Content, Guard};
use crate::report;

#[derive(Args)]
pub struct MatchArgs {
    /// A BPMN file
    choreography: PathBuf,
    /// Searched, with its subfolders, for .bpmn, .bpmn2 and .xml files
    #[arg(value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    #[command(flatten)]
    judging: RelationArgs,
    #[command(flatten)]
    showing: FormatArgs,
    /// Also write one self-contained page with the table and the first counterexamples
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    messaging: NetworkArgs,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    running: PlatformArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl MatchArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading([&self.choreography, &self.folder])?.allow(self.report.as_deref(), Content::Derived)?;
        self.judging.apply(&mut options);
        self.messaging.apply(&mut options);
        self.reading.apply(&mut options);
        self.running.apply(&mut options);
        let budget = self.limits.start(&mut options);
        options.draws = self.report.is_some();
        // The table has no room for advice.
        options.advises = options.draws || self.showing.format != OutputFormat::Text;

        let (choreography, folder) = (input::source(&self.choreography)?, Folder::new(&self.folder)?);
        let matches =
            with_progress(&options.monitor, || conformance::find_matches(&choreography, &folder, &options, &budget))?;

        also_write(self.report.as_deref(), &matches, report::Format::Html)?;
        if self.showing.format != OutputFormat::Text {
            say_what_is_missing(&matches);
        }
        self.showing.present(&matches)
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
