//! The user's options for `check`, and those among them that shape the `.aut` files too.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command};

use crate::base::error::{Diagnostic, Result};
use crate::cli::commands::check::Check;
use crate::cli::commands::lts::Lts;

/// Options of `check` that say where its results go.
const OURS: [&str; 3] = ["format", "report", "sarif"];
/// Options that `lts` has too, but gets from us: its files stay small however the check is made.
const SIZE_OF_SYSTEMS: [(&str, &str); 2] = [("reduce", "confluence"), ("max-states", "1000000")];

pub struct Flags {
    pub for_check: Vec<OsString>,
    /// Every option that `lts` shares with `check`, so that both speak of the same systems.
    pub for_lts: Vec<OsString>,
    /// Files that the options name, such as a map file.
    pub files: Vec<PathBuf>,
    /// The engine that will run: an `--engine` among the options outranks the default.
    pub engine: OsString,
    /// Each check writes the same map file.
    saves_map: bool,
    /// Each check has its checker read from the same folder, so no two may run at once.
    pub shares_folder: bool,
}

impl Flags {
    pub fn new(given: &[OsString], default_engine: &OsStr) -> Result<Self> {
        let check = Check::augment_args(Command::new("check").no_binary_name(true).disable_help_flag(true));
        let lts = Lts::augment_args(Command::new("lts"));

        let mut for_check = given.to_vec();
        if !is_given(&parse(&check, given)?, "engine") {
            for_check.push(option("engine", default_engine));
        }
        let matches = parse(&check, &for_check)?;
        let engine = values(&matches, "engine").next().unwrap_or_default().to_owned();

        let [saves_map, shares_folder] = ["save_accepted", "keep"].map(|id| is_given(&matches, id));
        let for_lts = SIZE_OF_SYSTEMS.iter().map(|(name, value)| option(name, value)).collect();
        let mut flags = Self { for_check, for_lts, files: Vec::new(), engine, saves_map, shares_folder };
        for argument in check.get_arguments().filter(|argument| is_given(&matches, argument.get_id().as_str())) {
            flags.take(argument, &matches, &lts)?;
        }
        Ok(flags)
    }

    /// Fails if the check of one pair would replace the map of another.
    pub fn suit(&self, pairs: usize) -> Result<()> {
        if !self.saves_map || pairs <= 1 {
            return Ok(());
        }
        let fault = Diagnostic::new(format!("--save-accepted names one map file, and there are {pairs} pairs"));
        Err(fault
            .remedy("name one pair in CHORCHECK_PAIRS and no CHORCHECK_DIR, or run `chorcheck check` on it")
            .into())
    }

    fn take(&mut self, argument: &Arg, matches: &ArgMatches, lts: &Command) -> Result<()> {
        let values: Vec<&OsStr> = values(matches, argument.get_id().as_str()).collect();
        let Some(name) = argument.get_long() else {
            return match values.iter().find(|value| **value != PLACEHOLDER) {
                Some(stray) => Err(refusal(&format!("{} is no option", stray.display()))),
                None => Ok(()),
            };
        };
        if OURS.contains(&name) {
            return Err(refusal(&format!("--{name} is set for each pair")));
        }

        self.files.extend(values.iter().map(PathBuf::from).filter(|path| path.is_file()));
        let is_shared = lts.get_arguments().any(|other| other.get_long() == Some(name));
        if !is_shared || SIZE_OF_SYSTEMS.iter().any(|(fixed, _)| *fixed == name) {
            return Ok(());
        }
        if argument.get_action().takes_values() {
            self.for_lts.extend(values.iter().map(|value| option(name, value)));
        } else {
            self.for_lts.push(format!("--{name}").into());
        }
        Ok(())
    }
}

/// Stands where the choreography will.
const PLACEHOLDER: &str = "CHOREOGRAPHY";

fn parse(check: &Command, flags: &[OsString]) -> Result<ArgMatches> {
    let arguments = std::iter::once(OsString::from(PLACEHOLDER)).chain(flags.iter().cloned());
    check.clone().try_get_matches_from(arguments).map_err(|error| {
        let message = error.to_string();
        refusal(message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: "))
    })
}

fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.value_source(id) == Some(ValueSource::CommandLine)
}

fn values<'a>(matches: &'a ArgMatches, id: &str) -> impl Iterator<Item = &'a OsStr> {
    matches.get_raw(id).into_iter().flatten()
}

/// In one word, so that a value may begin with a dash.
pub fn option(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut word = OsString::from(format!("--{name}="));
    word.push(value);
    word
}

fn refusal(cause: &str) -> crate::Error {
    Diagnostic::new(format!("the options for each check cannot be used: {cause}"))
        .remedy("correct CHORCHECK_FLAGS or CHORCHECK_ENGINE; `chorcheck check --help` lists the options")
        .into()
}
