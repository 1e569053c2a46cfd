//! What a file holds, as far as it matters for replacing it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use quick_xml::events::Event;

use crate::base::source::MAX_FILE_BYTES;
use crate::files::folder::has_extension;

/// Enough to see whether a file is XML at all.
const HEAD_BYTES: u64 = 1 << 16;
/// The roots of our own XML and HTML outputs. A page may quote a diagram.
const OUR_ROOTS: [&str; 4] = ["html", "svg", "pnml", "testsuites"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Diagram,
    Map,
    /// A report or an export, which nobody edits and a command can write again.
    Derived,
}

impl Content {
    pub fn of_file(path: &Path) -> Self {
        if is_diagram(path) {
            Self::Diagram
        } else if is_map(path) {
            Self::Map
        } else {
            Self::Derived
        }
    }

    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Diagram => "a diagram",
            Self::Map => "a map file",
            Self::Derived => "a report or an export",
        }
    }
}

/// BPMN under any name and in any encoding. A `.bpmn` or `.xml` file counts even if it is broken, as by a merge conflict.
pub fn is_diagram(path: &Path) -> bool {
    let mut text = beginning(path, HEAD_BYTES);
    if text.contains("<!--") && root(&text).is_none() {
        text = beginning(path, MAX_FILE_BYTES as u64);
    }

    match root(&text).as_deref() {
        Some("definitions") => true,
        Some(root) if OUR_ROOTS.contains(&root) => false,
        _ if !text.contains("definitions") => false,
        _ if is_named(path, &["xml"]) => text.contains("omg.org/spec/BPMN"),
        _ => is_named(path, &["bpmn", "bpmn2"]) && text.contains("xmlns"),
    }
}

/// Any TOML that says something, and a `.toml` file that is all comments or whose author is in the middle of an edit.
fn is_map(path: &Path) -> bool {
    let text = beginning(path, HEAD_BYTES);
    // The parser goes on after an error, which takes long on a transition system.
    let mut lines = text.trim_start_matches('\u{feff}').lines().map(str::trim_start);
    let first_entry = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    let may_be_toml = first_entry.is_none_or(|line| line.starts_with('[') || line.contains('='));

    match may_be_toml.then(|| text.parse::<toml::Table>().ok()).flatten() {
        Some(table) => !table.is_empty() || (is_named(path, &["toml"]) && text.contains('#')),
        None => {
            is_named(path, &["toml"]) && text.lines().any(|line| line.starts_with(['[', '#'])) && !text.starts_with('<')
        }
    }
}

fn is_named(path: &Path, extensions: &[&str]) -> bool {
    has_extension(&std::fs::canonicalize(path).as_deref().unwrap_or(path).to_string_lossy(), extensions)
}

/// Without zero bytes, the markup of UTF-16 reads like that of UTF-8.
fn beginning(path: &Path, most_bytes: u64) -> String {
    let mut bytes = Vec::new();
    // Opening a pipe would wait for ever.
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(most_bytes).read_to_end(&mut bytes));
    }
    bytes.retain(|&byte| byte != 0);
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The local name of the first element.
fn root(text: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(tag.local_name().as_ref().to_owned()),
            Event::Eof => return None,
            _ => {}
        }
    }
}
