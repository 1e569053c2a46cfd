//! Each question that can be asked of diagrams, from the files to its findings.

pub mod acceptance;
pub mod completion;
pub mod conformance;
pub mod decide;
pub mod differences;
pub mod explain;
pub mod repair;
pub mod requirements;
pub mod roles;
pub mod soundness;
