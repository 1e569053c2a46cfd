//! A skeleton process for each role of a choreography.
//!
//! The choreography is flattened to a [`Script`], to which [`coordinate`] can add messages. Each role has a view of
//! the script, and that view is drawn as a process.

mod blocks;
mod coordination;
mod document;
mod local_view;
mod purpose;
mod script;
mod skeleton;

pub use coordination::{Handover, coordinate};
pub use document::{find_role, project};
pub use local_view::{LocalStep, LocalView};
pub use purpose::{ChoiceBranch, NextInBranch, Purpose};
pub use script::{Branching, END, Script, ScriptStep, VertexId};
