//! A page and a SARIF log send the reader to `docs/findings.md#CODE`.
//!
//! No set of inputs is sure to bring out every code, so they are read off the source. A new type with codes counts as a
//! finding until it is listed here as something else.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::page::codes_with_a_section;
use crate::support::*;

/// Their codes are only in the JSON, or are the values of a flag.
const NO_FINDINGS: [&str; 13] = [
    "Advice",
    "Assumed",
    "Basis",
    "Blank",
    "Doubt",
    "Ground",
    "Leftover",
    "Network",
    "Observe",
    "Property",
    "Purpose",
    "WhyHidden",
    "WhyUnmended",
];

/// A word in quotes at the start of `text` that is spelled like a code.
fn leading_code(text: &str) -> Option<String> {
    let word = text.trim_start().strip_prefix('"')?.split('"').next()?;
    let is_code = !word.is_empty() && word.chars().all(|letter| letter.is_ascii_lowercase() || "_-".contains(letter));
    is_code.then(|| word.to_owned())
}

fn codes_after<'a>(text: &'a str, sign: &'a str) -> impl Iterator<Item = String> {
    text.split(sign).skip(1).filter_map(leading_code)
}

/// Each code that a function returns, after the type or the function that it belongs to.
fn declared() -> Vec<(String, String)> {
    let mut found = Vec::new();
    for source in files_in("src").iter().map(read) {
        let (mut owner, mut lines) = ("", source.lines());
        while let Some(line) = lines.next() {
            owner = line.strip_prefix("impl ").map_or(owner, |rest| rest.split([' ', '<']).next().unwrap());
            let Some((name, _)) = line.split_once("fn ").and_then(|(_, rest)| rest.split_once('(')) else { continue };
            if ["code", "reason_code"].contains(&name) {
                let end = format!("{}}}", &line[..line.len() - line.trim_start().len()]);
                let body = lines.by_ref().take_while(|line| *line != end).join("\n");
                let owner = if name == "code" { owner } else { name };
                found.extend(codes_after(&body, "=>").map(|code| (owner.to_owned(), code)));
            }
        }
    }
    found
}

#[track_caller]
pub fn of_type(name: &str) -> Vec<String> {
    let codes = declared().into_iter().filter(|(owner, _)| owner == name).map(|(_, code)| code).collect_vec();
    assert!(!codes.is_empty(), "{name} has no codes");
    codes
}

/// Those that are spelled out where a finding is made.
fn spelled_out() -> Vec<String> {
    let second_argument = |call: &str| leading_code(call.split_once(',')?.1);
    let mut found = Vec::new();
    for source in files_in("src").iter().map(read).filter(|source| source.contains("Finding::new(")) {
        found.extend(source.split("Finding::new(").skip(1).filter_map(second_argument));
        found.extend(codes_after(&source, "code().unwrap_or("));
        for choice in source.split("let code = match").skip(1) {
            found.extend(codes_after(choice.split("};").next().unwrap(), "=>"));
        }
    }
    found
}

#[test]
fn every_code_has_one_section_and_every_section_a_code() {
    let declared = declared().into_iter().filter(|(owner, _)| !NO_FINDINGS.contains(&owner.as_str()));
    let declared = declared.chain(spelled_out().into_iter().map(|code| ("a sheet".to_owned(), code))).collect_vec();
    let sections = codes_with_a_section();

    let missing = declared.iter().filter(|(_, code)| !sections.contains(code)).collect_vec();
    assert!(missing.is_empty(), "docs/findings.md has no section for {missing:?}");

    let codes: BTreeSet<_> = declared.iter().map(|(_, code)| code).collect();
    let stray = sections.iter().filter(|code| !codes.contains(code)).chain(sections.iter().duplicates()).collect_vec();
    assert!(stray.is_empty(), "docs/findings.md has sections too many: {stray:?}");
}
