//! The files of the manual.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::support::{files_in, read};

pub const FINDINGS: &str = "docs/findings.md";

pub fn all() -> Vec<PathBuf> {
    let pages = files_in("docs").into_iter().filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    std::iter::once("README.md".into()).chain(pages).collect()
}

/// The lines that are in no block of code.
pub fn prose(text: &str) -> impl Iterator<Item = &str> {
    let mut is_code = false;
    text.lines().filter(move |line| {
        let is_fence = line.trim_start().starts_with("```");
        is_code ^= is_fence;
        !is_code && !is_fence
    })
}

/// The sections of the page of findings, each of which is headed by a code.
pub fn codes_with_a_section() -> Vec<String> {
    prose(&read(FINDINGS)).filter_map(|line| line.strip_prefix("### ")).map(str::to_owned).collect()
}

/// The file has this content, or is given it when the snapshots are being rewritten.
#[track_caller]
pub fn assert_current(path: impl AsRef<Path>, content: &str) {
    let path = path.as_ref();
    let found = fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
    if found == content {
        return;
    }
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        return fs::write(path, content).unwrap();
    }

    let lines = found.lines().zip_longest(content.lines()).map(|pair| pair.or_default());
    let (number, (has, due)) = lines.enumerate().find(|(_, (has, due))| has != due).unwrap_or_default();
    let place = format!("{}:{}", path.display(), number + 1);
    panic!("{place} is outdated; `make regenerate` rewrites it.\n  it has:   {has:.300}\n  it is now: {due:.300}");
}
