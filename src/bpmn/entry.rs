//! One line of a file's table of contents.

use super::{DiagramKind, Origin};

/// A diagram that the file offers.
#[derive(Clone, Debug)]
pub struct Entry {
    pub origin: Origin,
    pub kind: DiagramKind,
    /// Its place among the root's elements.
    pub position: usize,
    /// It has content, and is neither called nor shown as a pool by another diagram.
    pub stands_alone: bool,
    /// It calls itself, if only through others.
    pub is_recursive: bool,
}
