//! The list of commands. Each has its arguments and its work in a file of `commands`.

use clap::{CommandFactory, Parser, Subcommand};

use super::{commands, status};
use crate::analysis::conformance::Options;
use crate::base::error::Result;

/// Checks that a BPMN collaboration does what its BPMN choreography prescribes.
#[derive(Parser)]
#[command(name = "chorcheck", version, after_help = status::HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Say whether a collaboration conforms to a choreography, and why not
    Check(commands::check::CheckArgs),
    /// Say whether each process plays its role, given partners that follow the choreography
    Roles(commands::roles::RolesArgs),
    /// Find deadlocks, stray tokens, unread messages and dead parts in one diagram, or check rules of your own
    Soundness(commands::soundness::SoundnessArgs),
    /// Mend a collaboration with a few edits, so that it conforms
    Fix(commands::fix::FixArgs),
    /// Write the transition system of a diagram, or export its model
    Lts(commands::lts::LtsArgs),
    /// Compare two versions of a diagram or a folder, or two Aldebaran .aut files
    Compare(commands::compare::CompareArgs),
    /// Propose a map file that lines up the names of two diagrams
    Align(commands::align::AlignArgs),
    /// Join processes into one collaboration, by the names of their messages
    Compose(commands::compose::ComposeArgs),
    /// Search a folder for processes that together conform to a choreography
    Match(commands::matching::MatchArgs),
    /// Write skeleton processes for a choreography, and check them
    Project(commands::project::ProjectArgs),
    /// Give a diagram an automatic layout, in place of any that it has
    Layout(commands::layout::LayoutArgs),
    /// Check every pair of a project that has changed, as `make verify` does
    Verify(commands::verify::VerifyArgs),
    /// Open the workbench on a folder of diagrams
    Serve(commands::serve::ServeArgs),
    /// List the installed checkers, and try each on known questions
    Doctor(commands::doctor::DoctorArgs),
    /// Say what a finding means, and what to do about it
    Explain(commands::explain::ExplainArgs),
    /// Print completions for a shell
    Completions(commands::manual::CompletionsArgs),
    /// Print the man page
    Man,
    /// Print chorcheck.mk, which gives a Makefile the target `verify`
    Makefile,
}

impl Command {
    /// Gives the exit status.
    pub fn run(self, options: Options) -> Result<u8> {
        match self {
            Self::Check(command) => command.run(options),
            Self::Roles(command) => command.run(options),
            Self::Soundness(command) => command.run(options),
            Self::Fix(command) => command.run(options),
            Self::Lts(command) => command.run(options),
            Self::Compare(command) => command.run(options),
            Self::Align(command) => command.run(options),
            Self::Compose(command) => command.run(options),
            Self::Match(command) => command.run(options),
            Self::Project(command) => command.run(options),
            Self::Layout(command) => command.run(options),
            Self::Verify(command) => command.run(options),
            Self::Serve(command) => command.run(options),
            Self::Doctor(command) => command.run(options),
            Self::Explain(command) => command.run(),
            Self::Completions(command) => command.run(Arguments::command()),
            Self::Man => commands::manual::print_man_page(Arguments::command()),
            Self::Makefile => commands::makefile::run(),
        }
    }
}
