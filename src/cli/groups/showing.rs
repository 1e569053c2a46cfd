//! How a result is shown.

use std::io;
use std::path::Path;

use clap::{Args, ValueEnum};

use crate::base::budget::StopReason;
use crate::base::error::Result;
use crate::cli::console::{print, wants_colour, warn, warn_within};
use crate::cli::{status, watchdog};
use crate::report::{self, Presentable, Style, render};

#[derive(Args, Clone)]
pub struct FormatArgs {
    /// What goes to standard output
    #[arg(long, value_enum, default_value = "text")]
    pub format: OutputFormat,
    /// Show runs, ids and formulas, and cut no list short in the text
    #[arg(short, long)]
    verbose: bool,
    /// The files that the report's next step names.
    #[arg(skip)]
    style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Json,
    Junit,
    Sarif,
    Markdown,
}

impl FormatArgs {
    pub fn name_files(&mut self, style: Style) {
        self.style = style;
    }

    pub fn style(&self) -> Style {
        Style { colour: wants_colour(&io::stdout()), verbose: self.verbose, ..self.style.clone() }
    }

    /// Says what to print if the run has to be ended at a limit, before it has a result of its own.
    pub fn provide_for_overrun<R: Presentable>(&self, at_limit: impl Fn(StopReason) -> R + Send + 'static) {
        let showing = self.clone();
        watchdog::report_with(move |limit| showing.render(&at_limit(limit)));
    }

    fn render(&self, result: &impl Presentable) -> String {
        let format = match self.format {
            OutputFormat::Text => report::Format::Text,
            OutputFormat::Json => report::Format::Json,
            OutputFormat::Junit => report::Format::Junit,
            OutputFormat::Sarif => report::Format::Sarif,
            OutputFormat::Markdown => report::Format::Markdown,
        };
        render(result, format, &self.style())
    }

    /// Prints the result and then its warnings, and gives its exit status.
    pub fn present(&self, result: &impl Presentable) -> Result<u8> {
        let report = self.render(result);
        print(None, &report)?;
        let sheet = result.sheet();
        if matches!(self.format, OutputFormat::Text) && !self.verbose {
            warn_within(&sheet.warnings, report::MOST_LINES.saturating_sub(report.lines().count()));
        } else {
            warn(&sheet.warnings);
        }
        Ok(status::of_verdict(sheet.verdict))
    }
}

pub fn also_write(path: Option<&Path>, result: &impl Presentable, format: report::Format) -> Result<()> {
    path.map_or(Ok(()), |path| print(Some(path), &render(result, format, &Style::default())))
}
