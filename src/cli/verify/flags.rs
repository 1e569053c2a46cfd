//! The user's options for the check of each pair.

use std::ffi::OsString;

use clap::parser::ValueSource;
use clap::{CommandFactory, FromArgMatches, Parser};

use crate::base::error::{Diagnostic, Error, Result};
use crate::bridge::Engine;
use crate::cli::groups::CheckOptions;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct Flags {
    #[command(flatten)]
    pub checking: CheckOptions,
    #[arg(short, long)]
    pub verbose: bool,
    /// As they were given.
    #[arg(skip)]
    pub words: Vec<OsString>,
}

impl Flags {
    /// An `--engine` among the `words` outranks the default.
    pub fn new(words: &[OsString], default_engine: &str) -> Result<Self> {
        let matches = Self::command().try_get_matches_from(words).map_err(|error| refusal(&error))?;
        let mut words = words.to_vec();
        if matches.value_source("engine") != Some(ValueSource::CommandLine) {
            words.push(format!("--engine={default_engine}").into());
        }
        let flags = Self::command().try_get_matches_from(&words).and_then(|matches| Self::from_arg_matches(&matches));
        Ok(Self { words, ..flags.map_err(|error| refusal(&error))? })
    }

    pub fn may_use_a_checker(&self) -> bool {
        !matches!(self.checking.judging.engine, Engine::Builtin | Engine::Symbolic)
    }

    /// Fails if the check of one pair would replace the map of another.
    pub fn suit(&self, pairs: usize) -> Result<()> {
        if self.checking.accepting.path().is_none() || pairs <= 1 {
            return Ok(());
        }
        let fault = Diagnostic::new(format!("--save-accepted names one map file, and there are {pairs} pairs"));
        Err(fault
            .remedy("name one pair in CHORCHECK_PAIRS and no CHORCHECK_DIR, or run `chorcheck check` on it")
            .into())
    }
}

fn refusal(error: &clap::Error) -> Error {
    let message = error.to_string();
    let cause = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    Diagnostic::new(format!("the options for each check cannot be used: {cause}"))
        .remedy("correct CHORCHECK_FLAGS or CHORCHECK_ENGINE; they take the options of `check`, except those that name its output")
        .into()
}
