//! One line of a file's table of contents.

use super::{DiagramKind, Origin};

/// A diagram that the file offers.
#[derive(Clone, Debug)]
pub struct DiagramEntry {
    pub origin: Origin,
    pub kind: DiagramKind,
    /// The diagram's place among the root's elements.
    pub position: usize,
    /// Whether it has content, and is neither called nor shown as a pool by another diagram.
    pub stands_alone: bool,
    /// Whether it calls itself, if only through others.
    pub is_recursive: bool,
}
