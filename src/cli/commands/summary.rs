//! `chorcheck summary`: the last step of the `chorcheck.mk` that release 0.1.0 wrote, which users keep a copy of.

use std::path::PathBuf;

use clap::Args;

use crate::base::error::Result;
use crate::cli::verify::{self, Results};

#[derive(Args)]
pub struct Summary {
    /// Where the results are, and where summary.txt and junit.xml go
    folder: PathBuf,
    /// The name of each pair
    pairs: Vec<String>,
    /// The pairs that are expected to fail
    #[arg(long, value_name = "NAME")]
    expect_failure: Vec<String>,
}

impl Summary {
    pub fn run(self) -> Result<u8> {
        let results = Results::open(&self.folder)?;
        let summary =
            verify::Summary { names: self.pairs, expected_failures: self.expect_failure, ..Default::default() };
        summary.validate()?;
        summary.publish(&results)
    }
}
