//! `chorcheck soundness`: the properties of a diagram by itself.

use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use crate::analysis::conformance::{self, Options, SoundnessReport, SoundnessTable};
use crate::analysis::soundness::Property;
use crate::base::budget::{StopReason, Stoppable};
use crate::base::error::Result;
use crate::bridge::Engine;
use crate::cli::accepting::SaveAccepted;
use crate::cli::console::with_progress;
use crate::cli::groups::{DiagramArgs, FormatArgs, LimitArgs, MapArgs, PlatformArgs, also_write};
use crate::cli::input;
use crate::files::output::{Content, Guard};
use crate::model::align::Map;
use crate::model::passes::{Network, Observe};
use crate::report::Format;

#[derive(Args)]
pub struct SoundnessArgs {
    /// A BPMN file, or - for standard input. Several files, or a folder, are one collaboration
    #[arg(required = true)]
    model: Vec<PathBuf>,
    /// The properties to decide [default: all, or none beside --require and --formula]
    #[arg(long, value_enum, value_delimiter = ',')]
    property: Vec<Property>,
    /// Decide a rule of your own: never A, possibly A, always A, A before B, A leads to B, A excludes B, or A at most N
    /// times. A and B are messages, activities or events, by name in quotes or by id
    #[arg(long, value_name = "RULE")]
    require: Vec<String>,
    /// Have mCRL2 decide a formula of the modal mu-calculus, over the labels of `lts --plain-labels`
    #[arg(long, value_name = "FILE.mcf")]
    formula: Vec<PathBuf>,
    /// With mcrl2, or with all where it is installed, mCRL2 decides each rule too, and must agree
    #[arg(long, default_value = "auto", value_parser = engines())]
    engine: Engine,
    /// Keep mCRL2's files and output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    keep: Option<PathBuf>,
    /// How messages travel between the pools of a collaboration
    #[arg(long, default_value = Network::default().code(), value_parser = networks())]
    network: NetworkList,
    /// Which moment of an exchange counts in a rule or a formula. No property depends on it
    #[arg(long, value_enum, default_value_t)]
    observe: Observe,
    #[command(flatten)]
    showing: FormatArgs,
    /// Also write one self-contained page with the diagram and the runs
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    naming: MapArgs,
    /// Go on despite loose ends, which then talk to someone outside the diagram
    #[arg(long)]
    allow_open: bool,
    #[command(flatten)]
    accepting: SaveAccepted,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    running: PlatformArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

/// One, or all.
#[derive(Clone)]
struct NetworkList(Vec<Network>);

fn networks() -> impl TypedValueParser<Value = NetworkList> {
    let each = Network::ALL.iter().filter_map(ValueEnum::to_possible_value);
    let all = PossibleValue::new("all").help("Each of them, as a table");
    PossibleValuesParser::new(each.chain([all])).map(|name| {
        let named = Network::ALL.iter().find(|network| network.code() == name);
        NetworkList(named.map_or(Network::ALL.to_vec(), |&network| vec![network]))
    })
}

fn engines() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(["auto", "builtin", "mcrl2", "all"]).try_map(|name| Engine::from_str(&name, false))
}

impl SoundnessArgs {
    pub fn run(mut self, mut options: Options) -> Result<u8> {
        self.naming.look_beside(&self.model[0]);
        self.showing.name_files(self.naming.style(&self.model, &self.model[0]));
        let guard = Guard::reading(self.model.iter().chain(&self.naming.map).chain(&self.formula))?;
        guard.allow_keeping(self.keep.as_deref(), &["model"])?;
        guard.allow(self.report.as_deref(), Content::Derived)?;
        Guard::keep_apart(&[self.report.as_deref(), self.accepting.path()])?;
        let mut accepting = self.accepting.target(&guard, self.naming.map.as_deref())?;

        self.reading.apply(&mut options);
        self.running.apply(&mut options);
        (options.properties, options.observe) = (self.property.clone(), self.observe);
        (options.allow_open, options.engine, options.keep) = (self.allow_open, self.engine, self.keep.clone());
        options.rules = self.require.clone();
        options.formulas = self.formula.iter().map(|file| input::source(file)).collect::<Result<_>>()?;
        let (file, NetworkList(networks)) = (input::name(&self.model).display().to_string(), self.network.clone());
        let (properties, rules) = (options.wanted_properties(), conformance::requirements(&Map::default(), &options)?);
        let cut_short = move |limit: StopReason| SoundnessTable {
            results: networks
                .iter()
                .map(|&it| SoundnessReport::cut_short(&file, it, (&properties, &rules), &limit))
                .collect(),
        };
        self.showing.provide_for_overrun(cut_short.clone());
        self.naming.apply(&mut options)?;
        let budget = self.limits.start(&mut options);
        accepting.iter_mut().try_for_each(|accepting| accepting.begin(None, &mut options, &budget))?;

        let examine = || {
            conformance::soundness_under(
                &self.network.0,
                Arc::new(input::model(&self.model, &options, &budget)?),
                &options,
                &budget,
            )
        };
        let table = with_progress(&options.monitor, examine).or_stopped()?.unwrap_or_else(cut_short);
        accepting.map_or(Ok(()), |accepting| accepting.save(&table))?;
        also_write(self.report.as_deref(), &table, Format::Html)?;
        self.showing.present(&table)
    }
}
