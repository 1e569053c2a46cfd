//! How BPMN's XML writes ids, and references to them.

/// Attributes and children that name an element by id, besides those that end in `Ref` or `Refs`.
const REFERENCES: [&str; 8] =
    ["default", "calledElement", "incoming", "outgoing", "source", "target", "supports", "categoryValue"];

pub fn is_reference(name: &str) -> bool {
    !name.contains(':') && (name.ends_with("Ref") || name.ends_with("Refs") || REFERENCES.contains(&name))
}
