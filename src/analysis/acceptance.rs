//! `[accept.findings]` in a map file: the findings that an author has looked at, and that set nothing aside.
//!
//! An entry names its finding by a key: the finding's code, and then the element or the message that it is about. A
//! bare reason covers whatever has that key. A record covers only what was seen when it was written.

use itertools::Itertools;

use crate::base::error::{Error, Result, Setting};
use crate::base::names;
use crate::model::align::{Justification, Map, MapEntry};

/// The one code whose key may list several subjects, since pools often wait for each other.
pub const DEADLOCK: &str = "deadlock";

/// The codes of the findings that an entry can accept.
const CODES: [&str; 14] = [
    "choice",
    DEADLOCK,
    "late",
    "loose_end",
    "lost",
    "near_miss",
    "never_ends",
    "never_happens",
    "out_of_turn",
    "owes",
    "silent_loop",
    "two_tokens",
    "unpromised",
    "unread",
];

/// What tells a finding from all others.
#[derive(Clone, Debug, Default)]
pub struct Identity {
    /// The finding's code and subject, which stay the same when the diagram is edited elsewhere.
    pub key: String,
    /// The ways in which the finding occurs. Those that take a search are there only while recording.
    pub seen: Vec<String>,
}

impl Identity {
    pub fn new(code: &str, subject: &str, seen: impl IntoIterator<Item = String>) -> Self {
        Self { key: format!("{code} {subject}"), seen: seen.into_iter().sorted().dedup().collect() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct AcceptedFindings {
    pub file: String,
    pub entries: Vec<MapEntry<Justification>>,
    /// The findings are to be accepted afterwards, so each needs its whole [`Identity`].
    pub is_recording: bool,
}

/// What the entries for one subject cover between them.
pub struct Cover {
    /// Their places in [`AcceptedFindings::entries`].
    pub entries: Vec<usize>,
    /// None if one of them is a bare reason.
    pub seen: Option<Vec<String>>,
}

impl AcceptedFindings {
    /// Fails if an entry cannot be the key of any such finding.
    pub fn of(map: &Map, is_recording: bool) -> Result<Self> {
        let fault = |entry: &MapEntry<Justification>| {
            let key = names::key(&entry.key);
            let (code, subject) = key.split_once(' ').unwrap_or((&key, ""));
            let table = match code {
                "no_pool" | "never_runs" => {
                    let fault =
                        map.fault(entry.line, format!("a finding with the code {code} is accepted by what it causes"));
                    return Some(
                        fault.remedy_with(Setting::SaveAccepted, "remove the entry, and accept the findings again"),
                    );
                }
                "no_flow" | "never" | "order" => "messages",
                "timeout" | "extra_branch" => "collaboration",
                "missing_branch" => "choreography",
                _ if !CODES.contains(&code) => {
                    return Some(map.unknown(entry.line, "finding with the code", code, CODES.into_iter()));
                }
                _ if subject.is_empty() => {
                    let fault =
                        map.fault(entry.line, format!("\"{}\" does not say which finding it accepts", entry.key));
                    return Some(fault.remedy("write the finding's whole key, as the report has it"));
                }
                _ => return None,
            };
            let fault =
                map.fault(entry.line, format!("a finding with the code {code} is accepted by setting it aside"));
            Some(fault.remedy(format!("write the entry under [accept.{table}], without the code")))
        };
        let faults = map.accepted.findings.iter().filter_map(fault).collect_vec();
        if !faults.is_empty() {
            return Err(Error::faults(faults));
        }
        Ok(Self { file: map.file.clone(), entries: map.accepted.findings.clone(), is_recording })
    }

    /// The entries that `command` has recorded, and that are not among `used`. Any other may be for another command.
    pub fn unused(&self, command: &str, used: &[usize]) -> Vec<usize> {
        let is_own =
            |entry: &MapEntry<Justification>| entry.value.record.as_ref().is_some_and(|record| record.by == command);
        self.entries.iter().positions(is_own).filter(|entry| !used.contains(entry)).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// None if no entry has this code and subject.
    pub fn cover(&self, code: &str, subject: &str) -> Option<Cover> {
        let subject = names::key(subject);
        let is_meant = |entry: &MapEntry<Justification>| match names::key(&entry.key).split_once(' ') {
            Some((DEADLOCK, subjects)) => code == DEADLOCK && format!(" {subjects} ").contains(&format!(" {subject} ")),
            Some((own_code, own_subject)) => own_code == code && own_subject == subject,
            None => false,
        };
        let entries = self.entries.iter().positions(is_meant).collect_vec();
        let records: Option<Vec<_>> = entries.iter().map(|&entry| self.entries[entry].value.record.as_ref()).collect();
        let seen = records.map(|records| records.into_iter().flat_map(|record| record.seen.clone()).collect());
        (!entries.is_empty()).then_some(Cover { entries, seen })
    }

    /// The entries that accept a finding. None do if it occurs in a way that they have not recorded.
    pub fn covering(&self, finding: &Identity) -> Vec<usize> {
        let cover = finding.key.split_once(' ').and_then(|(code, subject)| self.cover(code, subject));
        let has_all = |seen: &Vec<String>| finding.seen.iter().all(|way| seen.contains(way));
        cover.filter(|cover| cover.seen.as_ref().is_none_or(has_all)).map(|cover| cover.entries).unwrap_or_default()
    }
}
