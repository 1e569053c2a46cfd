//! Results as the JSON that users script against. Each finding has its `code` for programs and its `text` for people.

mod check;
mod mending;
mod parts;
mod roles;
mod soundness;
mod versions;

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Value, json};

use super::format::Presentable;
use super::places::Places;
use super::sheet::Finding;

pub fn json(result: &impl Serialize) -> String {
    // Every key of a result is a string, so this cannot fail.
    let text = serde_json::to_string_pretty(result).unwrap_or_default();
    // A CI runner reads these as commands anywhere in a log. They can only stand in strings, where an escape is the same.
    text.replace("##[", "##\\u005b").replace("##vso[", "##vso\\u005b") + "\n"
}

/// Serialises a type as the object that a function makes of it. Fields that are null are left out.
macro_rules! serialise_with {
    ($($type:ty => $object:path),* $(,)?) => {$(
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let object = $object(self);
                serializer.collect_map(object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()))
            }
        }
    )*};
}

pub(super) use serialise_with;

/// The list `findings` that every result has, in the order of the text.
pub(super) fn findings(result: &impl Presentable) -> Vec<Value> {
    let sheet = result.sheet();
    let (places, warnings) = (Places::of(&sheet), sheet.warnings.iter().map(Finding::of_warning).collect_vec());
    let listed =
        sheet.findings.iter().filter(|finding| finding.is_logged || finding.code == "accepted").chain(&warnings);
    let object = |finding: &Finding| {
        let place = places.of_finding(finding);
        json!({
            "code": finding.code,
            "severity": finding.level.word(),
            "key": finding.key(),
            "text": finding.sentences(),
            "remedy": finding.remedy,
            "file": place.file,
            "line": place.line,
            "elements": finding.marks.iter().map(|marked| &marked.element).unique().collect_vec(),
            "accept": finding.accept,
        })
    };
    listed.map(object).collect()
}
