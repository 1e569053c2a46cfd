//! A diagram as nodes and flows: drawn from the notation, and written as a BPMN file.

mod elements;
mod notation;
mod word;
mod xml;

pub use elements::*;
pub use xml::{definitions, lone_process};
