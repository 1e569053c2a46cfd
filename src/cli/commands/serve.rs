//! `chorcheck serve`: the workbench on a folder of diagrams.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::analysis::conformance::Options;
use crate::base::error::Result;
use crate::cli::groups::LimitArgs;
use crate::cli::status;
use crate::files::folder::Folder;

#[derive(Args)]
pub struct ServeArgs {
    /// The repository of diagrams
    #[arg(default_value = ".", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// The port on 127.0.0.1; 0 takes any free one [default: 8357, or any if that is taken]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    #[command(flatten)]
    limits: LimitArgs,
}

impl ServeArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        self.limits.apply(&mut options);

        crate::serve::run(&Folder::new(&self.folder)?, self.port, options)?;
        Ok(status::DONE)
    }
}
