//! The name of an XML element.

use std::fmt;
use std::ops::Deref;

use compact_str::CompactString;

/// As written, with its prefix. Readers ask for the local part many times, so it is found once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name {
    written: CompactString,
    local_start: usize,
}

impl Name {
    pub fn local(&self) -> &str {
        &self.written[self.local_start..]
    }

    pub fn prefix(&self) -> Option<&str> {
        Some(&self.written[..self.local_start.checked_sub(1)?])
    }
}

impl From<&str> for Name {
    fn from(written: &str) -> Self {
        let colon = written.bytes().position(|byte| byte == b':');
        Self { written: written.into(), local_start: colon.map_or(0, |colon| colon + 1) }
    }
}

impl From<String> for Name {
    fn from(written: String) -> Self {
        written.as_str().into()
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.written
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.written.fmt(f)
    }
}
