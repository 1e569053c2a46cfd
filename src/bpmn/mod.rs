//! BPMN files to diagrams with source positions, and back with a layout. Nothing here knows of tokens.

pub mod decode;
mod diagram;
mod document;
pub mod layout;
mod read;
mod remark;
pub mod write;
#[allow(dead_code, unused_imports)]
pub mod xml;

pub use diagram::*;
pub use document::{Document, Entry, Wanted, fresh_id};
pub use read::{BpmnElement, Index, unprefixed};
pub use remark::{Oddity, Reading, Subject, Warning};
