//! Where a command's result goes.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::error::Result;
use crate::cli::console::print;

#[derive(Args)]
pub struct Output {
    /// Write the result here, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Output {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    pub fn print(&self, text: &str) -> Result<()> {
        print(self.path(), text)
    }
}
