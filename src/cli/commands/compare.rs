//! `chorcheck compare`: two `.aut` files from any tool.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Options, Report};
use crate::base::error::Result;
use crate::cli::groups::{FormatArgs, LimitArgs, RelationArgs};
use crate::cli::input;
use crate::files::output::Guard;
use crate::lts::spelling::Dialect;

#[derive(Args)]
pub struct CompareArgs {
    #[arg(value_name = "LEFT.aut", help = "An Aldebaran file from any tool")]
    left: PathBuf,
    #[arg(value_name = "RIGHT.aut", help = "The file to compare it with")]
    right: PathBuf,
    #[command(flatten)]
    judging: RelationArgs,
    #[command(flatten)]
    showing: FormatArgs,
    /// Which label is silent [default: tau, and i unless a file has both]
    #[arg(long, value_enum)]
    dialect: Option<Dialect>,
    /// Keep the checker's files and output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    keep: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
}

impl CompareArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading([&self.left, &self.right])?.allow_keeping(self.keep.as_deref(), ["left", "right"])?;
        self.judging.apply(&mut options);
        let (names, relations) = ([&self.left, &self.right].map(|it| it.display().to_string()), options.equivalences());
        self.showing.provide_for_overrun(move |limit| Report {
            is_comparison: true,
            ..Report::at_limit([&names[0], &names[1]], &relations, limit)
        });
        let budget = self.limits.start(&mut options);
        options.keep = self.keep;

        let files = [input::stream(&self.left)?, input::stream(&self.right)?];
        let report = conformance::compare(files, self.dialect, &options, &budget)?;
        let status = self.showing.present(&report)?;
        self.judging.say_times(&report);
        Ok(status)
    }
}
