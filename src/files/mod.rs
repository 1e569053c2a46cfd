//! Finding diagrams in folders, and writing outputs so that they destroy nothing.

pub mod folder;
pub mod output;
