//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::budget::{DEFAULT_MAX_STATES, DEFAULT_TIMEOUT};
use crate::conformance::Reduction;
use crate::engine::{Engine, Relation};
use crate::lts::spelling::Dialect;

const EXIT_STATUSES: &str = "Exit status:
  0  done, and every relation asked for holds
  1  a relation fails, or the collaboration is not well-composed
  2  bad usage or input, a checker that failed, or engines that disagree
  3  nothing fails, but something is undecided or a limit was reached";

/// Checks that a BPMN collaboration does what its BPMN choreography prescribes.
#[derive(Parser)]
#[command(name = "chorcheck", version, after_help = EXIT_STATUSES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Say whether a collaboration conforms to a choreography, and why not
    Check(Check),
    /// Write the transition system of a diagram, or export its model
    Lts(Lts),
    /// Compare two Aldebaran .aut files
    Compare(Compare),
    /// Propose a map file that lines up the names of two diagrams
    Align(Align),
    /// Join processes into one collaboration, by the names of their messages
    Compose(Compose),
    /// Search a folder for processes that together conform to a choreography
    Match(Match),
    /// Write skeleton processes for a choreography, and check them
    Project(Project),
    /// Give a diagram an automatic layout, in place of any that it has
    Layout(Layout),
    /// Open the workbench on a folder of diagrams
    Serve(Serve),
    /// List the installed checkers, and try each on known pairs
    Doctor {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print completions for a shell
    Completions {
        #[arg(value_name = "SHELL")]
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
    /// Print chorcheck.mk, which gives a Makefile the target `verify`
    Makefile,
    /// Sum up the results that chorcheck.mk has stored
    #[command(hide = true)]
    Summary(Summary),
}

#[derive(Args)]
pub struct Check {
    /// A BPMN file, or - for standard input
    pub choreography: PathBuf,
    /// A BPMN file; leave it out if the first holds both diagrams
    pub collaboration: Option<PathBuf>,
    #[command(flatten)]
    pub judging: Judging,
    /// Also write one self-contained page with the diagrams and the counterexample
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub naming: Naming,
    /// Go on despite loose ends, which then talk to someone outside the diagram
    #[arg(long)]
    pub allow_open: bool,
    /// Keep the .aut files, their label table, the command lines and the checker's output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub keep: Option<PathBuf>,
    /// Reduce exactly this much [default: the fastest sound path]
    #[arg(long, value_enum)]
    pub reduce: Option<Reduction>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Lts {
    /// A choreography, a collaboration or a lone process
    pub model: PathBuf,
    /// Label and hide messages as a check against this diagram would
    #[arg(long, value_name = "CHOREOGRAPHY")]
    pub against: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    /// What to write [default: by the extension of -o, else aut]
    #[arg(long, value_enum)]
    pub to: Option<Target>,
    /// The flavour of an .aut file
    #[arg(long, value_enum, default_value = "mcrl2")]
    pub dialect: Dialect,
    /// Spell labels as identifiers, like the actions of --to mcrl2
    #[arg(long)]
    pub plain_labels: bool,
    /// How much to reduce the system
    #[arg(long, value_enum, default_value = "none")]
    pub reduce: Reduction,
    /// Leave out steps that would put more than K messages in a queue, or K tokens on a flow
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..1 << 30))]
    pub bound: Option<u32>,
    #[command(flatten)]
    pub naming: Naming,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Compare {
    #[arg(value_name = "LEFT.aut", help = "An Aldebaran file from any tool")]
    pub left: PathBuf,
    #[arg(value_name = "RIGHT.aut", help = "The file to compare it with")]
    pub right: PathBuf,
    #[command(flatten)]
    pub judging: Judging,
    /// Which label is silent [default: tau, and i unless a file has both]
    #[arg(long, value_enum)]
    pub dialect: Option<Dialect>,
    /// Keep the checker's files and output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub keep: Option<PathBuf>,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Align {
    /// A BPMN file
    pub choreography: PathBuf,
    /// A BPMN file; leave it out if the first holds both diagrams
    pub collaboration: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    /// Keep the entries of this map file, and propose the rest
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Compose {
    /// Each a lone process, or one drawn pool among empty ones. The role defaults to its name
    #[arg(value_name = "[ROLE=]PROCESS.bpmn", required = true)]
    pub processes: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Match {
    /// A BPMN file
    pub choreography: PathBuf,
    /// Searched, with its subfolders, for .bpmn, .bpmn2 and .xml files
    #[arg(value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    #[command(flatten)]
    pub judging: Judging,
    /// Also write one self-contained page with the table and the first counterexamples
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Project {
    /// A BPMN file
    pub choreography: PathBuf,
    /// Write this role's process alone, among empty pools
    #[arg(long)]
    pub role: Option<String>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Layout {
    /// A BPMN file
    pub model: PathBuf,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Serve {
    /// The repository of diagrams
    #[arg(default_value = ".", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// The port on 127.0.0.1; 0 takes any free one [default: 8357, or any if that is taken]
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Summary {
    /// Where the results are, and where summary.txt and junit.xml go
    pub folder: PathBuf,
    /// The name of each pair
    pub pairs: Vec<String>,
    /// The pairs that are expected to fail
    #[arg(long, value_name = "NAME")]
    pub expect_failure: Vec<String>,
}

#[derive(Args)]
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
    /// Cut no list short in the text
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args)]
pub struct Naming {
    /// A map file that says what stands for what
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
    /// Use the proposal of `align`, and state each guess as an assumption
    #[arg(long)]
    pub align: bool,
}

#[derive(Args)]
pub struct Reading {
    /// Which diagram is meant, where a file holds several. It may be given twice
    #[arg(long, value_name = "ID|choreography|collaboration")]
    pub diagram: Vec<String>,
}

#[derive(Args)]
pub struct Output {
    /// Write the result here, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Limits {
    /// The most states that one system may have
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_STATES as u64, value_parser = clap::value_parser!(u64).range(1..))]
    pub max_states: u64,
    /// The time limit, which covers child processes
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_TIMEOUT.as_secs_f64(), value_parser = seconds)]
    pub timeout: f64,
    /// The memory limit [default: half of what is free]
    #[arg(long, value_name = "MiB", value_parser = clap::value_parser!(u32).range(1..))]
    pub max_memory: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Junit,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// The Aldebaran format
    Aut,
    /// A graph for Graphviz
    Dot,
    /// A picture, of up to 500 states
    Svg,
    /// The model as an mCRL2 specification
    Mcrl2,
    /// The model as a Petri net
    Pnml,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&seconds: &f64| seconds > 0.0 && Duration::try_from_secs_f64(seconds).is_ok())
        .ok_or("it must be a number of seconds above 0")
}
