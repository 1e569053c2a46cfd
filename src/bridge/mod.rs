//! mCRL2 and CADP: their processes, their output, and the choice between them and the built-in engine.

mod cadp;
pub mod doctor;
mod engines;
mod mcrl2;
mod model_checker;
#[cfg(not(target_family = "wasm"))]
mod process_group;
#[cfg_attr(target_family = "wasm", path = "no_programs.rs")]
mod running;
mod tool;
mod workspace;

use serde::{Deserialize, Serialize};

pub use engines::{EngineRun, Engines, SYMBOLIC, SymbolicUse, disagreement};
pub use model_checker::ModelChecker;

/// What compares the two systems.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// mCRL2 where it is installed and answers quickly on small systems, else the built-in engine.
    #[default]
    Auto,
    /// Needs nothing installed.
    Builtin,
    /// mCRL2's `ltscompare`.
    Mcrl2,
    /// CADP's `bisimulator`.
    Cadp,
    /// Every installed engine. They must agree.
    All,
    /// Decision diagrams alone. The built-in engine turns to them by itself where they pay.
    Symbolic,
}
