//! BPMN files to diagrams with source positions, and back with a layout. Nothing here knows of tokens.

mod condition;
pub mod decode;
mod diagram;
mod document;
pub mod edit;
mod entry;
mod indexed;
pub mod layout;
#[cfg_attr(not(feature = "workbench"), allow(dead_code, unused_imports))]
pub mod merge;
mod platform;
mod read;
pub mod references;
mod remark;
pub mod tidy;
pub mod write;
pub mod xml;

pub use condition::Condition;
pub use diagram::*;
pub use document::{Document, Wanted, fresh_id};
pub use entry::DiagramEntry;
pub use platform::{Platform, PlatformBehaviour, PlatformChoice, UncaughtError};
pub use read::{
    BpmnElement, Index, Pool, Pools, attachments, callee, end_attribute, has_nodes, set_callee, unprefixed,
};
pub use remark::{Reading, Skip, Skipped, Subject, Warning, WarningKind};
