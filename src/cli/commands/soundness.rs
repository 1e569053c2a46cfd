//! `chorcheck soundness`: the properties of a diagram by itself.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::analysis::conformance::{self, Options, SoundnessReport, Verdict};
use crate::analysis::soundness::Property;
use crate::base::error::{ErrorKind, Result};
use crate::cli::console::{self, print, warn, with_progress};
use crate::cli::groups::{Format, Limits, Reading};
use crate::cli::{input, status, watchdog};
use crate::files::output::{Content, Guard};
use crate::model::passes::{Network, Observe};
use crate::report::sheet::Sheet;
use crate::report::text::Style;
use crate::report::{self, html, sarif, sheets};

#[derive(Args)]
pub struct Soundness {
    /// A BPMN file, or - for standard input. Several files, or a folder, are one collaboration
    #[arg(required = true)]
    model: Vec<PathBuf>,
    /// The properties to decide [default: all]
    #[arg(long, value_enum, value_delimiter = ',')]
    property: Vec<Property>,
    /// How messages travel between the pools of a collaboration
    #[arg(long, default_value = Network::default().code(), value_parser = networks())]
    network: Networks,
    /// Which moment of an exchange has a label in a run. No property depends on it
    #[arg(long, value_enum, default_value_t)]
    observe: Observe,
    /// What goes to standard output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Show ids and every run, and cut no list short in the text
    #[arg(short, long)]
    verbose: bool,
    /// Also write one self-contained page with the diagram and the runs
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: Limits,
}

/// One, or all.
#[derive(Clone)]
struct Networks(Vec<Network>);

fn networks() -> impl TypedValueParser<Value = Networks> {
    let each = Network::ALL.iter().filter_map(clap::ValueEnum::to_possible_value);
    let all = PossibleValue::new("all").help("Each of them, as a table");
    PossibleValuesParser::new(each.chain([all])).map(|name| {
        let named = Network::ALL.iter().find(|network| network.code() == name);
        Networks(named.map_or(Network::ALL.to_vec(), |&network| vec![network]))
    })
}

impl Soundness {
    pub fn run(self, mut options: Options) -> Result<u8> {
        Guard::reading(&self.model)?.allow(self.report.as_deref(), Content::Derived)?;
        self.reading.apply(&mut options);
        (options.properties, options.observe) = (self.property.clone(), self.observe);

        let (format, style) =
            (self.format, Style { colour: console::wants_colour(&io::stdout()), verbose: self.verbose });
        let (file, Networks(networks)) = (input::name(&self.model).display().to_string(), self.network.clone());
        let properties = options.wanted_properties();
        let cut_short = move |limit: &crate::Error| -> Vec<_> {
            networks.iter().map(|&network| SoundnessReport::cut_short(&file, network, &properties, limit)).collect()
        };
        let overrun = cut_short.clone();
        watchdog::report_with(move |limit| render(&overrun(&limit), format, style));
        self.limits.apply(&mut options);

        let examine =
            || conformance::soundness_under(&self.network.0, Arc::new(input::model(&self.model, &options)?), &options);
        let results = match with_progress(&options.monitor, examine) {
            Err(limit) if limit.kind() == ErrorKind::Limit => cut_short(&limit),
            other => other?,
        };

        if let Some(path) = &self.report {
            print(Some(path), &html::page(&[sheet(&results)]))?;
        }
        warn(&results[0].warnings);
        print(None, &render(&results, format, style))?;
        let verdict = Verdict::worst(results.iter().map(SoundnessReport::overall));
        Ok(status::of_verdict(verdict))
    }
}

fn sheet(results: &[SoundnessReport]) -> Sheet<'_> {
    if let [only] = results { sheets::of_soundness(only) } else { sheets::of_soundness_under_all(results) }
}

fn render(results: &[SoundnessReport], format: Format, style: Style) -> String {
    match (format, results) {
        (Format::Text, [only]) => report::soundness::text(only, style),
        (Format::Text, _) => report::soundness::text_of_all(results, style),
        (Format::Json, [only]) => report::json(only),
        (Format::Json, _) => report::soundness::json_of_all(results),
        (Format::Junit, _) => report::soundness::junit(results),
        (Format::Sarif, _) => sarif::log(&[sheet(results)]),
    }
}
