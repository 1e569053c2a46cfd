//! `chorcheck compare`: two `.aut` files from any tool.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Options};
use crate::base::error::Result;
use crate::cli::groups::{Judging, Limits};
use crate::cli::input;
use crate::files::output::Guard;
use crate::lts::spelling::Dialect;

#[derive(Args)]
pub struct Compare {
    #[arg(value_name = "LEFT.aut", help = "An Aldebaran file from any tool")]
    left: PathBuf,
    #[arg(value_name = "RIGHT.aut", help = "The file to compare it with")]
    right: PathBuf,
    #[command(flatten)]
    judging: Judging,
    /// Which label is silent [default: tau, and i unless a file has both]
    #[arg(long, value_enum)]
    dialect: Option<Dialect>,
    /// Keep the checker's files and output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    keep: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

impl Compare {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading([&self.left, &self.right])?.allow_keeping(self.keep.as_deref(), ["left", "right"])?;
        self.judging.apply(&mut options);
        self.judging.provide_for_overrun([&self.left, &self.right], true);
        self.limits.apply(&mut options);
        options.keep = self.keep;

        let files = [input::stream(&self.left)?, input::stream(&self.right)?];
        self.judging.present(&conformance::compare(files, self.dialect, &options)?)
    }
}
