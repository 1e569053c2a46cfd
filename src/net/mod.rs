//! Token rules, and their exploration state by state or on decision diagrams. Nothing here knows of BPMN.

pub mod concurrency;
pub mod explore;
mod rules;
pub mod symbolic;

pub use rules::*;
