//! What is decided, by what, and how the answer is shown.

use std::io;
use std::path::Path;

use clap::{Args, ValueEnum};
use itertools::Itertools;

use crate::analysis::conformance::{Options, Report, Verdict};
use crate::base::error::Result;
use crate::bridge::Engine;
use crate::cli::console::{self, print, say, warn};
use crate::cli::{status, watchdog};
use crate::lts::equivalence::Relation;
use crate::report::text::{self, Style};
use crate::report::{self, junit, sarif, sheets};

#[derive(Args, Clone)]
pub struct Judging {
    /// The relations to decide
    #[arg(long, value_enum, value_delimiter = ',', default_value = "bbc,tbc")]
    pub relation: Vec<Relation>,
    /// What compares the two systems
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Engine,
    /// What goes to standard output
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Show ids and formulas, and cut no list short in the text
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Junit,
    Sarif,
}

impl Judging {
    pub fn apply(&self, options: &mut Options) {
        options.relations = self.relation.clone();
        options.engine = self.engine;
    }

    pub fn style(&self) -> Style {
        Style { colour: console::wants_colour(&io::stdout()), verbose: self.verbose }
    }

    /// Says what to print if the run has to be ended at a limit, before it has a report of its own.
    pub fn provide_for_overrun(&self, files: [&Path; 2], is_comparison: bool) {
        let (judging, files) = (self.clone(), files.map(|file| file.display().to_string()));
        watchdog::report_with(move |limit| {
            let report = Report::at_limit([&files[0], &files[1]], &judging.relation, limit);
            judging.render(&Report { is_comparison, ..report })
        });
    }

    fn render(&self, report: &Report) -> String {
        match self.format {
            Format::Text => text::render(report, self.style()),
            Format::Json => report::json(report),
            Format::Junit => junit::of_report(report),
            Format::Sarif => sarif::log(&[sheets::of_report(report)]),
        }
    }

    /// Prints the report, and gives its exit status.
    pub fn present(&self, report: &Report) -> Result<u8> {
        warn(&report.warnings);
        print(None, &self.render(report))?;

        if self.engine == Engine::All {
            say_times(report);
        }
        Ok(status::of_verdict(report.overall()))
    }
}

/// Times differ from run to run, and standard output must not.
fn say_times(report: &Report) {
    for run in &report.runs {
        let verdicts = report
            .relations
            .keys()
            .zip(&run.holds)
            .map(|(relation, &holds)| format!("{} {:<9}", relation.title(), Verdict::of(holds).word()))
            .join(" ");
        say(&format!("{:<8} {verdicts} {:>9.3} s", run.engine, run.time.as_secs_f64()));
    }
}
