//! `chorcheck check`: whether a collaboration conforms to a choreography.

use std::path::PathBuf;

use clap::Args;

use crate::analysis::conformance::{Options, Report};
use crate::base::error::Result;
use crate::cli::console::with_progress;
use crate::cli::groups::{CheckOptions, FormatArgs, also_write};
use crate::cli::input;
use crate::files::output::{Content, Guard};
use crate::report::Format;

#[derive(Args)]
pub struct CheckArgs {
    /// A BPMN file, or - for standard input
    choreography: PathBuf,
    /// A BPMN file, or several files or folders to compose; leave it out if the first holds both diagrams
    collaboration: Vec<PathBuf>,
    #[command(flatten)]
    showing: FormatArgs,
    /// Also write one self-contained page that shows each difference on the diagrams
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Also write what --format sarif prints
    #[arg(long, value_name = "FILE.sarif")]
    sarif: Option<PathBuf>,
    #[command(flatten)]
    checking: CheckOptions,
}

impl CheckArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let Self { choreography, collaboration, mut showing, report: page, sarif, mut checking } = self;
        let models = std::iter::once(&choreography).chain(&collaboration);
        let pools = if collaboration.is_empty() { std::slice::from_ref(&choreography) } else { &collaboration };
        checking.naming.look_beside(&pools[0]);
        showing.name_files(checking.naming.style(models.clone(), &pools[0]));

        let guard = checking.guard(models)?;
        [&page, &sarif].into_iter().try_for_each(|output| guard.allow(output.as_deref(), Content::Derived))?;
        Guard::keep_apart(&[page.as_deref(), sarif.as_deref(), checking.accepting.path()])?;

        checking.apply(&mut options)?;
        let files = [&choreography, &input::name(pools)].map(|file| file.display().to_string());
        let (relations, monitor) = (options.wanted(), options.monitor.clone());
        showing.provide_for_overrun(move |limit| Report::at_limit([&files[0], &files[1]], &relations, limit));
        let budget = checking.limits.start(&mut options);
        let report =
            with_progress(&monitor, || checking.check((&choreography, &collaboration), &guard, options, &budget))?;

        also_write(page.as_deref(), &report, Format::Html)?;
        also_write(sarif.as_deref(), &report, Format::Sarif)?;
        let status = showing.present(&report)?;
        checking.judging.say_times(&report);
        Ok(status)
    }
}
