//! `chorcheck lts`: the transition system of a diagram, or its model for another tool.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::analysis::conformance::{self, Options, Reduction, System};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::names::printable;
use crate::cli::console::{say, warn, with_progress};
use crate::cli::groups::{DiagramArgs, LimitArgs, MapArgs, NetworkArgs, OutputArgs, PlatformArgs};
use crate::cli::{input, status, watchdog};
use crate::files::output::{Content, Guard, Interruptible, write_to};
use crate::lts::aut;
use crate::lts::spelling::{self, Dialect};
use crate::model::Model;
use crate::model::passes::Network;
use crate::net::explore::{self, Preserved, Program};
use crate::report::sheet::Section;
use crate::report::{draw, export};

#[derive(Args)]
pub struct LtsArgs {
    /// A choreography, a collaboration or a lone process; or several files or folders to compose
    #[arg(required = true)]
    model: Vec<PathBuf>,
    /// Label and hide messages as a check against this diagram would. Give it once for each file of a collaboration
    #[arg(long, value_name = "CHOREOGRAPHY")]
    against: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    /// What to write [default: by the extension of -o, else aut]
    #[arg(long, value_enum)]
    to: Option<ExportFormat>,
    /// The flavour of an .aut file
    #[arg(long, value_enum, default_value = "mcrl2")]
    dialect: Dialect,
    /// Spell labels as identifiers, like the actions of --to mcrl2
    #[arg(long)]
    plain_labels: bool,
    /// How much to reduce the system
    #[arg(long, value_enum, default_value = "none")]
    reduce: Reduction,
    /// Leave out steps that would put more than K messages in a queue or a line, or K tokens on a flow
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..1 << 30))]
    bound: Option<u32>,
    #[command(flatten)]
    naming: MapArgs,
    #[command(flatten)]
    messaging: NetworkArgs,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    running: PlatformArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum ExportFormat {
    /// The Aldebaran format
    Aut,
    /// A graph for Graphviz
    Dot,
    /// A picture, with the deadlocks marked, and with --against the counterexample
    Svg,
    /// The model as an mCRL2 specification
    Mcrl2,
    /// The model as a Petri net
    Pnml,
}

impl LtsArgs {
    pub fn run(mut self, mut options: Options) -> Result<u8> {
        // Either file may be the collaboration.
        if let Some(other) = self.against.first() {
            [&self.model[0], other].into_iter().for_each(|file| self.naming.look_beside(file));
        }
        let inputs = self.model.iter().chain(&self.against).chain(&self.naming.map);
        Guard::reading(inputs)?.allow(self.output.path(), Content::Derived)?;
        self.configure(&mut options)?;
        let budget = self.limits.start(&mut options);

        let document = input::model(&self.model, &options, &budget)?;
        let against = (!self.against.is_empty()).then(|| input::model(&self.against, &options, &budget)).transpose()?;
        let documents = (self.target() == ExportFormat::Svg).then(|| (document.clone(), against.clone()));
        let (model, assumptions) = conformance::model_of(document, against, &options, &budget)?;
        warn(&model.diagram.warnings);
        for line in Section::assumptions(&assumptions, []).exact_lines {
            say(&format!("assumption: {}", printable(&line)));
        }

        match (self.target(), documents) {
            (ExportFormat::Mcrl2, _) => self.output.print(&export::mcrl2(&model, &self.program(&model)?))?,
            (ExportFormat::Pnml, _) => {
                let program = self.program(&model)?;
                // Without a buffer every send tests its receiver, so no net at all could be written otherwise.
                let is_unbuffered = model.communication.network == Network::Unbuffered;
                let safe = if is_unbuffered { explore::safe_places(&program, &budget)? } else { Vec::new() };
                self.output.print(&export::pnml(&model, &program, &safe)?)?;
            }
            (_, Some(documents)) => {
                let picture = with_progress(&options.monitor, || {
                    conformance::picture_system(&model, documents, &options, &budget)
                })?;
                mention_bound(&picture.system);
                self.output.print(&draw::system_as_svg(&picture))?;
            }
            _ => self.write_system(&model, &options, &budget)?,
        }
        Ok(status::DONE)
    }

    fn configure(&self, options: &mut Options) -> Result<()> {
        self.naming.apply(options)?;
        self.messaging.apply(options);
        self.reading.apply(options);
        self.running.apply(options);
        options.reduce = Some(self.reduce);
        options.bound = self.bound;
        Ok(())
    }

    fn target(&self) -> ExportFormat {
        let by_extension = || ExportFormat::from_str(self.output.path()?.extension()?.to_str()?, true).ok();
        self.to.or_else(by_extension).unwrap_or(ExportFormat::Aut)
    }

    fn program(&self, model: &Model) -> Result<Program> {
        if self.bound.is_some() || self.reduce == Reduction::Branching {
            return Err(Diagnostic::new(
                "--bound and --reduce branching apply to a transition system, not to an exported model",
            )
            .remedy("leave the option out, or use --to aut")
            .into());
        }
        Ok(match self.reduce {
            Reduction::None => Program::full(&model.net),
            _ => Program::reduced(&model.net, Preserved::default()),
        })
    }

    /// A file that takes too long is not written. Standard output is never cut short, since its reader may be slow.
    fn stream(&self, budget: &Budget, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let is_file = self.output.path().is_some_and(|path| path != "-" && (path.is_file() || !path.exists()));
        let budget = if is_file { budget.clone() } else { budget.unlimited() };

        watchdog::dismiss();
        write_to(self.output.path(), |sink| content(&mut Interruptible(sink, &budget)))
            .map_err(|error| budget.check().err().unwrap_or(error))
    }

    fn write_system(&self, model: &Model, options: &Options, budget: &Budget) -> Result<()> {
        let system = with_progress(&options.monitor, || conformance::generate(model, options, budget))?;
        mention_bound(&system);

        match self.target() {
            ExportFormat::Dot => self.output.print(&draw::system_as_dot(&system.lts)),
            _ => {
                let spell = if self.plain_labels { spelling::identifiers } else { spelling::readable };
                let labels = spell(&system.lts.labels, self.dialect);
                self.stream(budget, |sink| aut::write(&system.lts, &labels, sink))
            }
        }
    }
}

fn mention_bound(system: &System) {
    if system.is_cut {
        say("warning: the bound has left out some steps, so this is only a part of the system");
    }
}
