//! XML text to a tree that keeps namespaces, comments and positions. Nothing outside the file is ever loaded.

mod entities;
mod name;
mod namespaces;
mod parser;
mod tree;

pub use parser::{parse, parse_file};
pub use tree::{Attribute, Child, Element, Provenance, SourceFile, XmlFile};
