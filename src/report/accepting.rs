//! Findings as entries of a map file's `[accept.*]` tables, each with a record of what was seen.

use itertools::Itertools;

use super::alignment::blank_map;
use super::sheet::Finding;
use crate::base::error::Result;
use crate::model::align::{Addition, Justification, Map, MapText, Table};

const UNREASONED: &str = "accepted as found; say why here";

/// A map's next text, and what has become of the findings.
pub struct Saved {
    pub text: String,
    pub accepted: usize,
    /// These are written as comments, for the author to take on one by one.
    pub proposed: usize,
}

/// `map` with an entry for each of `findings` that can be accepted along with the others.
///
/// The new text takes the place of `earlier`, and what an author wrote there stays: the reason of a finding that is accepted
/// again, every comment, and any other entry as a comment.
pub fn accept_all<'a>(earlier: &Map, map: &Map, findings: impl IntoIterator<Item = &'a Finding>) -> Result<Saved> {
    let findings = findings.into_iter().filter(|finding| finding.can_be_accepted() && !finding.is_provisional);
    let is_recorded =
        |finding: &Finding| finding.accept.entries().all(|(_, key)| finding.accept.records.contains_key(key));
    let (plain, grave): (Vec<_>, Vec<_>) = findings.partition(|finding| !finding.is_grave && is_recorded(finding));
    let reason = |table, key: &str| {
        let known = map.accepted.get(table, key).or_else(|| earlier.accepted.get(table, key));
        known.map_or(UNREASONED.to_owned(), |entry| entry.value.reason.clone())
    };

    let mut text = MapText::of(map, &blank_map());
    plain.iter().for_each(|finding| write(&mut text, map, additions(finding, map, &reason)));
    for finding in &grave {
        let additions = additions(finding, map, &reason);
        let heading = |table: Table| format!("To accept this, put its entry under [{}]:", table.0.join("."));
        let tables = additions.chunk_by(|one, other| one.table == other.table);
        let lines =
            tables.flat_map(|it| [heading(it[0].table)].into_iter().chain(it.iter().flat_map(Addition::as_comments)));
        let lines = lines.collect_vec();
        if !lines.iter().all(|line| map.text.contains(line)) {
            text.end_with(&lines);
        }
    }
    text.keep_from(earlier);
    Ok(Saved { text: text.finish()?, accepted: plain.len(), proposed: grave.len() })
}

/// `map` with this one finding accepted.
pub fn accept_one(map: &Map, finding: &Finding, reason: &str) -> Result<String> {
    let mut text = MapText::of(map, &blank_map());
    write(&mut text, map, additions(finding, map, &|_, _| reason.to_owned()));
    text.finish()
}

/// An entry that is there already has an outdated record. It gets the new one, and keeps its comments.
fn write(text: &mut MapText, map: &Map, additions: Vec<Addition>) {
    for addition in additions {
        match map.accepted.get(addition.table, &addition.key) {
            Some(old) => {
                text.replace(&[(addition.table, &old.key)], &Addition { comments: Vec::new(), ..addition.clone() })
            }
            None => text.add(&[addition]),
        }
    }
}

fn additions(finding: &Finding, map: &Map, reason: &dyn Fn(Table, &str) -> String) -> Vec<Addition> {
    let addition = |(table, key): (Table, &String)| {
        let mut record = finding.accept.records.get(key).cloned();
        // A finding lists only the ways of a choice that are not accepted yet.
        let earlier = map.accepted.get(table, key).and_then(|entry| entry.value.record.as_ref());
        if let Some((record, earlier)) = record.as_mut().zip(earlier).filter(|_| finding.code == "choice") {
            record.seen = earlier.seen.iter().chain(&record.seen).unique().cloned().collect();
        }
        Addition::new(table, key, Justification { reason: reason(table, key), record })
    };
    let mut additions = finding.accept.entries().map(addition).collect_vec();
    additions
        .iter_mut()
        .take(1)
        .for_each(|first| first.comments = vec![format!("{}: {}", finding.title, finding.text)]);
    additions
}
