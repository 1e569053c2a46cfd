//! Checks that a BPMN collaboration does what its BPMN choreography prescribes.
//!
//! ```
//! use chorcheck::{Engine, Options, Relation, Source, Verdict};
//!
//! let choreography = Source::open("fixtures/booking/choreography.bpmn")?;
//! let collaboration = Source::open("fixtures/booking/collaboration-acf.bpmn")?;
//! let mut options = Options::default();
//! options.engine = Engine::Builtin;
//!
//! let report = chorcheck::check(&choreography, Some(&collaboration), &options)?;
//! assert_eq!(report.verdict(Relation::Tbc), Some(Verdict::Holds));
//! assert_eq!(report.verdict(Relation::Bbc), Some(Verdict::Fails));
//! # Ok::<(), chorcheck::Error>(())
//! ```
#![warn(missing_docs)]
// Some items have only the workbench or the command line for a user. The default build finds those that have none.
#![cfg_attr(any(not(feature = "workbench"), target_family = "wasm"), allow(dead_code, unused_imports))]

mod analysis;
mod base;
mod bpmn;
mod bridge;
#[cfg(not(target_family = "wasm"))]
mod cli;
mod files;
mod lts;
mod model;
mod net;
mod report;
#[cfg_attr(not(feature = "workbench"), path = "serve/absent.rs")]
mod serve;

use analysis::conformance::{self, Inputs};
pub use analysis::conformance::{
    Mended, Options, Projected, Reduction, Report, RolesReport, SoundnessReport, System, Verdict,
};
pub use analysis::soundness::Property;
use base::budget::{Budget, on_large_stack};
pub use base::error::{Diagnostic, Error, ErrorKind};
pub use base::source::Source;
pub use bpmn::PlatformChoice;
pub use bridge::Engine;
pub use lts::equivalence::Relation;
pub use lts::spelling::Dialect;
pub use model::passes::{Network, Observe};
use report::{Format, Style, render};

/// Runs `work` under one budget, on a stack that is deep enough for any input.
fn within_limits<T: Send>(
    options: &Options,
    work: impl FnOnce(&Budget) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let budget = options.start();
    on_large_stack(|| work(&budget))
}

/// Checks a collaboration against a choreography. Without a second file, the first must hold both.
pub fn check(choreography: &Source, collaboration: Option<&Source>, options: &Options) -> Result<Report, Error> {
    within_limits(options, |budget| conformance::check_sources(choreography, collaboration, options, budget))
}

/// Checks each drawn pool against its role, or only the one that plays `role`, given partners that follow the
/// choreography. A process on its own is taken to play `role`, unless it has the name of another.
pub fn roles(
    choreography: &Source,
    collaboration: Option<&Source>,
    role: Option<&str>,
    options: &Options,
) -> Result<RolesReport, Error> {
    within_limits(options, |budget| {
        conformance::check_roles(&Inputs::read(choreography, collaboration, options, budget)?, role, options, budget)
    })
}

/// Decides the properties of a collaboration, a process or a choreography by itself. Several files are one collaboration.
pub fn soundness(files: &[Source], options: &Options) -> Result<SoundnessReport, Error> {
    within_limits(options, |budget| {
        conformance::soundness(conformance::one_model(files, options, budget)?.into(), options, budget)
    })
}

/// The transition system of a diagram. With `against`, its messages are labelled and hidden as in a check.
pub fn lts(model: &Source, against: Option<&Source>, options: &Options) -> Result<System, Error> {
    within_limits(options, |budget| {
        conformance::generate(&conformance::model_for(model, against, options, budget)?.0, options, budget)
    })
}

/// The text of a map file that lines up the names of the two diagrams.
pub fn align(choreography: &Source, collaboration: Option<&Source>, options: &Options) -> Result<String, Error> {
    within_limits(options, |budget| {
        conformance::propose(&Inputs::read(choreography, collaboration, options, budget)?, options, budget)?.to_toml()
    })
}

/// A skeleton process for each role of a choreography, or for `role` alone among empty pools.
pub fn project(choreography: &Source, role: Option<&str>, options: &Options) -> Result<Projected, Error> {
    within_limits(options, |budget| conformance::project(choreography, role, options, budget))
}

/// As [`project`], with the hidden messages that make the processes conform, and none that they can do without.
pub fn coordinate(choreography: &Source, role: Option<&str>, options: &Options) -> Result<Projected, Error> {
    within_limits(options, |budget| conformance::coordinate(choreography, role, options, budget))
}

/// Searches for a few edits after which a collaboration conforms, and makes them in the text of its file. Without
/// `collaboration`, the first file holds both diagrams.
pub fn fix(choreography: &Source, collaboration: Option<&Source>, options: &Options) -> Result<Mended, Error> {
    within_limits(options, |budget| conformance::fix(choreography, collaboration, options, budget))
}

impl Mended {
    /// As `chorcheck fix --format json` prints it.
    pub fn to_json(&self) -> String {
        report::json(self)
    }
}

/// The edits in words, as `chorcheck fix` prints them, without colour.
impl std::fmt::Display for Mended {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&render(self, Format::Text, &Style::default()))
    }
}

impl Projected {
    /// The file, the added messages with their reasons, and the check.
    pub fn to_json(&self) -> String {
        report::json(self)
    }
}

/// As `chorcheck project` prints it to standard error, without colour.
impl std::fmt::Display for Projected {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&render(self, Format::Text, &Style::default()))
    }
}

impl Report {
    /// As `chorcheck check --format json` prints it.
    pub fn to_json(&self) -> String {
        report::json(self)
    }

    /// One page that works offline.
    pub fn to_html(&self) -> String {
        render(self, Format::Html, &Style::default())
    }
}

/// As `chorcheck check` prints it, without colour.
impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&render(self, Format::Text, &Style::default()))
    }
}

impl RolesReport {
    /// As `chorcheck roles --format json` prints it.
    pub fn to_json(&self) -> String {
        report::json(self)
    }

    /// One page that works offline.
    pub fn to_html(&self) -> String {
        render(self, Format::Html, &Style::default())
    }
}

/// As `chorcheck roles` prints it, without colour.
impl std::fmt::Display for RolesReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&render(self, Format::Text, &Style::default()))
    }
}

impl SoundnessReport {
    /// As `chorcheck soundness --format json` prints it.
    pub fn to_json(&self) -> String {
        report::json(self)
    }

    /// One page that works offline.
    pub fn to_html(&self) -> String {
        render(self, Format::Html, &Style::default())
    }
}

/// As `chorcheck soundness` prints it, without colour.
impl std::fmt::Display for SoundnessReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&render(self, Format::Text, &Style::default()))
    }
}

/// Runs the `chorcheck` command with this process's arguments.
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
