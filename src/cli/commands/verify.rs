//! `chorcheck verify`: every pair of a project, checked where it has changed.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueHint};

use crate::analysis::conformance::Options;
use crate::base::budget::{self, Budget};
use crate::base::error::Result;
use crate::cli::verify::{FilePair, Flags, FoundModels, Job, Results, RunSummary, Runner, Unpaired, lists, name_of};
use crate::cli::watchdog;
use crate::files::output::Guard;

#[derive(Args)]
pub struct VerifyArgs {
    /// Searched, with its subfolders, for choreography.bpmn and each collaboration*.bpmn beside it
    #[arg(long = "dir", value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    folders: Vec<String>,
    /// A further pair, or one file that holds both diagrams
    #[arg(long = "pair", value_name = "CHOREOGRAPHY:COLLABORATION")]
    pairs: Vec<String>,
    /// A pair that is expected to fail, by its name or by its collaboration's file
    #[arg(long = "expect-failure", value_name = "NAME")]
    expected_failures: Vec<String>,
    /// Fail if a diagram in a searched folder is in no pair
    #[arg(long)]
    strict: bool,
    /// A command with its options, to run on each diagram that is in no pair
    #[arg(long, value_name = "COMMAND", default_value = "", hide_default_value = true)]
    unpaired: String,
    /// A file or folder whose diagrams need not be in a pair
    #[arg(long = "ignore", value_name = "PATH", value_hint = ValueHint::AnyPath)]
    ignored: Vec<String>,
    /// Where results go
    #[arg(long, value_name = "FOLDER", default_value = "build/verify", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// What compares the two systems, as for `check`
    #[arg(long, default_value = "all")]
    engine: String,
    /// How many pairs are checked at a time; 0 is one for each core
    #[arg(short, long, value_name = "N", default_value_t = 1, overrides_with = "jobs")]
    jobs: usize,
    /// Each value of --dir, --pair, --expect-failure and --ignore is a list, as a variable of make holds it
    #[arg(long, hide = true)]
    lists: bool,
    /// More options for each `check`
    #[arg(last = true, value_name = "OPTION")]
    flags: Vec<OsString>,
}

impl VerifyArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        // The limits are for each check, and not for all together.
        let budget = options.start().unlimited();
        let results = Results::open(&self.out, &budget)?;

        // With settings that cannot be used, nothing shows that an earlier result still holds.
        let (jobs, summary, flags) = self.plan(&budget).inspect_err(|_| drop(results.keep_only(&[])))?;
        let inputs = jobs.iter().flat_map(Job::files).chain(flags.checking.naming.map.clone());
        results.spare(&summary.names, &Guard::reading(inputs)?)?;
        results.keep_only(&summary.names)?;

        // Checks that keep their checker's files would share one folder.
        let at_a_time = if flags.checking.keep.is_some() { 1 } else { self.at_a_time().min(jobs.len()) };
        flags.checking.limits.apply(&mut options);
        let each = *options.max_memory.get_or_insert_with(|| budget::free_memory() / 2 / at_a_time);
        let max_memory = Some(each.saturating_mul(at_a_time));
        watchdog::start(&Options { timeout: Duration::MAX, max_memory, ..options.clone() });

        let outcomes = Runner::new(&flags, options, &results, &budget)?.bring_up_to_date(&jobs, at_a_time)?;
        summary.publish(outcomes, &results)
    }

    fn plan(&self, budget: &Budget) -> Result<(Vec<Job>, RunSummary, Flags)> {
        let flags = Flags::new(&self.flags, &self.engine)?;
        let found = FoundModels::under(&self.paths(&self.folders), budget)?;
        let listed = self.words(&self.pairs, |pair| lists::paths(pair).iter().all(|path| path.exists()));
        let pairs = listed.iter().map(|pair| FilePair::listed(pair)).chain(found.pairs.iter().cloned().map(Ok));
        let pairs = FilePair::distinct(pairs.collect::<Result<_>>()?)?;
        flags.suit(pairs.len())?;

        let Unpaired { halves, diagrams: mut unpaired } = found.unpaired(&pairs, &self.paths(&self.ignored));
        let command = lists::words(&self.unpaired);
        let lone = if command.is_empty() { Vec::new() } else { std::mem::take(&mut unpaired) };
        let has_lone_diagrams = !lone.is_empty();
        let lone = lone.into_iter().map(|diagram| Job::lone(diagram, &command));
        let jobs: Vec<Job> = pairs.into_iter().map(Job::Pair).chain(lone).collect();

        let names = Job::names(&jobs)?;
        let expected = self.words(&self.expected_failures, |word| names.contains(&name_of(Path::new(word))));
        let summary = RunSummary {
            expected_failures: expected.iter().map(|word| name_of(Path::new(word))).collect(),
            subjects: jobs.iter().map(|job| job.subject().to_owned()).collect(),
            halves,
            unpaired,
            has_lone_diagrams,
            is_strict: self.strict,
            names,
        };
        summary.validate()?;
        Ok((jobs, summary, flags))
    }

    fn paths(&self, values: &[String]) -> Vec<PathBuf> {
        self.words(values, |path| Path::new(path).exists()).into_iter().map(PathBuf::from).collect()
    }

    fn words(&self, values: &[String], is_known: impl Fn(&str) -> bool) -> Vec<String> {
        if self.lists {
            values.iter().flat_map(|list| lists::known_words(list, &is_known)).collect()
        } else {
            values.to_vec()
        }
    }

    fn at_a_time(&self) -> usize {
        NonZero::new(self.jobs).or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
    }
}
