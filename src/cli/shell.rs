//! Words of a command line that a report offers.

use std::path::Path;

/// A path as one word that does not look like a flag.
pub fn path(path: &Path) -> String {
    let text = path.display().to_string();
    quoted(&if text.starts_with('-') && text != "-" { format!("./{text}") } else { text })
}

/// As one word for a POSIX shell.
pub fn quoted(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-./:+@".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}
