//! `chorcheck doctor`: which checkers are installed, and whether they answer rightly.

use std::time::Duration;

use clap::Args;
use itertools::Itertools;

use crate::analysis::conformance::Options;
use crate::base::error::Result;
use crate::base::names::printable;
use crate::bridge::doctor::{self, Health};
use crate::cli::console::print;
use crate::cli::status;
use crate::report;

const TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Args)]
pub struct DoctorArgs {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl DoctorArgs {
    pub fn run(self, options: Options) -> Result<u8> {
        let checkers = doctor::examine(&Options { timeout: TIMEOUT, ..options }.start());

        let text = if self.json {
            report::json(&serde_json::json!({ "schema": 1, "engines": checkers }))
        } else {
            checkers.iter().map(describe).join("")
        };
        print(None, &text)?;
        Ok(if checkers.iter().any(|health| health.fault.is_some()) { status::ERROR } else { status::DONE })
    }
}

fn describe(health: &Health) -> String {
    let state = match (health.installed, &health.fault) {
        (false, _) => "not installed".to_owned(),
        (true, None) => "installed, and answers the known questions rightly".to_owned(),
        (true, Some(fault)) => format!("installed, but does not work: {fault}"),
    };
    let facts = [
        ("version", health.version.as_deref()),
        ("program", health.program.as_deref()),
        ("to get it", health.how_to_install),
        ("note", health.caveat),
    ];
    format!(
        "{}: {state}\n{}",
        health.engine,
        facts.into_iter().filter_map(|(name, fact)| Some(format!("  {name}: {}\n", printable(fact?)))).join("")
    )
}
