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
/// How our JSON, transition systems and graphs begin.
const OUR_BEGINNINGS: [&str; 3] = ["{", "des (", "digraph"];
/// How the lines that give a map its shape begin, without spaces.
const MAP_LINES: [&str; 4] = ["hide=[", "[participants]", "[messages]", "[accept."];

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

/// BPMN under any name and in any encoding. A file counts even if it is broken, as by a merge conflict.
pub fn is_diagram(path: &Path) -> bool {
    let mut text = beginning(path, HEAD_BYTES);
    if text.contains("<!--") && root(&text).is_none() {
        text = beginning(path, MAX_FILE_BYTES as u64);
    }

    match root(&text).as_deref() {
        Some("definitions") => true,
        Some(root) if OUR_ROOTS.contains(&root) => false,
        _ if is_named(path, &["bpmn", "bpmn2"]) => text.contains('<') && !is_our_text(&text),
        _ => text.contains("definitions") && text.contains("omg.org/spec/BPMN") && !is_our_text(&text),
    }
}

/// Any TOML that says something. A file that is broken, as by a merge conflict, counts if it is named `.toml` or has a
/// line that only a map has.
fn is_map(path: &Path) -> bool {
    let text = beginning(path, HEAD_BYTES);
    let text = text.trim_start_matches(['\u{feff}', '\u{fffd}']);
    if text.trim().is_empty() || is_our_text(text) || root(text).is_some_and(|root| OUR_ROOTS.contains(&&*root)) {
        return false;
    }
    let is_of_map = |line: &str| MAP_LINES.iter().any(|start| line.replace(' ', "").starts_with(start));
    is_named(path, &["toml"])
        || text.lines().any(is_of_map)
        || text.parse::<toml::Table>().is_ok_and(|table| !table.is_empty())
}

fn is_our_text(text: &str) -> bool {
    OUR_BEGINNINGS.iter().any(|beginning| text.starts_with(beginning))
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
