//! How BPMN's XML writes ids, and references to them.

/// Attributes and children that name an element by id, besides those that end in `Ref` or `Refs`.
const REFERENCES: [&str; 8] =
    ["default", "calledElement", "incoming", "outgoing", "source", "target", "supports", "categoryValue"];

pub fn is_reference(name: &str) -> bool {
    !name.contains(':') && (name.ends_with("Ref") || name.ends_with("Refs") || REFERENCES.contains(&name))
}

/// Importers refuse ids that are not plain XML names.
pub fn as_xml_name(id: &str) -> String {
    let name: String = id
        .chars()
        .map(|letter| if letter.is_ascii_alphanumeric() || "_-.".contains(letter) { letter } else { '_' })
        .collect();
    if name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
        name
    } else {
        format!("_{name}")
    }
}
